"""Trains on healthy data alone, and sets the threshold by the rate of false alarms."""

from dataclasses import replace
from typing import Any

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.evaluation.anomalies import ANOMALY, NORMAL, healthy_part
from vpsvm.trainer.evaluation.folds import split
from vpsvm.trainer.model.sources import Sources, conformed
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import FrontEnd
from vpsvm.trainer.recipes.options import RecipeOptions
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, muted
from vpsvm.trainer.svm.calibration import calibrate
from vpsvm.trainer.svm.one_class import CENTERS, Description, with_threshold
from vpsvm.trainer.training.problem import design_front_end

FALSE_ALARMS = 0.01

_RECIPES = ("windows", "sliding", "clips")
_FEWEST_WINDOWS = 8
_THINNEST = 1e-3
"""The least density, against a typical window's, at which the threshold may lie."""


def train_one_class(
    sources: Sources,
    recipe: str | None,
    options: RecipeOptions,
    false_alarms: float,
    parameters: dict[str, Any],
    seed: int,
) -> Model:
    """Return the model that calls `false_alarms` of held-out healthy windows an anomaly."""
    recipe = recipe or ("windows" if isinstance(sources[0], Dataset) else "sliding")
    require(recipe in _RECIPES, f"--one-class needs one of the recipes {', '.join(_RECIPES)}.")
    require(0 < false_alarms < 0.5, "--false-alarms is a share of the windows, such as 0.01.")
    centers = parameters.get("n_centers", CENTERS)
    require(
        set(parameters) <= {"n_centers"} and centers != "all",
        "--one-class chooses its own features and kernel. Of the classifier's options it takes "
        "only --centers N.",
    )
    healthy, normal = healthy_part(sources, options.classes or ())
    front_end = design_front_end(healthy, recipe, replace(options, classes=None), {"view": "auto"})
    rows = _healthy_rows(front_end, healthy, seed)
    description = Description.design(rows.windows, front_end.layout, aligned=recipe != "sliding")

    _, held_out = _held_out_scores(description, front_end, rows, centers, seed)
    if false_alarms * len(held_out) < 1:
        log.warning(
            f"{counted(len(held_out), 'window')} are too few to set a rate of false alarms of "
            f"{false_alarms:.2%}. Expect about {1 / (len(held_out) + 1):.1%}, or record more."
        )
    threshold = min(float(np.quantile(held_out, 1 - false_alarms, method="higher")), -_THINNEST)
    if (reached := np.mean(held_out > threshold)) > false_alarms:
        log.warning(
            f"Some healthy data is so unlike the rest that {reached:.0%} of held-out windows raise "
            f"an alarm, not {false_alarms:.2%}. Record each normal state in two or more files."
        )
    features = description.views(rows.windows).astype(np.float64)
    classifier = with_threshold(description.fit(features, centers), threshold)
    return Model(
        front_end=front_end,
        classifier=classifier,
        labels=(NORMAL, ANOMALY),
        calibration=calibrate(classifier, rows.windows),
        provenance={
            "parameters": {"n_centers": centers},
            "rows": len(rows),
            "one_class": {"false_alarms": false_alarms, "normal": normal, "threshold": threshold},
        },
    )


def cross_validate_one_class(model: Model, sources: Sources) -> tuple[Dataset, Floats]:
    """Return the healthy windows of the model's own data, and their held-out scores."""
    made, front_end = model.provenance, model.front_end
    with muted():
        healthy, _ = healthy_part(sources, made["one_class"]["normal"])
        rows = _healthy_rows(front_end, healthy, made["seed"])
    aligned = front_end.recipe != "sliding"
    description = Description.design(rows.windows, front_end.layout, aligned)
    centers = made["parameters"]["n_centers"]
    rows, scores = _held_out_scores(description, front_end, rows, centers, made["seed"])
    return rows, 1 - scores[:, None] / made["one_class"]["threshold"]


def _healthy_rows(front_end: FrontEnd[Any], healthy: Sources, seed: int) -> Dataset:
    rows = front_end.training_windows(
        list(conformed(front_end, healthy)), np.random.default_rng(seed)
    )
    rows = replace(rows.take(rows.required_labels() == NORMAL), name="the healthy data")
    require(
        len(rows) >= _FEWEST_WINDOWS,
        f"--one-class needs {_FEWEST_WINDOWS} or more healthy windows, and there are {len(rows)}. "
        "Record more, or choose a shorter --window.",
    )
    return rows


def _held_out_scores(
    description: Description, front_end: FrontEnd[Any], rows: Dataset, centers: int, seed: int
) -> tuple[Dataset, Floats]:
    folds = split(rows, span=front_end.span, seed=seed)
    features = description.views(rows.windows).astype(np.float64)
    scores = [
        description.fit(features[fold.training], centers).scores(rows.windows[fold.validation])
        for fold in folds
    ]
    return rows.take(np.concatenate([fold.validation for fold in folds])), np.vstack(scores)[:, 0]
