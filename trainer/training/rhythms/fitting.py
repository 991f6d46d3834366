"""From cases to rows, and from rows to the two classifiers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vpsvm.trainer.evaluation.episodes import VENTRICULAR, covered
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS
from vpsvm.trainer.recipes.rhythms import Rhythms, atrial, waves
from vpsvm.trainer.recipes.rhythms.machine import Machine
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.svm.estimator import VPSVC
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.training.rhythms.cases import Case

_VENTRICULAR_SVM = {"n_basis": 6, "n_centers": 16, "C": 0.3, "gamma": 0.5, "class_weight": {1: 1.0}}
_ATRIAL_SVM = {"n_basis": 4, "n_centers": 12, "C": 0.3, "gamma": 0.4, "class_weight": {1: 2.0}}

_NOT_CLEARLY_OTHER = ("NOISE", "ASYS", "VER", "HGEA")
"""In vfdb these hide flutter, fine fibrillation or runs of ventricular beats."""
_NOT_CLEARLY_SINUS = (*VENTRICULAR, "NOISE", "ASYS", "AFL")
_MOST_SWEEPS = 150
_MOST_SPANS = 30
"""Of one class in one case, so that a long recording does not outweigh many short ones."""


@dataclass(frozen=True, eq=False)
class Rows:
    """What one classifier learns from a case."""

    values: Ints
    positive: Bools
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
    bounds = np.array([starts, starts + waves.SWEEP_TICKS])
    ventricular = _labelled(
        case, sweeps.rows, bounds, VENTRICULAR, _NOT_CLEARLY_OTHER, _MOST_SWEEPS
    )

    spans = atrial.describe_spans(case.seen)
    bounds = np.array([spans.starts, spans.ends])[:, spans.usable] // SUBTICKS
    rows = spans.rows[spans.usable]
    return Examples(
        ventricular, _labelled(case, rows, bounds, ("AFIB",), _NOT_CLEARLY_SINUS, _MOST_SPANS)
    )


def fit_rhythms(examples: Sequence[Examples]) -> Rhythms:
    """Fit both classifiers, and round them to whole numbers."""
    return Rhythms(
        ventricular=_fit([each.sweeps for each in examples], waves.LAYOUT, _VENTRICULAR_SVM),
        atrial=_fit([each.spans for each in examples], atrial.LAYOUT, _ATRIAL_SVM),
    )


def _labelled(
    case: Case,
    values: Ints,
    bounds: Ints,
    rhythms: tuple[str, ...],
    unclear: tuple[str, ...],
    most: int,
) -> Rows:
    def shares(labels: tuple[str, ...]) -> Floats:
        totals = np.append(0, np.cumsum(covered(case.rhythms, labels, case.ticks)))
        starts, ends = np.clip(bounds, 0, case.ticks)
        return (totals[ends] - totals[starts]) / np.maximum(ends - starts, 1)

    classes = [
        np.flatnonzero(shares((*rhythms, *unclear)) == 0),
        np.flatnonzero(shares(rhythms) > 0.9),
    ]
    kept = np.concatenate([rows[:: len(rows) // most + 1] for rows in classes])
    return Rows(values[kept], np.isin(kept, classes[1]), np.ones(len(kept)))


def _fit(parts: Sequence[Rows], layout: Layout, parameters: dict[str, Any]) -> Machine:
    values = np.vstack([part.values for part in parts]) / ONE
    classes = np.concatenate([part.positive for part in parts]).astype(int)
    weights = np.concatenate([part.weights for part in parts])
    estimator = VPSVC(n_extras=layout.extras, random_state=0, **parameters)
    return Machine.of(estimator.fit(values, classes, weights).classifier_)
