"""The training objective and its analytic gradient.

    (sum_i cost_i loss(y_i f(x_i)) + w'(K + ridge I)w / 2 + prior on log scales) / sum_i cost_i
        + alpha * mean relative projection error

K holds the kernel between centres, and the loss is summed over one-against-the-rest scores.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.adaptive import AdaptiveBasis
from vpsvm.trainer.svm.kernels import Kernel

# Discourages large weights that cancel, which fixed-point arithmetic could not reproduce.
RIDGE = 0.01
# Beyond this many centres K is left out of the penalty, as in the paper's stochastic objective.
MAX_COUPLED_CENTERS = 1024
_MAX_LOG_SCALE = 3.0


@dataclass(frozen=True, eq=False)
class Rows:
    """Standardised windows, their targets of -1 or 1 for each score, and their costs."""

    windows: Floats
    targets: Floats
    costs: Floats

    def take(self, chosen: Ints, chances: Floats | float = 1.0) -> "Rows":
        """Return a sample, with costs raised so that its loss estimates that of all rows."""
        return Rows(self.windows[chosen], self.targets[chosen], self.costs[chosen] / chances)


@dataclass(frozen=True, eq=False)
class Geometry:
    """The parameters that the scores depend on non-linearly, or a gradient by them."""

    pose: Floats
    log_scales: Floats
    centers: Floats
    """In the units of the features before `log_scales`. It has no rows unless they are learned."""

    def flat(self) -> Floats:
        """Return all the numbers as one vector."""
        return np.concatenate([self.pose, self.log_scales, self.centers.ravel()])

    def like(self, flat: Floats) -> "Geometry":
        """Undo `flat`, for a vector of this geometry's shape."""
        pose, log_scales, centers = np.split(
            flat, np.cumsum([len(self.pose), len(self.log_scales)])
        )
        return Geometry(pose, log_scales, centers.reshape(self.centers.shape))


@dataclass(frozen=True, eq=False)
class Objective:
    """What stays fixed during a fit."""

    basis: AdaptiveBasis | None
    """None where the rows already are features, and the pose is empty."""
    kernel: Kernel
    total_cost: float
    relevance: float
    """The standard deviation of the prior on log scales; at 0 the scales stay put."""
    anchors: Floats | None = None
    """Windows whose features are the centres, which then move with the basis."""

    def at(self, geometry: Geometry) -> "Evaluation":
        """Return the objective with all but the weights fixed."""
        return Evaluation(self, geometry)

    def bounds(self, geometry: Geometry) -> Floats:
        """Return the lower and upper limit of each number in `geometry.flat()`."""
        scales = [(-_MAX_LOG_SCALE, _MAX_LOG_SCALE)] * len(geometry.log_scales)
        centers = [(-np.inf, np.inf)] * geometry.centers.size
        return np.array((self.basis.placement.bounds if self.basis else []) + scales + centers)


class Evaluation:
    """The objective at one geometry. Weights have shape (centres + 1, scores), bias last."""

    def __init__(self, objective: Objective, geometry: Geometry) -> None:
        self._objective = objective
        self._geometry = geometry
        self._posed = objective.basis.at(geometry.pose) if objective.basis else None
        self.scales = np.exp(geometry.log_scales)
        if objective.anchors is not None:
            self.centers = self.embed(objective.anchors)
        elif len(geometry.centers):
            self.centers = geometry.centers * self.scales
        else:  # A kernel without centres weighs the features themselves.
            self.centers = np.diag(self.scales)

    def embed(self, windows: Floats) -> Floats:
        """Return the features that the kernel sees."""
        return (self._posed.project(windows) if self._posed else windows) * self.scales

    def similarities(self, points: Floats) -> Floats:
        """Return the kernel between features and the centres."""
        return self._objective.kernel(points, self.centers)

    @cached_property
    def penalty(self) -> Floats:
        """The matrix K + ridge I of the weights' penalty."""
        return self._gram + RIDGE * np.eye(len(self._gram))

    def value_and_gradient(
        self, rows: Rows, points: Floats, similarities: Floats, weights: Floats, squared: bool
    ) -> tuple[float, Geometry, Floats]:
        """Return the objective, and its gradients by the geometry and by the weights.

        The loss is the squared hinge, or the plain one, of which a subgradient is taken.
        """
        objective, beta = self._objective, weights[:-1]
        slack = np.maximum(1 - rows.targets * (similarities @ beta + weights[-1]), 0)
        value = rows.costs @ (slack * slack if squared else slack).sum(axis=1)

        # Only rows inside the margin pull on anything.
        active = np.flatnonzero(slack.any(axis=1))
        slack, points, similarities = slack[active], points[active], similarities[active]
        by_scores = -rows.costs[active, None] * rows.targets[active]
        by_scores *= 2 * slack if squared else slack > 0
        by_points, by_centers = objective.kernel.gradients(
            points, self.centers, similarities, by_scores @ beta.T
        )

        restoring = beta
        if len(beta) <= MAX_COUPLED_CENTERS:
            restoring = self.penalty @ beta
            by_centers += objective.kernel.gradients(
                self.centers, self.centers, self._gram, beta @ beta.T
            )[0]
        value += 0.5 * np.vdot(beta, restoring)
        by_weights = np.vstack([similarities.T @ by_scores + restoring, by_scores.sum(axis=0)])

        by_log_scales = np.zeros_like(self.scales)
        if objective.relevance:
            pull = self._geometry.log_scales / objective.relevance**2
            value += 0.5 * pull @ self._geometry.log_scales
            by_log_scales = pull + (by_points * points).sum(0) + (by_centers * self.centers).sum(0)

        value /= objective.total_cost
        by_pose = np.zeros(0)
        if posed := self._posed:
            by_basis = posed.carry_back(rows.windows[active], by_points * self.scales)
            if objective.anchors is not None:
                by_basis += posed.carry_back(objective.anchors, by_centers * self.scales)
            error, by_error = posed.weighted_error()
            value += error
            by_pose = (by_basis / objective.total_cost + by_error) @ posed.jacobian

        gradient = Geometry(
            pose=by_pose,
            log_scales=by_log_scales / objective.total_cost,
            centers=(by_centers * self.scales / objective.total_cost)[
                : len(self._geometry.centers)
            ],
        )
        return float(value), gradient, by_weights / objective.total_cost

    @cached_property
    def _gram(self) -> Floats:
        return self.similarities(self.centers)
