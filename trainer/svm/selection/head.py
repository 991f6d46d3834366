"""Fits the VP-SVM to the chosen features."""

from dataclasses import replace

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.bases import empty_basis
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.fitting import solve, targets_of
from vpsvm.trainer.svm.objective import Geometry, Objective, Rows
from vpsvm.trainer.svm.selection.committee import GAMMA
from vpsvm.trainer.svm.settings import Settings
from vpsvm.trainer.svm.views.base import Counts
from vpsvm.trainer.svm.views.combined import Views

# With no pose to find, more steps only fit the centres to noise.
_ITERATIONS = {"lbfgs": 25}


def view_cost(rows: int) -> float:
    """Return the default `C` of a model with views. Many rows need little cost each."""
    return float(np.clip(100 / np.sqrt(rows), 0.3, 10))


def fit_head(
    views: Views,
    counts: Counts,
    gains: Floats,
    classes: Ints,
    importance: Floats,
    settings: Settings,
    rng: np.random.Generator,
) -> Classifier:
    """Fit the features of `views`, each of which counts in proportion to its gain."""
    offset = counts.mean(axis=0)
    points = (counts - offset) * gains
    size = np.sqrt(np.vdot(points, points) / len(points)) or 1.0
    points /= size
    settings = replace(settings, max_iter=settings.max_iter or _ITERATIONS.get(settings.solver))
    cost = settings.C or view_cost(len(points))
    rows = Rows(points, targets_of(classes), importance * cost)
    kernel = settings.kernel_with(settings.gamma or GAMMA)
    objective = Objective(None, kernel, float(rows.costs.sum()), settings.relevance)
    start = Geometry(np.zeros(0), np.zeros(views.width), np.empty((0, views.width)))
    geometry, centers, weights = solve(objective, rows, classes, start, settings, rng)
    return Classifier(
        layout=views.layout,
        basis=empty_basis(views.layout.length),
        features="coefficients",
        offset=offset,
        scale=np.exp(geometry.log_scales) * gains / size,
        kernel=kernel,
        centers=centers,
        weights=weights[:-1],
        bias=weights[-1],
        views=views,
    )
