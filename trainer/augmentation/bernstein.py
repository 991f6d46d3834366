"""Regression with particle-Bernstein polynomials (Manoni, Turchetti and Falaschetti, 2020)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from vpsvm.trainer.support.arrays import Floats

_MARGIN = 0.05  # At 0 or 1 a polynomial vanishes, and its particle would count for nothing.
_ORDERS = 2.0 ** np.arange(11)
_MOST_PROBES = 256
_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class BernsteinRegression:
    """Equation 80: a mean of the training outputs, weighted by a polynomial of each input."""

    inputs: Floats
    """Shape (particles, dimensions)."""
    outputs: Floats
    order: float
    low: Floats
    span: Floats

    @classmethod
    def fit(
        cls, inputs: Floats, outputs: Floats, order: float | None = None, *, isotropic: bool = False
    ) -> Self:
        """Keep the particles. Without an `order`, take the one of least leave-one-out error.

        Each input is stretched over the unit interval; `isotropic` stretches all alike, so that
        inputs which barely vary barely count.
        """
        spans = np.ptp(inputs, axis=0)
        span = np.full_like(spans, spans.max()) if isotropic else spans
        span = np.where(span > 0, span, 1.0)
        low = inputs.min(axis=0) - (span - spans) / 2
        if order is None:
            order = cls(inputs, outputs, 1.0, low, span)._best_order()
        return cls(inputs, outputs, order, low, span)

    def weights(self, queries: Floats) -> Floats:
        """Return the share of each particle in each query, in shape (queries, particles)."""
        return softmax(self.order * self._log_kernel(queries), axis=1)

    def predict(self, queries: Floats) -> Floats:
        """Return the regression at each row of `queries`."""
        blocks = (queries[start : start + _BLOCK] for start in range(0, len(queries), _BLOCK))
        return np.vstack([self.weights(block) @ self.outputs for block in blocks])

    def _log_kernel(self, queries: Floats) -> Floats:
        """Return log(x^q (1 - x)^(1 - q)), summed over dimensions: the kernel of order 1.

        The paper's normalising coefficient depends on the query alone, so it cancels.
        """
        particles, queries = self._inside(self.inputs), self._inside(queries)
        return queries @ np.log(particles).T + (1 - queries) @ np.log1p(-particles).T

    def _inside(self, points: Floats) -> Floats:
        return np.clip(_MARGIN + (1 - 2 * _MARGIN) * (points - self.low) / self.span, 0, 1)

    def _best_order(self) -> float:
        probes = np.arange(0, len(self.inputs), -(-len(self.inputs) // _MOST_PROBES))
        log_kernel = self._log_kernel(self.inputs[probes])
        log_kernel[np.arange(len(probes)), probes] = -np.inf
        errors = [
            np.sum((softmax(order * log_kernel, axis=1) @ self.outputs - self.outputs[probes]) ** 2)
            for order in _ORDERS
        ]
        return float(_ORDERS[np.argmin(errors)])
