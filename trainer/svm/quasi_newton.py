"""The default solver: L-BFGS over the geometry, with the weights projected out.

At every geometry the weights are solved for exactly, so by the envelope theorem the partial
gradient is the whole gradient. Large data is fitted in rounds, each on a fresh sample that favours
the rows near the margin, since no others contribute to the loss.
"""

import numpy as np
from scipy.optimize import minimize

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import Advance
from vpsvm.trainer.svm.classifier import blocks
from vpsvm.trainer.svm.newton import best_weights
from vpsvm.trainer.svm.objective import Evaluation, Geometry, Objective, Rows

DEFAULT_ITERATIONS = 80
ITERATIONS_WITH_VIEWS = 10
"""With no pose to find, more steps only fit the centres to noise."""

_SAMPLE_ROWS = 5000
_ROUND_ITERATIONS = 20
# A step in the pose or in a scale moves every point, while a step of a centre acts on few.
_POSE_STEP = 0.2
_SCALE_STEP = 0.5


def solve(
    objective: Objective,
    rows: Rows,
    geometry: Geometry,
    iterations: int,
    rng: np.random.Generator,
    advance: Advance,
) -> tuple[Geometry, Floats]:
    """Return the geometry and weights after at most `iterations` steps."""
    count, start = len(rows.costs), objective.at(geometry)
    weights: Floats = np.zeros((len(start.centers) + 1, rows.targets.shape[1]))
    if count <= _SAMPLE_ROWS:
        geometry, weights = _descend(objective, rows, geometry, weights, iterations, advance)
    else:
        for done in range(0, iterations, _ROUND_ITERATIONS):
            sample = _sample_near_margin(objective.at(geometry), rows, weights, rng)
            steps = min(_ROUND_ITERATIONS, iterations - done)
            geometry, weights = _descend(objective, sample, geometry, weights, steps, advance)

    final = objective.at(geometry)
    similarities = np.empty((count, len(final.centers)))
    for block in blocks(count):
        similarities[block] = final.similarities(final.embed(rows.windows[block]))
    return geometry, best_weights(similarities, final.penalty, rows, weights)


def _sample_near_margin(
    evaluation: Evaluation, rows: Rows, weights: Floats, rng: np.random.Generator
) -> Rows:
    count = len(rows.costs)
    margins = np.empty(count)
    for block in blocks(count):
        similarities = evaluation.similarities(evaluation.embed(rows.windows[block]))
        scores = similarities @ weights[:-1] + weights[-1]
        margins[block] = (rows.targets[block] * scores).min(axis=1)

    importance = rows.costs * (np.clip(1.2 - margins, 0, 2) + 0.02)
    chances = np.minimum(importance * _SAMPLE_ROWS / importance.sum(), 1)
    chosen = np.flatnonzero(rng.random(count) < chances)
    return rows.take(chosen, chances[chosen])


def _descend(
    objective: Objective,
    rows: Rows,
    start: Geometry,
    weights: Floats,
    iterations: int,
    advance: Advance,
) -> tuple[Geometry, Floats]:
    steps = Geometry(
        np.full_like(start.pose, _POSE_STEP),
        np.full_like(start.log_scales, _SCALE_STEP),
        np.ones_like(start.centers),
    ).flat()

    def value_and_gradient(position: Floats) -> tuple[float, Floats]:
        nonlocal weights
        evaluation = objective.at(start.like(position * steps))
        points = evaluation.embed(rows.windows)
        similarities = evaluation.similarities(points)
        weights = best_weights(similarities, evaluation.penalty, rows, weights)
        value, gradient, _ = evaluation.value_and_gradient(
            rows, points, similarities, weights, squared=True
        )
        return value, gradient.flat() * steps

    if iterations and (objective.basis or objective.relevance or start.centers.size):
        result = minimize(
            value_and_gradient,
            start.flat() / steps,
            jac=True,
            method="L-BFGS-B",
            bounds=objective.bounds(start) / steps[:, None],
            callback=lambda _: advance(1),
            options={"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 1e-7, "gtol": 1e-7},
        )
        start = start.like(result.x * steps)
    return start, weights
