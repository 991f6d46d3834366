"""From cases to rows, and from rows to the two classifiers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vpsvm.trainer.evaluation.episodes import VENTRICULAR, covered
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS
from vpsvm.trainer.recipes.rhythms import Rhythms, atrial, waves
from vpsvm.trainer.recipes.rhythms.machine import Machine
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.estimator import VPSVC
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.training.rhythms.cases import Case


@dataclass(frozen=True)
class _Task:
    """What one classifier is to tell from all else."""

    layout: Layout
    parameters: Mapping[str, Any]
    rhythms: tuple[str, ...]
    unclear: tuple[str, ...]
    """Rhythms that may hide it, and so are no examples of its absence."""
    most_rows: int
    """Of one class in one case."""
    most_weight: int
    """Of those rows together, so that a long recording does not outweigh many short ones."""


_VENTRICULAR = _Task(
    waves.LAYOUT,
    {"n_basis": 6, "n_centers": 16, "C": 0.3, "gamma": 0.5},
    VENTRICULAR,
    unclear=("ASYS", "VER", "HGEA"),
    most_rows=150,
    most_weight=150,
)
_ATRIAL = _Task(
    atrial.LAYOUT,
    {"n_basis": 4, "n_centers": 12, "C": 0.6, "gamma": 0.4, "class_weight": {1: 2.0}},
    ("AFIB",),
    unclear=(*VENTRICULAR, "NOISE", "ASYS", "AFL"),
    most_rows=30,
    most_weight=10,
)


@dataclass(frozen=True, eq=False)
class Rows:
    """What one classifier learns from a case."""

    values: Ints
    classes: Ints
    weights: Floats


@dataclass(frozen=True, eq=False)
class Examples:
    """What is kept of a case for training."""

    sweeps: Rows
    spans: Rows


def examples_of(case: Case) -> Examples:
    """Return the sweeps and spans that lie wholly in a rhythm, or wholly outside it."""
    sweeps = waves.describe_sweeps(case.seen.level[: case.ticks], case.seen.envelope)
    starts = np.flatnonzero(sweeps.suspect) * waves.SWEEP_TICKS - waves.Waves.DRIFT_TICKS // 2
    spans = atrial.describe_spans(case.seen)
    bounds = np.array([spans.starts, spans.ends])[:, spans.usable] // SUBTICKS
    return Examples(
        _labelled(_VENTRICULAR, case, sweeps.rows, np.array([starts, starts + waves.SWEEP_TICKS])),
        _labelled(_ATRIAL, case, spans.rows[spans.usable], bounds),
    )


def fit_rhythms(examples: Sequence[Examples]) -> Rhythms:
    """Fit both classifiers, and round them to whole numbers."""
    return Rhythms(
        ventricular=_fit(_VENTRICULAR, [each.sweeps for each in examples]),
        atrial=_fit(_ATRIAL, [each.spans for each in examples]),
    )


def _labelled(task: _Task, case: Case, values: Ints, bounds: Ints) -> Rows:
    def shares(labels: tuple[str, ...]) -> Floats:
        totals = np.append(0, np.cumsum(covered(case.rhythms, labels, case.ticks)))
        starts, ends = np.clip(bounds, 0, case.ticks)
        return (totals[ends] - totals[starts]) / np.maximum(ends - starts, 1)

    classes = (shares((*task.rhythms, *task.unclear)) == 0, shares(task.rhythms) > 0.9)
    kept = [rows[:: len(rows) // task.most_rows + 1] for rows in map(np.flatnonzero, classes)]
    counts = np.array([len(rows) for rows in kept])
    weights = task.most_weight / np.maximum(counts, task.most_weight)
    return Rows(values[np.concatenate(kept)], np.repeat([0, 1], counts), weights.repeat(counts))


def _fit(task: _Task, parts: Sequence[Rows]) -> Machine:
    estimator = VPSVC(n_extras=task.layout.extras, random_state=0, **task.parameters).fit(
        np.vstack([part.values for part in parts]) / ONE,
        np.concatenate([part.classes for part in parts]),
        np.concatenate([part.weights for part in parts]),
    )
    return Machine.of(estimator.classifier_)
