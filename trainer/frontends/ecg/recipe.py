"""The front end of the recipe `ecg`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.errors import require
from vpsvm.trainer.event_scoring import match_events
from vpsvm.trainer.frontends.base import UNREADABLE, UNSCORED, RecipeOptions, StreamingFrontEnd
from vpsvm.trainer.frontends.beats import VEB_CLASSES, annotated_beats, beat_classes
from vpsvm.trainer.frontends.ecg.augmentation import EXCERPT_SECONDS, vary
from vpsvm.trainer.frontends.ecg.constants import CONSTANTS
from vpsvm.trainer.frontends.ecg.detector import (
    LAG,
    SILENCE,
    detect_peaks,
    find_outages,
    nearest_peaks,
)
from vpsvm.trainer.frontends.ecg.features import FEATURES, LAYOUT, describe_beats
from vpsvm.trainer.frontends.ecg.integers import ONE
from vpsvm.trainer.frontends.ecg.trace import (
    SUBTICKS,
    TICK_RATE,
    Clock,
    Trace,
    choose_scale,
    trace_signal,
)
from vpsvm.trainer.progress import track
from vpsvm.trainer.svm.layout import Layout

LOWEST_RATE = 125
HIGHEST_RATE = 1000

_COPIES_OF_EACH_SECOND = 2.5
_FEWEST_COPIES = 120
_MOST_COPIES = 660
# Keeps a record's lone beat of some class from counting for very much.
_FEW_BEATS = 200


@dataclass(frozen=True, kw_only=True)
class Ecg(StreamingFrontEnd):
    """Finds each beat, and describes how it differs from the wearer's own in shape and timing."""

    recipe = "ecg"
    accepts = frozenset({"classes", "model_rate"})
    estimator_defaults = {  # noqa: RUF012
        "n_basis": 6,
        "n_centers": 16,
        "C": 0.02,
        "gamma": 0.5,
    }

    constants = CONSTANTS
    features = FEATURES

    classes: tuple[str, ...] = VEB_CLASSES
    scale: float = 512.0
    """Counts per unit of the signal."""

    def __post_init__(self) -> None:
        require(
            LOWEST_RATE <= self.rate <= HIGHEST_RATE,
            f"The recipe ecg runs at {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {self.rate:g} Hz. "
            "Choose another --model-rate.",
        )
        require(len(self.channels) == 1, "The recipe ecg takes one lead. Pick it with --channel.")
        require(2**-40 <= self.scale <= 2**40, "the scale of the signal is out of range")

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
        first = sources[0]
        return cls(
            rate=options.model_rate or float(np.clip(first.rate, LOWEST_RATE, HIGHEST_RATE)),
            channels=first.channels,
            classes=beat_classes(options.classes),
            scale=choose_scale([source.signal[:, 0] for source in sources], first.rate),
        )

    @property
    def clock(self) -> Clock:
        """Converts between samples and the ticks of the trace."""
        return Clock(self.rate)

    @property
    def layout(self) -> Layout:
        return LAYOUT

    @property
    def input_scale(self) -> float:
        return float(ONE)

    @property
    def window_rate(self) -> float:
        return float(TICK_RATE)

    @property
    def span(self) -> int:
        return round(self.rate)

    @property
    def stream_scale(self) -> float:
        return self.scale

    @property
    def tolerance(self) -> float:
        return 0.15

    @property
    def latency(self) -> int:
        return round((SILENCE + 2 * LAG) * self.rate / TICK_RATE)

    def reference(self, recording: Recording) -> Events | None:
        return annotated_beats(recording, self.classes)

    def windows(self, source: Recording) -> Dataset:
        if beats := self.reference(source):
            return self._at_annotations(replace(source, events=beats))
        rows = self.detect(source)
        return replace(rows.take(np.asarray(rows.labels) != UNREADABLE), labels=None)

    def detect(self, recording: Recording) -> Dataset:
        clock, trace = self._trace(recording, flush=False)
        peaks = detect_peaks(trace)
        beats, outages = describe_beats(trace, peaks), find_outages(trace, peaks)
        samples = clock.samples(np.append(beats.centre, (outages - 2 * LAG) * SUBTICKS))
        unreadable = np.append(beats.unreadable, np.ones(len(outages), dtype=bool))
        rows = Dataset(
            windows=_windows(np.pad(beats.rows, ((0, len(outages)), (0, 0)))),
            labels=np.where(unreadable, UNREADABLE, UNSCORED),
            groups=np.full(len(samples), recording.name),
            samples=samples,
            name=recording.name,
        )
        # A beat is reported once the next has come, or is overdue.
        settled = np.minimum(np.append(peaks, len(trace))[1:], peaks + SILENCE)
        reported = np.append(settled + LAG, outages)
        order = np.argsort(reported, kind="stable")
        return rows.take(order[reported[order] < len(trace)])

    def training_windows(self, sources: Sequence[Recording], rng: np.random.Generator) -> Dataset:
        """Add disturbed excerpts, and keep one person's many beats from dominating."""
        seconds = sum(len(source) / source.rate for source in sources)
        copies = seconds * _COPIES_OF_EACH_SECOND / EXCERPT_SECONDS
        count = round(np.clip(copies, _FEWEST_COPIES, _MOST_COPIES) / len(sources))
        parts = []
        for source in track(sources, "Describing beats"):
            beats = self.reference(source)
            require(
                beats,
                f"{source.name} has no beat annotations, which the recipe ecg needs to train. "
                "Give them with --events, or make a start on them with `vpsvm explore`.",
            )
            annotated = replace(source, events=beats)
            parts.append(self._at_annotations(annotated))
            parts += [self._copy(annotated, rng, detected=k % 2 == 1) for k in range(count)]
        rows = Dataset.join(parts)
        return replace(rows, weights=_record_weights(rows))

    def _trace(self, recording: Recording, *, flush: bool) -> tuple[Clock, Trace]:
        clock, signal = Clock(recording.rate), recording.signal[:, 0]
        if flush:
            signal = np.append(signal, np.repeat(signal[-1:], self.latency))
        return clock, trace_signal(signal, clock, self.scale)

    def _at_annotations(self, recording: Recording) -> Dataset:
        beats = recording.events
        assert beats is not None
        clock, trace = self._trace(recording, flush=True)
        rows = describe_beats(trace, nearest_peaks(trace, clock.ticks(beats.samples))).rows
        groups = np.full(len(beats), recording.name)
        return Dataset(_windows(rows), beats.labels, groups, beats.samples, name=recording.name)

    def _copy(self, source: Recording, rng: np.random.Generator, *, detected: bool) -> Dataset:
        """Describe a disturbed excerpt. If its beats are `detected`, false ones count as normal."""
        varied, origins = vary(source, "S" if "S" in self.classes else "N", rng)
        assert varied.events is not None
        if not detected:
            rows = self._at_annotations(varied)
            return replace(rows, samples=origins, synthetic=np.ones(len(rows), dtype=bool))
        rows = self.windows(replace(varied, events=None))
        assert rows.samples is not None
        real, found = match_events(varied.events.samples, rows.samples, self.tolerance * self.rate)
        labels = np.full(len(rows), "N")
        labels[found] = varied.events.labels[real]
        # A false detection stays with the beat before it in any split, but is no copy of it.
        samples = (
            origins[np.maximum(np.searchsorted(varied.events.samples, rows.samples) - 1, 0)] + 1
        )
        samples[found] = origins[real]
        return replace(
            rows, labels=labels, samples=samples, synthetic=np.ones(len(rows), dtype=bool)
        )


def _windows(rows: Ints) -> Floats:
    return rows.astype(np.float32) / np.float32(ONE)


def _record_weights(rows: Dataset) -> Floats:
    """Within a class, weigh each record by the root of its count. Classes keep their shares."""
    labels, weights = rows.required_labels(), np.empty(len(rows))
    for label in np.unique(labels):
        members = labels == label
        _, record, counts = np.unique(
            np.asarray(rows.groups)[members], return_inverse=True, return_counts=True
        )
        damped = (counts[record] + _FEW_BEATS) ** -0.5
        weights[members] = damped / damped.mean()
    return weights
