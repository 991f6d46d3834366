"""The training objective and its analytic gradient.

    (sum_i cost_i loss(y_i f(x_i)) + w'(K + ridge I)w / 2 + prior on log scales) / sum_i cost_i
        + alpha * mean relative projection error

K holds the kernel between centres, and the loss is summed over one-against-the-rest scores.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.bases import Features, jet_product
from vpsvm.trainer.svm.kernels import Kernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.placement import Placement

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
        pose, log_scales, centers = np.split(flat, [2, 2 + len(self.log_scales)])
        return Geometry(pose, log_scales, centers.reshape(self.centers.shape))


@dataclass(frozen=True, eq=False)
class Objective:
    """What stays fixed during a fit."""

    layout: Layout
    placement: Placement
    features: Features
    kernel: Kernel
    shapes: Floats
    """Rows whose second moment is that of the training channels, each scaled to unit length."""
    total_cost: float
    alpha: float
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
        return np.array(self.placement.bounds + scales + centers)


class Evaluation:
    """The objective at one geometry. Weights have shape (centres + 1, scores), bias last."""

    def __init__(self, objective: Objective, geometry: Geometry) -> None:
        self._objective = objective
        self._geometry = geometry
        self.basis = objective.placement.basis(geometry.pose)
        self._transform = self.basis.transform_jet(objective.features)
        self.scales = np.exp(geometry.log_scales)
        if objective.anchors is not None:
            self.centers = self.embed(objective.anchors)
        elif len(geometry.centers):
            self.centers = geometry.centers * self.scales
        else:  # The linear kernel weighs the features themselves.
            self.centers = np.diag(self.scales)

    def embed(self, windows: Floats) -> Floats:
        """Return the features that the kernel sees."""
        transform = self._transform[0].astype(windows.dtype, copy=False)
        return self._objective.layout.project(windows, transform) * self.scales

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

        by_basis = self._by_basis(rows.windows[active], by_points)
        if objective.anchors is not None:
            by_basis += self._by_basis(objective.anchors, by_centers)

        by_log_scales = np.zeros_like(self.scales)
        if objective.relevance:
            pull = self._geometry.log_scales / objective.relevance**2
            value += 0.5 * pull @ self._geometry.log_scales
            by_log_scales = pull + (by_points * points).sum(0) + (by_centers * self.centers).sum(0)

        error, by_basis_error = self._projection_error()
        by_basis = by_basis / objective.total_cost + objective.alpha * by_basis_error
        gradient = Geometry(
            pose=by_basis @ objective.placement.jacobian(self._geometry.pose),
            log_scales=by_log_scales / objective.total_cost,
            centers=(by_centers * self.scales / objective.total_cost)[
                : len(self._geometry.centers)
            ],
        )
        value = value / objective.total_cost + objective.alpha * error
        return float(value), gradient, by_weights / objective.total_cost

    @cached_property
    def _gram(self) -> Floats:
        return self.similarities(self.centers)

    def _by_basis(self, windows: Floats, by_points: Floats) -> Floats:
        """Carry a gradient by the features of `windows` back to log(dilation) and shift."""
        layout, count = self._objective.layout, self._transform.shape[1]
        signals, _ = layout.split(windows)
        by_features = (by_points * self.scales).astype(windows.dtype)
        by_transform = sum(
            by_features[:, channel * count : (channel + 1) * count].T @ signals[:, channel]
            for channel in range(layout.channels)
        )
        return (self._transform[1:] * by_transform).sum(axis=(1, 2))

    def _projection_error(self) -> tuple[float, Floats]:
        """Return the regulariser, and its gradient by log(dilation) and shift."""
        shapes = self._objective.shapes.T
        analysis = self._transform
        if self._objective.features != "coefficients":
            analysis = self.basis.transform_jet("coefficients")
        rebuilt = jet_product(self.basis.functions_jet(), analysis @ shapes)
        residual = rebuilt[0] - shapes
        return float(np.vdot(residual, residual)), 2 * (rebuilt[1:] * residual).sum(axis=(1, 2))
