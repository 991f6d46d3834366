"""Fits the VP-SVM to the chosen features."""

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

# The share of all variance that is taken to lie within classes, however alike their examples are.
_LEAST_WITHIN = 0.01


def view_cost(rows: int) -> float:
    """Return the default `C` of a model with views. Many rows need little cost each."""
    return float(np.clip(40 / np.sqrt(rows), 0.3, 5))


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
    cost = settings.C or view_cost(len(points))
    kernel = settings.kernel_with(settings.gamma or GAMMA)
    # Without centres, any mixing of the features folds into the weights, so it is free on a chip.
    mixing = np.eye(views.width) if kernel.has_centers else _whitening(points, classes, importance)
    rows = Rows(points @ mixing, targets_of(classes), importance * cost)
    objective = Objective(None, kernel, float(rows.costs.sum()), settings.relevance)
    start = Geometry(np.zeros(0), np.zeros(views.width), np.empty((0, views.width)))
    geometry, centers, weights = solve(objective, rows, classes, start, settings, rng)
    scales = np.exp(geometry.log_scales)
    return Classifier(
        layout=views.layout,
        basis=empty_basis(views.layout.length),
        features="coefficients",
        offset=offset,
        scale=scales * gains / size,
        kernel=kernel,
        centers=centers if kernel.has_centers else (centers * scales) @ mixing / scales,
        weights=weights[:-1],
        bias=weights[-1],
        views=views,
    )


def _whitening(points: Floats, classes: Ints, importance: Floats) -> Floats:
    """Return the symmetric matrix that damps what varies within classes, and keeps the variance.

    Where examples are few for each class, this tells the margin which directions to distrust.
    """
    members = classes == np.arange(classes.max() + 1)[:, None]
    means = (members * importance) @ points / (members @ importance)[:, None]
    deviations = (points - means[classes]) * np.sqrt(importance / importance.sum())[:, None]
    variances, axes = np.linalg.eigh(deviations.T @ deviations)
    floor = max(variances.mean(), _LEAST_WITHIN / len(variances))
    mixing = axes / np.sqrt(variances + floor) @ axes.T
    return mixing / (np.linalg.norm(points @ mixing) / np.sqrt(len(points)) or 1.0)
