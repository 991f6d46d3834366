"""From windows and settings to a `Classifier`: standardise, start, solve, fold."""

from dataclasses import replace

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.svm import SVC

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.progress import task
from vpsvm.trainer.svm.adaptive import AdaptiveBasis
from vpsvm.trainer.svm.classifier import Classifier, blocks
from vpsvm.trainer.svm.kernels import Kernel
from vpsvm.trainer.svm.objective import Geometry, Objective, Rows
from vpsvm.trainer.svm.settings import SOLVERS, Settings
from vpsvm.trainer.svm.start import choose_start, per_column

_SURVEY_ROWS = 2000
_MAX_ANCHORED_ROWS = 400


def fit_classifier(
    windows: Floats, classes: Ints, importance: Floats, settings: Settings, rng: np.random.Generator
) -> Classifier:
    """Fit windows of class indices `classes`, each with a positive factor on `C`."""
    layout, count = settings.layout, len(windows)
    survey = rows = Rows(windows, targets_of(classes), importance)
    if count > _SURVEY_ROWS:
        survey = rows.take(rng.choice(count, _SURVEY_ROWS, p=importance / importance.sum()))
    mean = survey.windows.mean(axis=0, dtype=np.float64)
    start = choose_start(replace(survey, windows=survey.windows - mean), mean, count, settings)

    standardised = _standardise(windows, mean, per_column(start.gains, layout, layout.length))
    rows = Rows(standardised, rows.targets, importance * start.cost)
    objective = Objective(
        AdaptiveBasis(layout, start.placement, settings.features, start.shapes, settings.alpha),
        start.kernel,
        total_cost=float(rows.costs.sum()),
        relevance=settings.relevance,
    )
    per_channel = start.placement.basis(start.pose).feature_count(settings.features)
    gains = per_column(start.gains, layout, per_channel)
    geometry = Geometry(start.pose, np.zeros(len(gains)), np.empty((0, len(gains))))
    geometry, centers, weights = solve(objective, rows, classes, geometry, settings, rng)

    basis = start.placement.basis(geometry.pose)
    return Classifier(
        layout=layout,
        basis=basis,
        features=settings.features,
        offset=layout.project(mean[None], basis.transform(settings.features))[0],
        scale=np.exp(geometry.log_scales) * gains,
        kernel=start.kernel,
        centers=centers,
        weights=weights[:-1],
        bias=weights[-1],
    )


def targets_of(classes: Ints) -> Floats:
    """Return -1 or 1 for each score: one for two classes, and else one for each."""
    targets = np.where(classes[:, None] == np.arange(classes.max() + 1), 1.0, -1.0)
    return targets[:, 1:] if targets.shape[1] == 2 else targets


def solve(
    objective: Objective,
    rows: Rows,
    classes: Ints,
    start: Geometry,
    settings: Settings,
    rng: np.random.Generator,
) -> tuple[Geometry, Floats, Floats]:
    """Return the geometry, the centres and the weights, for each way of choosing centres."""

    def run(objective: Objective, rows: Rows, start: Geometry) -> tuple[Geometry, Floats, Floats]:
        with task("Fitting", settings.iterations) as advance:
            geometry, weights = SOLVERS[settings.solver].solve(
                objective, rows, start, settings.iterations, rng, advance
            )
        return geometry, objective.at(geometry).centers, weights

    count = len(classes)
    if not objective.kernel.has_centers:
        geometry, axes, weights = run(objective, rows, start)
        return geometry, weights[:-1].T @ axes, np.vstack([np.eye(weights.shape[1]), weights[-1]])

    if settings.n_centers != "all" and settings.n_centers < count:
        centers = _spread_centers(objective, rows, classes, start, settings.n_centers, rng)
        return run(objective, rows, replace(start, centers=centers))

    if count <= _MAX_ANCHORED_ROWS or settings.solver == "sgd":
        return run(replace(objective, anchors=rows.windows), rows, start)

    # Newton steps on every row would cost their number cubed. Learn the basis on a sample; what
    # remains is an ordinary SVM.
    sample = rows.take(rng.permutation(count)[:_MAX_ANCHORED_ROWS], _MAX_ANCHORED_ROWS / count)
    geometry, _, _ = run(replace(objective, anchors=sample.windows), sample, start)
    points = objective.at(geometry).embed(rows.windows)
    return geometry, points, _dual_weights(points, rows, objective.kernel)


def _dual_weights(points: Floats, rows: Rows, kernel: Kernel) -> Floats:
    weights = np.zeros((len(points) + 1, rows.targets.shape[1]))
    for column, targets in zip(weights.T, rows.targets.T, strict=True):
        svc = SVC(kernel=kernel.name, **vars(kernel)).fit(points, targets, rows.costs)
        column[svc.support_], column[-1] = svc.dual_coef_[0], svc.intercept_[0]
    return weights


def _spread_centers(
    objective: Objective,
    rows: Rows,
    classes: Ints,
    start: Geometry,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Give each class a like share of the centres, spread over its windows."""
    sizes = np.bincount(classes)
    turns = np.concatenate([np.arange(min(size, count)) for size in sizes])
    owners = np.repeat(np.arange(len(sizes)), np.minimum(sizes, count))
    shares = np.bincount(owners[np.argsort(turns, kind="stable")[:count]])

    evaluation, centers = objective.at(start), []
    for label in np.flatnonzero(shares):
        members = rng.permutation(np.flatnonzero(classes == label))[: max(_SURVEY_ROWS, count)]
        seeds, _ = kmeans_plusplus(
            evaluation.embed(rows.windows[members]),
            shares[label],
            sample_weight=rows.costs[members],
            random_state=int(rng.integers(2**32)),
        )
        centers.append(seeds)
    return np.vstack(centers)


def _standardise(windows: Floats, mean: Floats, gains: Floats) -> Floats:
    """Return centred and scaled windows; large sets in single precision, which halves the work."""
    result = np.empty(windows.shape, np.float32 if len(windows) > _SURVEY_ROWS else np.float64)
    for block in blocks(len(windows)):
        result[block] = (windows[block] - mean) * gains
    return result
