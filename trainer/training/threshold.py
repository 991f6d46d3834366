"""Moves the decision threshold to meet a sensitivity or precision target."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Bools, Floats, Texts
from vpsvm.trainer.support.errors import CheckFailed, require
from vpsvm.trainer.support.progress import log
from vpsvm.trainer.svm.classifier import leads
from vpsvm.trainer.training.problem import Problem


@dataclass(frozen=True)
class RateTarget:
    """The least sensitivity or precision that one class must reach on validation folds."""

    rate: Literal["sensitivity", "precision"]
    """Of the class against the rest."""
    least: float
    """A fraction, above 0 and at most 1."""
    label: str | None = None
    """None means the rarest class."""

    def __post_init__(self) -> None:
        require(self.rate in ("sensitivity", "precision"), f"unknown rate {self.rate!r}")
        require(0 < self.least <= 1, f"A {self.rate} target is a fraction, such as 0.95.")


def target_label(problem: Problem, target: RateTarget) -> str:
    """Return the class that the target is for, or refuse an unknown one."""
    rows = problem.rows.required_labels()
    label = target.label or min(reversed(problem.labels), key=lambda name: np.sum(rows == name))
    require(label in problem.labels, f"{label!r} is none of the labels {listed(problem.labels)}.")
    return label


def meet_target(model: Model, target: RateTarget, truth: Texts, scores: Floats) -> Model:
    """Return the model with the threshold that just meets the target on held-out `scores`."""
    label = str(target.label)
    index = model.labels.index(label)
    threshold, rates = _choose(leads(scores, index), truth == label, target)
    log.info(
        f"Threshold for {label}: sensitivity {rates['sensitivity']:.2%} and precision "
        f"{rates['precision']:.2%} on validation folds"
    )

    change = np.zeros_like(model.classifier.bias)
    if len(change) == 1:
        change[0] = -threshold if index else threshold
    else:
        change[index] = -threshold
    note = {"label": label, "rate": target.rate, "least": target.least, **rates}
    return replace(
        model,
        classifier=replace(model.classifier, bias=model.classifier.bias + change),
        calibration=replace(
            model.calibration, score_peak=model.calibration.score_peak + abs(threshold)
        ),
        provenance={**model.provenance, "threshold": {**note, "bias_change": change.tolist()}},
    )


def _choose(lead: Floats, truth: Bools, target: RateTarget) -> tuple[float, dict[str, float]]:
    """Return the threshold that is best at the other rate, among those that meet the target."""
    order = np.argsort(-lead)
    lead, hits = lead[order], np.cumsum(truth[order])
    following = np.append(lead[1:], lead[-1] - 1e-3)
    rates = {"sensitivity": hits / hits[-1], "precision": hits / np.arange(1, len(hits) + 1)}
    (other,) = set(rates) - {target.rate}

    cuttable = lead > following
    allowed = np.flatnonzero(cuttable & (rates[target.rate] >= target.least))
    if not len(allowed):
        best = rates[target.rate][cuttable].max()
        raise CheckFailed(
            f"No threshold gives a {target.rate} of {target.least:.2%} on validation folds; "
            f"the best is {best:.2%}."
        )
    cut = allowed[np.argmax(rates[other][allowed])]
    threshold = float(lead[cut] + following[cut]) / 2
    return threshold, {name: float(values[cut]) for name, values in rates.items()}
