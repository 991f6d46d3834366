"""From windows and settings to a `Classifier`: standardise, start, solve, fold."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from sklearn.cluster import kmeans_plusplus
from sklearn.svm import SVC

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.progress import task
from vpsvm.trainer.svm import quasi_newton, subgradient
from vpsvm.trainer.svm.bases import BASES, Features
from vpsvm.trainer.svm.classifier import Classifier, blocks
from vpsvm.trainer.svm.kernels import Kernel, LinearKernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.objective import Geometry, Objective, Rows
from vpsvm.trainer.svm.placement import Placement, choose_size, principal_shapes

SOLVERS = {"lbfgs": quasi_newton, "sgd": subgradient}

_SURVEY_ROWS = 2000
_MAX_ANCHORED_ROWS = 400
_HIGHPASS_SIZE = 4
# The starting variance of a scalar feature, where that of a whole channel is 1.
_EXTRA_VARIANCE = 0.25


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The estimator's parameters, checked. See `VPSVC` for their meaning."""

    layout: Layout
    n_basis: int | None
    n_centers: int | Literal["all"]
    basis: str
    features: Features
    kernel: Kernel
    solver: str
    alpha: float
    relevance: float
    iterations: int


def fit_classifier(
    windows: Floats, classes: Ints, costs: Floats, settings: Settings, rng: np.random.Generator
) -> Classifier:
    """Fit windows of class indices `classes`, each with a positive cost for a margin error."""
    layout, count = settings.layout, len(windows)
    surveyed = np.arange(count)
    if count > _SURVEY_ROWS:
        surveyed = rng.choice(count, _SURVEY_ROWS, p=costs / costs.sum())
    mean = windows[surveyed].mean(axis=0, dtype=np.float64)
    survey = windows[surveyed] - mean

    shapes = _unit_shapes(survey, layout)
    placement = Placement(BASES[settings.basis], layout.length, _basis_size(shapes, settings))
    pose, _ = placement.best_pose(shapes)
    transform = placement.basis(pose).transform(settings.features)
    gains = _gains(layout.project(survey, transform), mean, layout)

    targets = np.where(classes[:, None] == np.arange(classes.max() + 1), 1.0, -1.0)
    rows = Rows(
        _standardise(windows, mean, _per_column(gains, layout, layout.length)),
        targets[:, 1:] if targets.shape[1] == 2 else targets,
        costs,
    )
    objective = Objective(
        layout=layout,
        placement=placement,
        features=settings.features,
        kernel=settings.kernel,
        shapes=shapes,
        total_cost=float(costs.sum()),
        alpha=settings.alpha,
        relevance=settings.relevance,
    )
    width = layout.channels * len(transform) + layout.extras
    start = Geometry(pose, np.zeros(width), np.empty((0, width)))
    geometry, centers, weights = _solve(objective, rows, classes, start, settings, rng)

    basis = placement.basis(geometry.pose)
    return Classifier(
        layout=layout,
        basis=basis,
        features=settings.features,
        offset=layout.project(mean[None], basis.transform(settings.features))[0],
        scale=np.exp(geometry.log_scales) * _per_column(gains, layout, len(transform)),
        kernel=settings.kernel,
        centers=centers,
        weights=weights[:-1],
        bias=weights[-1],
    )


def _solve(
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
    if isinstance(settings.kernel, LinearKernel):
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
    return geometry, points, _dual_weights(points, rows, settings.kernel)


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


def _basis_size(shapes: Floats, settings: Settings) -> int:
    length = settings.layout.length
    if settings.n_basis is not None:
        return min(settings.n_basis, length)
    if settings.features == "highpass":  # A basis that fitted well would leave only noise.
        return min(_HIGHPASS_SIZE, max(1, length // 4))
    return choose_size(shapes)


def _unit_shapes(survey: Floats, layout: Layout) -> Floats:
    """Return rows whose projection error is the mean relative error of the survey's channels."""
    signals = layout.split(survey)[0].reshape(-1, layout.length)
    norms = np.linalg.norm(signals, axis=1, keepdims=True)
    return principal_shapes(signals / np.where(norms > 0, norms, 1) / np.sqrt(len(signals)))


def _gains(points: Floats, mean: Floats, layout: Layout) -> Floats:
    """Return a factor for each channel and scalar feature, so that the variances sum to 1."""
    variances = np.mean(np.square(points), axis=0)
    end = len(variances) - layout.extras
    spreads = np.sqrt([*variances[:end].reshape(layout.channels, -1).sum(1), *variances[end:]])
    signals, extras = layout.split(np.abs(mean[None]))
    # What varies by less than single precision resolves is rounding, not signal.
    varies = spreads > 1e-7 * np.concatenate([signals[0].max(axis=1), extras[0]])
    shares = np.array([1.0] * layout.channels + [_EXTRA_VARIANCE] * layout.extras) * varies
    return np.sqrt(shares / (shares.sum() or 1)) / np.where(varies, spreads, 1)


def _per_column(gains: Floats, layout: Layout, channel_width: int) -> Floats:
    return np.repeat(gains, [channel_width] * layout.channels + [1] * layout.extras)


def _standardise(windows: Floats, mean: Floats, gains: Floats) -> Floats:
    """Return centred and scaled windows; large sets in single precision, which halves the work."""
    result = np.empty(windows.shape, np.float32 if len(windows) > _SURVEY_ROWS else np.float64)
    for block in blocks(len(windows)):
        result[block] = (windows[block] - mean) * gains
    return result
