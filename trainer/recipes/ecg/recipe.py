"""The front end of the recipe `ecg`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil, frexp
from typing import Self

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED, RecipeOptions, StreamingFrontEnd
from vpsvm.trainer.recipes.beats import (
    AAMI_CLASSES,
    VEB_CLASSES,
    annotated_beats,
    beat_classes,
    record_weights,
    warn_of_unknown_labels,
)
from vpsvm.trainer.recipes.constants import Constants
from vpsvm.trainer.recipes.ecg.augmentation import EXCERPT_SECONDS, SIMULATED_NOISES, vary
from vpsvm.trainer.recipes.ecg.clusters import Clustering
from vpsvm.trainer.recipes.ecg.conduction import Conduction
from vpsvm.trainer.recipes.ecg.description import describe_beats, feature_meanings
from vpsvm.trainer.recipes.ecg.detector import (
    Detector,
    RevisedDetector,
    detect_peaks,
    find_outages,
    nearest_peaks,
)
from vpsvm.trainer.recipes.ecg.evidence import Evidence
from vpsvm.trainer.recipes.ecg.features import Feature
from vpsvm.trainer.recipes.ecg.gain import at_model_size
from vpsvm.trainer.recipes.ecg.intervals import Timing
from vpsvm.trainer.recipes.ecg.quality import Quality, RevisedQuality
from vpsvm.trainer.recipes.ecg.shapes import Shape
from vpsvm.trainer.recipes.ecg.sinus import Atria
from vpsvm.trainer.recipes.ecg.trace import Clock, Filters, Trace, choose_scale, trace_signal
from vpsvm.trainer.recipes.ecg_arithmetic import BATCH, ONE, SUBTICKS, TICK_RATE, Units
from vpsvm.trainer.recipes.rhythms import Observation, Rhythms
from vpsvm.trainer.simulation.noise import Noise
from vpsvm.trainer.support.arrays import Floats, Ints, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import track
from vpsvm.trainer.support.versions import added_in
from vpsvm.trainer.svm.layout import Layout

LOWEST_RATE = 125
HIGHEST_RATE = 1000

_COPIES_OF_EACH_SECOND = 1.5
_FEWEST_COPIES = 120
_MOST_COPIES = 2400
_COPY_RATE = 180
# Keeps a record's lone beat of some class from counting for very much.
_FEW_BEATS = 200
# Only the balanced protocol trains on beats of no class: flutter waves, which look like noise.
_UNSCORED_WEIGHT = 0.1
_SUPRAVENTRICULAR_WEIGHT = 1.4
# A V beat that is this near the dominant one has become it, and teaches nothing.
_LEARNED_DISTANCE = 0.3


@dataclass(frozen=True, kw_only=True)
class Ecg(StreamingFrontEnd):
    """Finds each beat, and describes how it differs from the wearer's own in shape and timing."""

    recipe = "ecg"
    accepts = frozenset({"classes", "model_rate"})
    estimator_defaults = {  # noqa: RUF012
        "n_basis": 6,
        "n_centers": 30,
        "C": 0.015,
        "gamma": 0.5,
        "class_weight": {"V": 1.25},
    }

    window_content = (
        "The difference between a beat's QRS complex and the wearer's own, both scaled to one "
        "size, then measures of its shape, its timing and the noise around it."
    )

    classes: tuple[str, ...] = VEB_CLASSES
    scale: float = 512.0
    """Counts per unit of the signal."""
    revision: int = added_in(2, 1)
    """Of the stream. The second follows the sinus rhythm, and is the one that training chooses."""
    rhythms: Rhythms | None = added_in(2, None)

    def __post_init__(self) -> None:
        require(
            LOWEST_RATE <= self.rate <= HIGHEST_RATE,
            f"The recipe ecg runs at {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {self.rate:g} Hz. "
            "Choose another --model-rate.",
        )
        require(len(self.channels) == 1, "The recipe ecg takes one lead. Pick it with --channel.")
        require(self.revision in (1, 2), "the revision of the stream must be 1 or 2")
        require(self.classes in (VEB_CLASSES, AAMI_CLASSES), "the classes must be N,V or N,S,V")
        require(
            2**-40 <= self.scale <= 2**40 and frexp(self.scale)[0] == 0.5,
            "the scale must be a power of two",
        )

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
        warn_of_unknown_labels(sources)
        first = sources[0]
        return cls(
            rate=options.model_rate or float(np.clip(first.rate, LOWEST_RATE, HIGHEST_RATE)),
            channels=first.channels,
            classes=beat_classes(options.classes),
            scale=choose_scale([source.signal[:, 0] for source in sources], first.rate),
            revision=2,
        )

    @property
    def revised(self) -> bool:
        """Whether the stream has the rules and features of revision 2."""
        return self.revision > 1

    @property
    def features(self) -> dict[str, str]:
        """The name and meaning of each scalar feature of a window."""
        return feature_meanings(self.revised)

    @property
    def constants(self) -> dict[str, type[Constants]]:
        """The parts of the stream's C, in order, each with the constants that it declares."""
        parts = {
            "integers": (Units, Units),
            "trace": (Filters, Filters),
            "detector": (Detector, RevisedDetector),
            "shapes": (Shape, Shape),
            "intervals": (Timing, Timing),
            "sinus": (None, Atria),
            "clusters": (Clustering, Conduction),
            "quality": (Quality, RevisedQuality),
            "features": (Feature, Feature),
            "evidence": (None, Evidence),
        }
        return {part: group for part, each in parts.items() if (group := each[self.revision - 1])}

    @property
    def clock(self) -> Clock:
        """Converts between samples and the ticks of the trace."""
        return Clock(self.rate)

    @property
    def layout(self) -> Layout:
        return Layout(Shape.QRS_LENGTH, extras=len(self.features))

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
        return round((Detector.SILENCE + 2 * Detector.LAG) * self.rate / TICK_RATE)

    def reference(self, recording: Recording) -> Events | None:
        return annotated_beats(recording, self.classes)

    def adapted(self, recording: StoredRecording) -> StoredRecording:
        """Return a recording at a size that the stream can read, whatever its unit."""
        return at_model_size(recording, self.scale) if self.revised else recording

    def windows(self, source: Recording) -> Dataset:
        stored = StoredRecording.of(source)
        if (adapted := self.adapted(stored)) is not stored:
            source = adapted.load()
        if beats := self.reference(source):
            return self._at_annotations(replace(source, events=beats))
        rows = self._readable(self._flushed(source))
        return rows.take(np.asarray(rows.samples) < len(source))

    def detect(self, recording: Recording) -> Dataset:
        clock, trace = self._trace(recording)
        peaks = detect_peaks(trace, self.revised)
        beats, outages = describe_beats(trace, peaks, self.revised), find_outages(trace, peaks)
        samples = clock.samples(np.append(beats.centre, (outages - 2 * Detector.LAG) * SUBTICKS))
        unreadable = np.append(beats.unreadable, np.ones(len(outages), dtype=bool))
        rows = Dataset(
            windows=_windows(np.pad(beats.rows, ((0, len(outages)), (0, 0)))),
            labels=np.where(unreadable, UNREADABLE, UNSCORED),
            groups=np.full(len(samples), recording.name),
            samples=samples,
            name=recording.name,
        )
        reported = np.append(_reported(peaks, len(trace)), outages)
        order = np.argsort(reported, kind="stable")
        return rows.take(order[reported[order] < len(trace) // BATCH * BATCH])

    def observe(self, recording: Recording, predict: Callable[[Floats], Texts]) -> Observation:
        """Return what `rhythms` is shown of a recording, whose beats `predict` labels."""
        _, trace = self._trace(recording)
        peaks = detect_peaks(trace, self.revised)
        beats, batches = (
            describe_beats(trace, peaks, self.revised),
            _reported(peaks, len(trace)) // BATCH,
        )
        out = batches < len(trace) // BATCH
        return Observation(
            level=trace.level,
            envelope=trace.envelope,
            lost=trace.lost,
            centres=beats.centre[out],
            heights=trace.envelope[peaks[out]],
            reported=batches[out],
            ventricular=((predict(_windows(beats.rows)) == "V") & ~beats.unreadable)[out],
            unreadable=beats.unreadable[out],
        )

    def training_windows(
        self,
        sources: Sequence[Recording],
        rng: np.random.Generator,
        noises: Sequence[Noise] = SIMULATED_NOISES,
    ) -> Dataset:
        """Add excerpts that are disturbed, also by `noises`."""
        seconds = sum(len(source) / source.rate for source in sources)
        copies = seconds * _COPIES_OF_EACH_SECOND / np.mean(EXCERPT_SECONDS)
        count = ceil(np.clip(copies, _FEWEST_COPIES, _MOST_COPIES) / len(sources))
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
            parts += self._copies(annotated, count, noises, rng)
        rows = Dataset.join(parts)
        return replace(rows, weights=beat_weights(rows))

    def _trace(self, recording: Recording) -> tuple[Clock, Trace]:
        clock = Clock(recording.rate)
        return clock, trace_signal(recording.signal[:, 0], clock, self.scale)

    def _flushed(self, recording: Recording) -> Recording:
        """Hold the last sample until the last beat is out."""
        held = np.repeat(recording.signal[-1:], self.latency, axis=0)
        return replace(recording, signal=np.vstack([recording.signal, held]))

    def _readable(self, recording: Recording) -> Dataset:
        rows = self.detect(recording)
        return replace(rows.take(np.asarray(rows.labels) != UNREADABLE), labels=None)

    def _at_annotations(self, recording: Recording) -> Dataset:
        beats = recording.events
        assert beats is not None
        clock, trace = self._trace(self._flushed(recording))
        peaks = nearest_peaks(trace, clock.ticks(beats.samples))
        rows = describe_beats(trace, peaks, self.revised).rows
        groups = np.full(len(beats), recording.name)
        return Dataset(_windows(rows), beats.labels, groups, beats.samples, name=recording.name)

    def _copies(
        self, source: Recording, count: int, noises: Sequence[Noise], rng: np.random.Generator
    ) -> list[Dataset]:
        """Describe disturbed excerpts, at the beats that the detector finds in them."""
        assert source.events is not None
        coarse, copies = resample(source, min(source.rate, _COPY_RATE)), []
        for _ in range(count):
            varied, indices = vary(coarse, noises, rng)
            rows = self.at_detections(varied, source.events.samples[indices])
            labels = rows.required_labels()
            if "S" not in self.classes:
                labels = np.where(labels == "S", "N", labels)
            is_learned = (labels == "V") & (self.feature(rows, "distance") < _LEARNED_DISTANCE)
            rows = replace(rows, labels=labels, synthetic=np.ones(len(rows), dtype=bool))
            copies.append(rows.take(~is_learned))
        return copies

    def feature(self, rows: Dataset, name: str) -> Floats:
        """Return the column of one of `features`."""
        return rows.windows[:, Shape.QRS_LENGTH + list(self.features).index(name)]

    def at_detections(self, recording: Recording, origins: Ints) -> Dataset:
        """Label what the detector finds by the recording's classified beats, and place it at their
        `origins`. False beats count as normal."""
        beats, rows = recording.events, self._readable(recording)
        assert beats is not None
        assert rows.samples is not None
        real, found = match_events(beats.samples, rows.samples, self.tolerance * recording.rate)
        labels = np.full(len(rows), "N")
        labels[found] = beats.labels[real]
        # A false beat stays beside a real one in any split, but must not pass for a copy of it.
        samples = origins.take(beats.samples.searchsorted(rows.samples), mode="clip") + 1
        samples[found] = origins[real]
        return replace(rows, labels=labels, samples=samples)


def beat_weights(rows: Dataset) -> Floats:
    """Weigh labelled beats by class, and keep one person's many beats from dominating."""
    labels = rows.required_labels()
    by_class = np.select(
        [labels == UNSCORED, labels == "S"], [_UNSCORED_WEIGHT, _SUPRAVENTRICULAR_WEIGHT], 1
    )
    return record_weights(rows, _FEW_BEATS) * by_class


def _reported(peaks: Ints, ticks: int) -> Ints:
    """Return the tick at which each beat is reported: once the next has come, or is overdue."""
    return np.minimum(np.append(peaks, ticks)[1:], peaks + Detector.SILENCE) + Detector.LAG


def _windows(rows: Ints) -> Floats:
    return rows.astype(np.float32) / np.float32(ONE)
