"""Recipe `qrs`: the paper's heartbeat classifier, which sees shape alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from vpsvm.trainer.arrays import Floats
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.errors import InputError, require
from vpsvm.trainer.frontends.base import RecipeOptions, RecordingFrontEnd
from vpsvm.trainer.frontends.beats import VEB_CLASSES, annotated_beats, beat_classes
from vpsvm.trainer.svm.layout import Layout


@dataclass(frozen=True, kw_only=True)
class Qrs(RecordingFrontEnd):
    """The samples round each annotated beat, in millivolts, with the beat at `length // 2`."""

    recipe = "qrs"
    accepts = frozenset({"classes", "model_rate"})
    estimator_defaults = {"n_basis": 8}  # noqa: RUF012

    classes: tuple[str, ...] = VEB_CLASSES
    length: int = 100

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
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


def _without_gaps(recording: Recording) -> Floats:
    signal = recording.signal[:, 0]
    known = np.isfinite(signal)
    if known.all():
        return signal
    require(known.any(), f"{recording.name}: every sample of {recording.channels[0]} is missing.")
    return np.interp(np.arange(len(signal)), np.flatnonzero(known), signal[known])
