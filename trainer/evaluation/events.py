"""How well a stream's events match annotations, where events can also be missed or invented."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.evaluation.scoring import ClassScore
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED
from vpsvm.trainer.support.arrays import Bools, Ints

_FLUTTER_START, _FLUTTER_END = "[", "]"


@dataclass(frozen=True, eq=False)
class StreamScore:
    """Annotated events against reported ones, by class and regardless of class."""

    labels: tuple[str, ...]
    confusion: Ints
    """True classes in rows. A last row counts false detections, and a last column missed events."""
    detection: ClassScore
    """Whether events were found at all. Events that belong to no class count here only."""
    mistakes: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """For a single recording, the samples of the events that were missed, false or mislabelled."""

    @property
    def classes(self) -> dict[str, ClassScore]:
        """Each class against the rest, with missed events and false detections as errors."""
        table = self.confusion
        return {
            label: ClassScore(int(table[i, i]), int(table[i].sum()), int(table[:, i].sum()))
            for i, label in enumerate(self.labels)
        }

    @staticmethod
    def pool(scores: Sequence["StreamScore"]) -> "StreamScore":
        """Add up the counts of one or more recordings."""
        found = [score.detection for score in scores]
        return StreamScore(
            scores[0].labels,
            np.sum([score.confusion for score in scores], axis=0),
            ClassScore(*np.sum([(d.hits, d.support, d.claimed) for d in found], axis=0).tolist()),
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the keys that `--json` prints."""
        return {
            "classes": {label: score.to_dict() for label, score in self.classes.items()},
            "detection": self.detection.to_dict(),
        }


def in_flutter(samples: Ints, annotations: Events | None) -> Bools:
    """Return which samples lie in an episode of flutter, where there are no beats to find."""
    if annotations is None:
        return np.zeros(len(samples), dtype=bool)
    marks = np.isin(annotations.labels, (_FLUTTER_START, _FLUTTER_END))
    inside_after = np.append(False, annotations.labels[marks] == _FLUTTER_START)
    return inside_after[np.searchsorted(annotations.samples[marks], samples, side="right")]


def score_events(
    reference: Events,
    detected: Events,
    labels: Sequence[str],
    tolerance: float,
    annotations: Events | None = None,
) -> StreamScore:
    """Score `detected` against `reference`, whose labels are among `labels` or `UNSCORED`.

    `tolerance` is in samples. Flutter episodes marked in `annotations` are left out. A report of
    an unreadable signal is no detection, so the events in such a stretch count as missed.
    """
    real = ~in_flutter(reference.samples, annotations)
    claimed = ~in_flutter(detected.samples, annotations) & (detected.labels != UNREADABLE)
    rows, columns = match_events(reference.samples[real], detected.samples[claimed], tolerance)

    nothing = len(labels)
    indices = {UNSCORED: -1} | {label: index for index, label in enumerate(labels)}
    truths, calls = (
        np.array([indices[label] for label in each], dtype=np.int64)
        for each in (reference.labels[real], detected.labels[claimed])
    )
    answers = np.full(len(truths), nothing)
    answers[rows] = calls[columns]
    confusion = np.zeros((nothing + 1, nothing + 1), dtype=np.int64)
    np.add.at(confusion, (truths[truths >= 0], answers[truths >= 0]), 1)
    np.add.at(confusion[nothing], np.delete(calls, columns), 1)
    wrong = reference.samples[real][(truths >= 0) & (truths != answers)]
    mistakes = np.sort(np.append(wrong, np.delete(detected.samples[claimed], columns)))
    detection = ClassScore(len(rows), len(truths), len(calls))
    return StreamScore(tuple(labels), confusion, detection, mistakes)
