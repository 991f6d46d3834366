"""Cuts overlapping windows, labels them, and smooths the decisions made on them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.gaps import bridge_gaps
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED, RecipeOptions, StreamingFrontEnd
from vpsvm.trainer.recipes.sliding import labelling
from vpsvm.trainer.recipes.sliding.spectrum import (
    MAX_LENGTH,
    MIN_LENGTH,
    STATISTICS,
    Features,
    Spectrum,
)
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.limits import MAX_VALUES, require_within
from vpsvm.trainer.support.progress import log, track
from vpsvm.trainer.support.versions import added_in
from vpsvm.trainer.svm.layout import Layout

MAX_SMOOTHING = 64

_DEFAULT_LENGTHS = (64, 512)
# A default window holds no more values, so that it and its counts take 12 KB of RAM in f32.
_DEFAULT_VALUES = 2048
_LEAST_SHARED_LENGTH = 32
_DESIGN_WINDOWS = 2000
_ENOUGH_TRAINING_WINDOWS = 1500
_MOST_TRAINING_VALUES = 1 << 25
_BLOCK_VALUES = 1 << 20
# Sensors drift. A mean that happened to be steady in training must not become a fine gauge.
_OFFSET_DRIFT = 0.05
_SPECTRUM_DEFAULTS = {"n_basis": 32, "gamma": 0.1, "C": 2.0, "relevance": 0.25}


@dataclass(frozen=True, kw_only=True)
class Sliding(StreamingFrontEnd):
    """Reports the class of the latest window every `hop` samples, at the window's middle."""

    recipe = "sliding"
    accepts = frozenset({"classes", "model_rate", "window", "hop", "smoothing"})
    multichannel = True

    spectrum: Spectrum | None = None
    """What a model without views takes of each window. One with views takes the samples."""
    length: int = added_in(2, 0)
    """The samples in a window, unless `spectrum` says so."""
    hop: int
    smoothing: int = 1
    """The number of successive windows whose scores are averaged."""
    most_missing: int = 0
    """Gaps are bridged, but a window that lacks more samples of a channel is unreadable."""
    scale_exponent: int = 0
    """With `spectrum`, a q15 sample has 2 to this power counts a unit."""
    classes: tuple[str, ...] = ()
    """The only labels that count, which also name files without events. Empty allows any."""

    def __post_init__(self) -> None:
        require(MIN_LENGTH <= self.span <= MAX_LENGTH, "the window length is out of range")
        described = self.spectrum.channels if self.spectrum else self.channels
        require(len(self.channels) == len(described) > 0, "the channels do not fit")
        require(1 <= self.hop < 2**31, "--hop must be at least one sample.")
        require(
            1 <= self.smoothing <= MAX_SMOOTHING,
            f"--smoothing must be from 1 to {MAX_SMOOTHING} windows.",
        )
        require(0 <= self.most_missing < self.span, "a window cannot lack all of its samples")
        require(abs(self.scale_exponent) <= 120, "the stream's scale is out of range")
        require(all(self.classes), "a class needs a name")

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
        sources = labelling.at_one_rate(sources, options.model_rate)
        rate, classes = sources[0].rate, options.classes or labelling.file_classes(sources)
        length = _window_length(sources, classes, rate, options)
        hop = length // 2 if options.hop is None else _sample_count(options.hop, rate, "--hop")
        most_missing = length // 4
        windows = _typical_windows(sources, length, most_missing)
        log.info(f"Windows of {length} samples ({length / rate:.3g} s), one every {hop}.")
        raw = cls(
            rate=rate,
            channels=sources[0].channels,
            length=length,
            hop=hop,
            smoothing=1 if options.smoothing is None else options.smoothing,
            most_missing=most_missing,
            classes=classes,
        )
        if options.view:
            return raw
        peak = max(np.nanmax(np.abs(source.signal), initial=0) for source in sources) or 1.0
        exponent = 14 - int(np.ceil(np.log2(peak)))  # Twice the peak still fits 16 bits.
        return replace(raw, spectrum=Spectrum.design(windows), length=0, scale_exponent=exponent)

    @property
    def estimator_defaults(self) -> Mapping[str, Any]:  # type: ignore[override]
        return _SPECTRUM_DEFAULTS if self.spectrum else {"view": "auto"}

    @property
    def window_content(self) -> str:  # type: ignore[override]
        levels = "A window holds the signal's level in each frequency band, from slow to fast."
        return levels if self.spectrum else ""

    @property
    def window_step(self) -> str:  # type: ignore[override]
        return "band" if self.spectrum else "sample"

    @property
    def layout(self) -> Layout:
        if self.spectrum:
            return Layout(self.spectrum.bands, len(self.channels), self.spectrum.extras)
        return Layout(self.length, len(self.channels))

    @property
    def window_rate(self) -> float | None:
        return None if self.spectrum else self.rate

    @property
    def input_scale(self) -> float | None:
        return Features.UNIT if self.spectrum else None

    @property
    def stream_scale(self) -> float | None:
        return 2.0**self.scale_exponent if self.spectrum else None

    @property
    def span(self) -> int:
        return self.spectrum.length if self.spectrum else self.length

    @property
    def tolerance(self) -> float:
        return self.hop / self.rate / 2

    @property
    def latency(self) -> int:
        return self.span - 1 - self.span // 2

    @property
    def flush_length(self) -> int:
        return 0  # A window that runs past the end was never recorded.

    def windows(self, source: Recording) -> Dataset:
        starts = self._starts(source)
        reference = self.reference(source)
        scored = slice(None) if reference is None else reference.labels != UNSCORED
        rows, readable = self._cut(source, starts[scored])
        if lost := int(np.sum(~readable)):
            log.info(f"{source.name}: leaving out {counted(lost, 'window')} with too long a gap")
        labels = None if reference is None else reference.labels[scored]
        return replace(rows, labels=labels).take(readable)

    def training_windows(self, sources: Sequence[Recording], rng: np.random.Generator) -> Dataset:
        """Cut windows closer than `hop` in short recordings, and wider apart in very long ones."""
        samples = sum(map(len, sources))
        hop = min(max(samples // _ENOUGH_TRAINING_WINDOWS, self.span // 8), self.hop)
        if not self.spectrum:
            hop = max(hop, samples * self.layout.inputs // _MOST_TRAINING_VALUES)
        dense = replace(self, hop=hop)
        parts = [dense.windows(source) for source in track(sources, "Cutting windows")]
        for source, part in zip(sources, parts, strict=True):
            require(part.labels is not None, labelling.unlabelled(source, self.classes))
        rows = Dataset.join(parts)
        require(
            len(rows),
            f"no labelled range holds a whole window of {self.span / self.rate:.3g} s. "
            "Choose a shorter --window.",
        )
        signals, scalars = self.layout.split(rows.windows)
        drift = rng.normal(0, _OFFSET_DRIFT, signals.shape[:2])
        if self.spectrum:
            scalars[:, :: len(STATISTICS)][:, : len(self.channels)] += drift
        else:
            signals += (drift * signals[:, :, ::8].std(axis=(0, 2), dtype=np.float64))[..., None]
        return rows

    def detect(self, recording: Recording) -> Dataset:
        rows, readable = self._cut(recording, self._starts(recording))
        return replace(rows, labels=np.where(readable, UNSCORED, UNREADABLE))

    def reference(self, recording: Recording) -> Events | None:
        ranges = labelling.labelled_ranges(recording, self.classes)
        if ranges is None:
            return None
        starts = self._starts(recording)
        labels = labelling.window_labels(ranges, starts, self.span)
        if self.classes:
            labels[~np.isin(labels, self.classes)] = UNSCORED
        return Events(starts + self.span // 2, labels)

    def smooth(self, scores: Floats) -> Floats:
        totals = np.cumsum(scores, axis=0)
        totals[self.smoothing :] -= totals[: -self.smoothing].copy()
        return totals / np.minimum(np.arange(1, len(scores) + 1), self.smoothing)[:, None]

    def _starts(self, recording: Recording) -> Ints:
        return np.arange(0, len(recording) - self.span + 1, self.hop)

    def _cut(self, recording: Recording, starts: Ints) -> tuple[Dataset, Bools]:
        """Return the windows at `starts`, and which of them are readable."""
        too_many = f"The windows of {recording.name} hold {{}} values"
        remedy = "Use `vpsvm stream`, or train with a longer --hop."
        require_within(len(starts) * self.layout.inputs, MAX_VALUES, too_many, remedy)
        features: list[Floats] = [np.zeros((0, self.layout.inputs), np.float32)]
        readable = [np.zeros(0, dtype=bool)]
        for windows, whole in _bridged(recording.signal, starts, self.span, self.most_missing):
            samples = windows.reshape(len(windows), -1)
            features.append(self.spectrum(windows) if self.spectrum else samples.astype(np.float32))
            readable.append(whole)
        rows = Dataset(
            np.concatenate(features),
            groups=np.full(len(starts), recording.name),
            samples=starts + self.span // 2,
            name=recording.name,
        )
        return rows, np.concatenate(readable)


def _bridged(
    signal: Floats, starts: Ints, length: int, most_missing: int
) -> Iterator[tuple[Floats, Bools]]:
    """Yield blocks of windows, with lines drawn across their gaps, and which are readable."""
    step = max(_BLOCK_VALUES // (length * signal.shape[1]), 1)
    for first in range(0, len(starts), step):
        windows = sliding_window_view(signal, length, axis=0)[starts[first : first + step]]
        windows = windows.astype(np.float32).astype(np.float64)  # What the device is given.
        present = np.isfinite(windows)
        readable = (length - present.sum(axis=2) <= most_missing).all(axis=1)
        windows[~readable] = 0
        for row, channel in np.argwhere(~present.all(axis=2) & readable[:, None]):
            windows[row, channel] = bridge_gaps(windows[row, channel])
        yield windows, readable


def _typical_windows(sources: Sequence[Recording], length: int, most_missing: int) -> Floats:
    step = max(sum(map(len, sources)) // _DESIGN_WINDOWS, length)
    blocks = [
        windows[readable]
        for source in sources
        for windows, readable in _bridged(
            source.signal, np.arange(0, len(source) - length + 1, step), length, most_missing
        )
    ]
    require(
        sum(map(len, blocks)),
        f"no recording holds a whole window of {length} samples. Choose a shorter --window.",
    )
    return np.concatenate(blocks)


def _window_length(
    sources: Sequence[Recording], classes: Sequence[str], rate: float, options: RecipeOptions
) -> int:
    """Return the length asked for, or else about a second if every class lasts long enough."""
    if (seconds := options.window) is not None:
        length = _sample_count(seconds, rate, "--window")
        require(
            MIN_LENGTH <= length <= MAX_LENGTH,
            f"--window {seconds:g} is {length} samples at {rate:g} Hz, not {MIN_LENGTH} to "
            f"{MAX_LENGTH}. Change it, or --model-rate.",
        )
        return length
    lengths: dict[str, list[int]] = {}
    for source in sources:
        ranges = labelling.labelled_ranges(source, classes)
        if ranges is not None and ranges.ends is not None:
            for label, samples in zip(ranges.labels, ranges.ends - ranges.samples, strict=True):
                if label != UNSCORED and (not classes or label in classes):
                    lengths.setdefault(label, []).append(samples)
    briefest = min((float(np.median(each)) for each in lengths.values()), default=np.inf)
    wanted = np.clip(2 ** np.ceil(np.log2(rate)), *_DEFAULT_LENGTHS)
    longest = max(briefest / 1.5, MIN_LENGTH)
    if options.view:
        longest = min(
            longest, max(_DEFAULT_VALUES / len(sources[0].channels), _LEAST_SHARED_LENGTH)
        )
    return int(min(wanted, 2 ** np.floor(np.log2(longest))))


def _sample_count(seconds: float, rate: float, option: str) -> int:
    require(0 < seconds < np.inf, f"{option} must be a positive number of seconds.")
    return round(seconds * rate)
