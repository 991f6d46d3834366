"""Recipe `qrs`: the paper's heartbeat classifier, which sees shape alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.gaps import bridge_gaps
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.recipes.base import RecipeOptions, RecordingFrontEnd
from vpsvm.trainer.recipes.beats import (
    VEB_CLASSES,
    annotated_beats,
    beat_classes,
    record_weights,
    warn_of_unknown_labels,
)
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import track
from vpsvm.trainer.svm.layout import Layout

_FEW_BEATS = 40


@dataclass(frozen=True, kw_only=True)
class Qrs(RecordingFrontEnd):
    """The samples round each annotated beat, in millivolts, with the beat at `length // 2`."""

    recipe = "qrs"
    accepts = frozenset({"classes", "model_rate"})
    estimator_defaults = {"n_basis": 8}  # noqa: RUF012

    classes: tuple[str, ...] = VEB_CLASSES
    length: int = 100

    def __post_init__(self) -> None:
        beat_classes(self.classes)
        require(len(self.channels) == 1, "The recipe qrs takes one lead. Pick it with --channel.")

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
        warn_of_unknown_labels(sources)
        return cls(
            rate=options.model_rate or sources[0].rate,
            channels=sources[0].channels,
            classes=beat_classes(options.classes),
        )

    @property
    def layout(self) -> Layout:
        return Layout(self.length)

    def windows(self, source: Recording) -> Dataset:
        beats = annotated_beats(source, self.classes)
        if not beats:
            raise InputError(
                f"{source.name} has no beat annotations, which the recipe qrs needs. "
                "Give them with --events, or use the recipe ecg, which finds the beats itself."
            )
        positions = beats.samples[:, None] + np.arange(self.length) - self.length // 2
        return Dataset(
            windows=_without_gaps(source)[np.clip(positions, 0, len(source) - 1)],
            labels=beats.labels,
            groups=np.full(len(beats), source.name),
            samples=beats.samples,
            name=source.name,
        )

    def training_windows(self, sources: Sequence[Recording], rng: np.random.Generator) -> Dataset:
        """Add a distorted copy of each beat, and keep one person's many beats from dominating."""
        parts = [self.windows(source) for source in track(sources, "Cutting windows")]
        copies = [
            replace(part, windows=_distorted(part.windows, rng), synthetic=np.ones(len(part), bool))
            for part in parts
        ]
        rows = Dataset.join(parts + copies)
        return replace(rows, weights=record_weights(rows, _FEW_BEATS))


def _distorted(windows: Floats, rng: np.random.Generator) -> Floats:
    """Vary what differs between people and electrodes: timing, gain and baseline."""
    count, length = windows.shape
    lags = np.arange(length) - length // 2

    def draw(spread: float) -> Floats:
        return rng.normal(0, spread, (count, 1))

    times = np.clip(length // 2 + lags * np.exp(draw(0.08)) + draw(2), 0, length - 1)
    warped = np.interp(
        times + length * np.arange(count)[:, None], np.arange(windows.size), windows.ravel()
    )
    level = np.median(windows, axis=1, keepdims=True)
    height = np.median(np.ptp(windows, axis=1))
    baseline = level + height * (draw(0.25) + draw(0.12) * lags / length)
    return ((warped - level) * np.exp(draw(0.3)) + baseline).astype(windows.dtype)


def _without_gaps(recording: Recording) -> Floats:
    signal = recording.signal[:, 0]
    known = np.isfinite(signal)
    if known.all():
        return signal
    require(known.any(), f"{recording.name}: every sample of {recording.channels[0]} is missing.")
    return bridge_gaps(signal.astype(np.float64))
