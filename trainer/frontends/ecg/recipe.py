"""The front end of the recipe `ecg`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.frontends.base import RecipeOptions, StreamingFrontEnd
from vpsvm.trainer.frontends.beats import VEB_CLASSES, annotated_beats, beat_classes
from vpsvm.trainer.frontends.ecg.detector import find_beats
from vpsvm.trainer.frontends.ecg.trace import Clock, around, choose_scale, trace_signal
from vpsvm.trainer.svm.layout import Layout


@dataclass(frozen=True, kw_only=True)
class Ecg(StreamingFrontEnd):
    """Describes each beat by its shape and its timing."""

    recipe = "ecg"
    accepts = frozenset({"classes", "model_rate"})

    classes: tuple[str, ...] = VEB_CLASSES
    scale: float = 512.0

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
        first = sources[0]
        return cls(
            rate=options.model_rate or first.rate,
            channels=first.channels,
            classes=beat_classes(options.classes),
            scale=choose_scale([source.signal[:, 0] for source in sources], first.rate),
        )

    @property
    def layout(self) -> Layout:
        return Layout(24, 1, 2)

    @property
    def stream_scale(self) -> float:
        return self.scale

    @property
    def tolerance(self) -> float:
        return 0.15

    @property
    def latency(self) -> int:
        return round(2.6 * self.rate)

    def reference(self, recording: Recording) -> Events | None:
        return annotated_beats(recording, self.classes)

    def windows(self, source: Recording) -> Dataset:
        beats = self.reference(source)
        if beats is None:
            return self.detect(source)
        groups = np.full(len(beats), source.name)
        return Dataset(self._rows(source, beats.samples), beats.labels, groups, beats.samples)

    def detect(self, recording: Recording) -> Dataset:
        samples = find_beats(recording.signal[:, 0], self.rate)
        labels, groups = np.full(len(samples), ""), np.full(len(samples), recording.name)
        return Dataset(self._rows(recording, samples), labels, groups, samples)

    def _rows(self, recording: Recording, samples: Ints) -> Floats:
        if not len(samples):
            return np.zeros((0, self.layout.inputs))
        clock = Clock(self.rate)
        level = trace_signal(recording.signal[:, 0], clock, self.scale).level
        shapes = around(level, clock.ticks(samples), -12, 12).astype(np.float64)
        shapes -= shapes.mean(axis=1, keepdims=True)
        shapes /= np.abs(shapes).max(axis=1, keepdims=True) + 1
        intervals = np.diff(samples, prepend=samples[0], append=samples[-1]) + 1.0
        intervals = np.minimum(intervals / np.median(intervals), 2)
        return np.column_stack([shapes, intervals[:-1], intervals[1:]])
