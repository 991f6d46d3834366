"""Kernels between feature vectors and centres, with their gradients."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

MAX_DEGREE = 8


@dataclass(frozen=True)
class Kernel(ABC):
    """A similarity k(z, c). Subclasses are frozen dataclasses, stored in the model by `name`."""

    name: ClassVar[str]
    has_centers: ClassVar[bool] = True
    """False where any number of centres add up to one for each score."""

    @abstractmethod
    def __call__(self, points: Floats, centers: Floats) -> Floats:
        """Return k for every pair, in shape (points, centers)."""

    @abstractmethod
    def gradients(
        self, points: Floats, centers: Floats, values: Floats, upstream: Floats
    ) -> tuple[Floats, Floats]:
        """Differentiate sum(upstream * values) by points and by centres; `values` is k."""


@dataclass(frozen=True)
class RbfKernel(Kernel):
    """exp(-gamma |z - c|^2)"""

    name = "rbf"

    gamma: float

    def __post_init__(self) -> None:
        require(0 < self.gamma < np.inf, "gamma must be a positive number")

    def __call__(self, points: Floats, centers: Floats) -> Floats:
        exponent = points @ (2 * self.gamma * centers.T)
        exponent -= self.gamma * np.einsum("ij,ij->i", points, points)[:, None]
        exponent -= self.gamma * np.einsum("ij,ij->i", centers, centers)
        # The lower bound keeps products of far pairs clear of slow denormal arithmetic.
        return np.exp(np.clip(exponent, -80, 0, out=exponent), out=exponent)

    def gradients(
        self, points: Floats, centers: Floats, values: Floats, upstream: Floats
    ) -> tuple[Floats, Floats]:
        pull = 2 * self.gamma * upstream * values
        return (
            pull @ centers - pull.sum(axis=1)[:, None] * points,
            pull.T @ points - pull.sum(axis=0)[:, None] * centers,
        )


@dataclass(frozen=True)
class PolyKernel(Kernel):
    """(gamma z.c + coef0)^degree"""

    name = "poly"

    gamma: float
    degree: int
    coef0: float

    def __post_init__(self) -> None:
        require(0 < self.gamma < np.inf, "gamma must be a positive number")
        require(1 <= self.degree <= MAX_DEGREE, f"degree must be from 1 to {MAX_DEGREE}")
        require(0 <= self.coef0 < np.inf, "coef0 must be zero or a positive number")

    def __call__(self, points: Floats, centers: Floats) -> Floats:
        return self._power(points, centers, self.degree)

    def gradients(
        self, points: Floats, centers: Floats, values: Floats, upstream: Floats
    ) -> tuple[Floats, Floats]:
        pull = self.gamma * self.degree * upstream * self._power(points, centers, self.degree - 1)
        return pull @ centers, pull.T @ points

    def _power(self, points: Floats, centers: Floats, exponent: int) -> Floats:
        base = points @ (self.gamma * centers.T) + self.coef0
        power = np.ones_like(base)
        for _ in range(exponent):  # Many times faster than pow() on negative bases.
            power *= base
        return power


@dataclass(frozen=True)
class LinearKernel(Kernel):
    """z.c"""

    name = "linear"
    has_centers = False

    def __call__(self, points: Floats, centers: Floats) -> Floats:
        return points @ centers.T

    def gradients(
        self, points: Floats, centers: Floats, values: Floats, upstream: Floats
    ) -> tuple[Floats, Floats]:
        return upstream @ centers, upstream.T @ points


KERNELS: dict[str, type[Kernel]] = {
    RbfKernel.name: RbfKernel,
    PolyKernel.name: PolyKernel,
    LinearKernel.name: LinearKernel,
}
