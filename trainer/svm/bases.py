"""Adaptive Hermite bases, as matrices that act on one channel of a window.

A *jet* stacks a matrix on its derivatives by log(dilation) and by shift, so that the chain rule
is ordinary array arithmetic.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.hermite import gauss_hermite, hermite_functions, hermite_slopes

Features = Literal["coefficients", "lowpass", "highpass"]

MAX_BASIS_SIZE = 64

# Damps the pseudo-inverse. Where the basis leaves the window its gain would otherwise grow
# without limit, and amplify rounding on the device.
DAMPING = 1e-4


def jet_product(left: Floats, right: Floats) -> Floats:
    """Multiply two jets by the product rule."""
    product = left[0] @ right
    product[1:] += left[1:] @ right[0]
    return product


@dataclass(frozen=True)
class Basis(ABC):
    """The functions sqrt(dilation) phi_k(dilation (t - shift)), k < size, t in samples."""

    form: ClassVar[str]

    length: int
    size: int
    dilation: float
    shift: float

    def __post_init__(self) -> None:
        require(0 <= self.size <= MAX_BASIS_SIZE, f"a basis has up to {MAX_BASIS_SIZE} functions")
        require(self.length >= self.size, "a basis cannot have more functions than samples")
        require(1e-9 < self.dilation < 1e3, "the dilation of the basis is out of range")
        require(abs(self.shift) < 1e9, "the shift of the basis is out of range")

    def functions(self) -> Floats:
        """Return the sampled functions, in shape (length, size)."""
        return np.sqrt(self.dilation) * hermite_functions(self._arguments(), self.size)

    def transform(self, features: Features) -> Floats:
        """Return the matrix, in shape (features, length), from a channel to its features.

        Low-pass output is given by its `size` orthonormal coordinates, which have the same
        distances and inner products as the smoothed windows themselves.
        """
        return self.transform_jet(features)[0]

    def functions_jet(self) -> Floats:
        """Return the jet of `functions`."""
        x, phi = self._arguments(), self.functions()
        slopes = hermite_slopes(x, phi)
        return np.stack([phi, 0.5 * phi + x[:, None] * slopes, -self.dilation * slopes])

    @abstractmethod
    def feature_count(self, features: Features) -> int:
        """Return the number of rows of `transform`."""

    @abstractmethod
    def transform_jet(self, features: Features) -> Floats:
        """Return the jet of `transform`."""

    def _arguments(self) -> Floats:
        return self.dilation * (np.arange(self.length) - self.shift)


@dataclass(frozen=True)
class SampledBasis(Basis):
    """Least squares on the functions sampled at every point of the window."""

    form = "sampled"

    def feature_count(self, features: Features) -> int:
        return self.length if features == "highpass" else self.size

    def transform_jet(self, features: Features) -> Floats:
        phi = self.functions_jet()
        whitener = _inverse_cholesky_jet(jet_product(phi.mT, phi))
        coordinates = jet_product(whitener, phi.mT)
        if features == "lowpass":
            return coordinates
        if features == "coefficients":
            return jet_product(whitener.mT, coordinates)
        residual = -jet_product(coordinates.mT, coordinates)
        residual[0] += np.eye(self.length)
        return residual


@dataclass(frozen=True)
class DiscreteBasis(Basis):
    """Gauss-Hermite quadrature on the window, linearly interpolated at a few nodes.

    The window counts as zero beyond its ends. High-pass output is the residual at the nodes.
    """

    form = "discrete"

    @property
    def node_count(self) -> int:
        """Twice the size: coefficients then come within a few percent of least squares."""
        return 2 * self.size

    def node_positions(self) -> Floats:
        """Return the nodes in samples, ascending and symmetric about the shift."""
        return gauss_hermite(self.node_count)[0] / self.dilation + self.shift

    def node_gains(self) -> Floats:
        """Return the quadrature weight that multiplies the window's value at each node."""
        return np.sqrt(gauss_hermite(self.node_count)[1] / self.dilation)

    def orthogonal_functions(self) -> Floats:
        """Return Q, in shape (nodes, size), with Q'Q = I. Even columns are symmetric."""
        nodes, weights = gauss_hermite(self.node_count)
        return np.sqrt(weights)[:, None] * hermite_functions(nodes, self.size)

    def feature_count(self, features: Features) -> int:
        return self.node_count if features == "highpass" else self.size

    def transform_jet(self, features: Features) -> Floats:
        positions = self.node_positions()[:, None]
        gains = self.node_gains()[:, None]
        lag = positions - np.arange(self.length)
        resample = gains * np.maximum(1 - np.abs(lag), 0)
        slope = gains * np.where(np.abs(lag) < 1, -np.sign(lag), 0)
        jet = np.stack([resample, -0.5 * resample - (positions - self.shift) * slope, slope])
        q = self.orthogonal_functions()
        return jet - q @ (q.T @ jet) if features == "highpass" else q.T @ jet


BASES: dict[str, type[SampledBasis | DiscreteBasis]] = {
    basis.form: basis for basis in (SampledBasis, DiscreteBasis)
}


def empty_basis(length: int) -> Basis:
    """Return the basis of a classifier whose features all come from views."""
    return SampledBasis(length, size=0, dilation=1.0, shift=0.0)


def _inverse_cholesky_jet(gram: Floats) -> Floats:
    """Return the jet of W, the inverse Cholesky factor of the damped `gram`."""
    identity = np.eye(gram.shape[1])
    inverse = np.linalg.inv(np.linalg.cholesky(gram[0] + DAMPING * identity))
    lower_half = np.tril(inverse @ gram[1:] @ inverse.T) * (1 - 0.5 * identity)
    return np.concatenate([inverse[None], -lower_half @ inverse])
