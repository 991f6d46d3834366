"""The paper's solver: stochastic subgradients of the hinge loss, on all parameters at once.

Steps are scaled by Adam, which the paper allows, so one learning rate suits any data.
"""

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import Advance
from vpsvm.trainer.svm.objective import Geometry, Objective, Rows

DEFAULT_ITERATIONS = ITERATIONS_WITH_VIEWS = 1500

_BATCH_ROWS = 64
_GEOMETRY_RATE = 0.01
_WEIGHT_RATE = 0.3


class _Adam:
    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._mean: Floats | float = 0.0
        self._power: Floats | float = 0.0
        self._count = 0

    def step(self, gradient: Floats) -> Floats:
        self._count += 1
        self._mean = 0.9 * self._mean + 0.1 * gradient
        self._power = 0.99 * self._power + 0.01 * gradient * gradient
        spread = np.sqrt(self._power / (1 - 0.99**self._count)) + 1e-8
        return self._rate * self._mean / (1 - 0.9**self._count) / spread


def solve(
    objective: Objective,
    rows: Rows,
    geometry: Geometry,
    iterations: int,
    rng: np.random.Generator,
    advance: Advance,
) -> tuple[Geometry, Floats]:
    """Return the geometry and weights after `iterations` batches."""
    centers = len(objective.at(geometry).centers)
    weights: Floats = np.zeros((centers + 1, rows.targets.shape[1]))
    geometry_steps, weight_steps = _Adam(_GEOMETRY_RATE), _Adam(_WEIGHT_RATE / np.sqrt(centers))
    lower, upper = objective.bounds(geometry).T
    chances = rows.costs / rows.costs.sum()

    for index, batch in enumerate(rng.choice(len(chances), (iterations, _BATCH_ROWS), p=chances)):
        sample = rows.take(batch, _BATCH_ROWS * chances[batch])
        evaluation = objective.at(geometry)
        points = evaluation.embed(sample.windows)
        _, by_geometry, by_weights = evaluation.value_and_gradient(
            sample, points, evaluation.similarities(points), weights, squared=False
        )
        decay = 1 - index / iterations
        moved = geometry.flat() - decay * geometry_steps.step(by_geometry.flat())
        geometry = geometry.like(np.clip(moved, lower, upper))
        weights = weights - decay * weight_steps.step(by_weights)
        advance(1)
    return geometry, weights
