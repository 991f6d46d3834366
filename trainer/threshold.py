"""Moves the decision threshold to meet a sensitivity or precision target."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from vpsvm.trainer.arrays import Bools, Floats
from vpsvm.trainer.errors import CheckFailed, require
from vpsvm.trainer.model import Model
from vpsvm.trainer.problem import Parameters, Problem
from vpsvm.trainer.progress import log, track


@dataclass(frozen=True)
class RateTarget:
    """The least sensitivity or precision that one class must reach on validation folds."""

    rate: Literal["sensitivity", "precision"]
    least: float
    label: str | None = None
    """None means the rarest class."""

    def __post_init__(self) -> None:
        require(self.rate in ("sensitivity", "precision"), f"unknown rate {self.rate!r}")
        require(0 < self.least <= 1, f"A {self.rate} target is a fraction, such as 0.95.")


def meet_target(
    model: Model, problem: Problem, parameters: Parameters, target: RateTarget
) -> Model:
    """Return the model with the threshold that just meets the target on held-out folds."""
    labels = problem.rows.required_labels()
    label = target.label or min(reversed(model.labels), key=lambda name: np.sum(labels == name))
    require(label in model.labels, f"{label!r} is none of the labels {', '.join(model.labels)}.")
    index = model.labels.index(label)

    folds = problem.folds()
    scores = [problem.held_out_scores(parameters, fold) for fold in track(folds, "Validating")]
    truth = labels[np.concatenate([fold.validation for fold in folds])] == label
    threshold, rates = _choose(_leads(np.concatenate(scores), index), truth, target)
    log.info(
        f"Threshold for {label}: sensitivity {rates['sensitivity']:.2%} and precision "
        f"{rates['precision']:.2%} on validation folds"
    )

    bias = model.classifier.bias.copy()
    if len(bias) == 1:
        bias -= threshold if index else -threshold
    else:
        bias[index] -= threshold
    note = {"label": label, "rate": target.rate, "least": target.least, **rates}
    return replace(
        model,
        classifier=replace(model.classifier, bias=bias),
        calibration=replace(
            model.calibration, score_peak=model.calibration.score_peak + abs(threshold)
        ),
        provenance={**model.provenance, "threshold": note},
    )


def _leads(scores: Floats, index: int) -> Floats:
    """Return how far one class is ahead of its best rival."""
    if scores.shape[1] == 1:
        return scores[:, 0] if index else -scores[:, 0]
    return scores[:, index] - np.delete(scores, index, axis=1).max(axis=1)


def _choose(leads: Floats, truth: Bools, target: RateTarget) -> tuple[float, dict[str, float]]:
    """Return the threshold that is best at the other rate, among those that meet the target."""
    order = np.argsort(-leads)
    leads, hits = leads[order], np.cumsum(truth[order])
    following = np.append(leads[1:], leads[-1] - 1e-3)
    rates = {"sensitivity": hits / hits[-1], "precision": hits / np.arange(1, len(hits) + 1)}
    (other,) = set(rates) - {target.rate}

    cuttable = leads > following
    allowed = np.flatnonzero(cuttable & (rates[target.rate] >= target.least))
    if not len(allowed):
        best = rates[target.rate][cuttable].max()
        raise CheckFailed(
            f"No threshold gives a {target.rate} of {target.least:.2%} on validation folds; "
            f"the best is {best:.2%}."
        )
    cut = allowed[np.argmax(rates[other][allowed])]
    threshold = float(leads[cut] + following[cut]) / 2
    return threshold, {name: float(values[cut]) for name, values in rates.items()}
