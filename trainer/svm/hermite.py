"""The orthonormal Hermite functions and their Gauss quadrature."""

from functools import cache

import numpy as np

from vpsvm.trainer.support.arrays import Floats


def hermite_functions(x: Floats, count: int) -> Floats:
    """Return the first `count` functions at `x`, in shape (len(x), count).

    The recurrence runs on the normalised functions, so no factorial can overflow.
    """
    phi = np.zeros((count + 1, len(x)))
    phi[0] = np.pi**-0.25 * np.exp(-0.5 * x * x)
    for k in range(1, count):
        # At k = 1 the index wraps to the spare row of zeros.
        phi[k] = np.sqrt(2 / k) * x * phi[k - 1] - np.sqrt((k - 1) / k) * phi[k - 2]
    return phi[:count].T


def hermite_slopes(x: Floats, phi: Floats) -> Floats:
    """Return the derivatives of `phi`, the output of `hermite_functions` at `x`."""
    slopes = -x[:, None] * phi
    slopes[:, 1:] += np.sqrt(2 * np.arange(1, phi.shape[1])) * phi[:, :-1]
    return slopes


@cache
def gauss_hermite(order: int) -> tuple[Floats, Floats]:
    """Return nodes x and weights v for which sum(v phi_j(x) phi_k(x)) is 1 if j = k, else 0."""
    nodes, _ = np.polynomial.hermite.hermgauss(order)
    return nodes, 1 / (order * hermite_functions(nodes, order)[:, -1] ** 2)
