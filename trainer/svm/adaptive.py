"""The variable projection: a basis whose pose is learned, with the gradients that move it."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.bases import Features, jet_product
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.placement import Placement


@dataclass(frozen=True, eq=False)
class AdaptiveBasis:
    """What stays fixed of a basis during a fit."""

    layout: Layout
    placement: Placement
    features: Features
    shapes: Floats
    """Rows whose second moment is that of the training channels, each scaled to unit length."""
    alpha: float
    """The weight of the projection error."""

    def at(self, pose: Floats) -> "PosedBasis":
        """Return the basis at one pose."""
        return PosedBasis(self, pose)


class PosedBasis:
    """Gradients are by log(dilation) and shift, which `jacobian` turns into those by the pose."""

    def __init__(self, adaptive: AdaptiveBasis, pose: Floats) -> None:
        self._adaptive = adaptive
        self._basis = adaptive.placement.basis(pose)
        self._transform = self._basis.transform_jet(adaptive.features)
        self.jacobian = adaptive.placement.jacobian(pose)

    def project(self, windows: Floats) -> Floats:
        """Return the unscaled features."""
        transform = self._transform[0].astype(windows.dtype, copy=False)
        return self._adaptive.layout.project(windows, transform)

    def carry_back(self, windows: Floats, by_features: Floats) -> Floats:
        """Carry a gradient by the unscaled features of `windows` back to the basis."""
        layout, count = self._adaptive.layout, self._transform.shape[1]
        signals, _ = layout.split(windows)
        by_features = by_features.astype(windows.dtype)
        by_transform = sum(
            by_features[:, channel * count : (channel + 1) * count].T @ signals[:, channel]
            for channel in range(layout.channels)
        )
        return (self._transform[1:] * by_transform).sum(axis=(1, 2))

    def weighted_error(self) -> tuple[float, Floats]:
        """Return the projection error times its weight, and the gradient of that."""
        shapes, alpha = self._adaptive.shapes.T, self._adaptive.alpha
        analysis = self._transform
        if self._adaptive.features != "coefficients":
            analysis = self._basis.transform_jet("coefficients")
        rebuilt = jet_product(self._basis.functions_jet(), analysis @ shapes)
        residual = rebuilt[0] - shapes
        gradient = 2 * (rebuilt[1:] * residual).sum(axis=(1, 2))
        return alpha * float(np.vdot(residual, residual)), alpha * gradient
