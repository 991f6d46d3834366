"""Three measures of how far apart two sets of embedded points lie. Each is least for equal sets."""

from typing import Literal, get_args

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

Distance = Literal["kl", "likelihood", "fisher"]

_RIDGE = 1e-6  # The embedding has unit variance, so this only keeps a covariance invertible.


def check_distance(distance: str) -> None:
    """Refuse a name that is not one of the three."""
    known = distance in get_args(Distance)
    require(known, f"distance is {distance!r}. Choose kl, likelihood or fisher.")


def separation(known: Floats, query: Floats, distance: Distance) -> float:
    """Return the distance between two sets of points, one a row."""
    check_distance(distance)
    measures = {"kl": _kullback_leibler, "likelihood": _likelihood, "fisher": _fisher}
    return measures[distance](known, query)


def _kullback_leibler(known: Floats, query: Floats) -> float:
    """The divergence of a Gaussian fitted to the query from one fitted to the known points."""
    model, spread = _covariance(known), _covariance(query)
    shift = query.mean(axis=0) - known.mean(axis=0)
    mismatch = np.trace(np.linalg.solve(model, spread + np.outer(shift, shift))) - len(shift)
    return float(mismatch + np.linalg.slogdet(model)[1] - np.linalg.slogdet(spread)[1]) / 2


def _likelihood(known: Floats, query: Floats) -> float:
    """Minus the log of the query's median density under a Gaussian fitted to the known points."""
    model, offsets = _covariance(known), query - known.mean(axis=0)
    squared = np.sum(offsets * np.linalg.solve(model, offsets.T).T, axis=1)
    return float(np.median(squared) + np.linalg.slogdet(2 * np.pi * model)[1]) / 2


def _fisher(known: Floats, query: Floats) -> float:
    """One over the share of points that Fisher's linear discriminant puts in the wrong set.

    Up to half a mistake is added, less as the gap widens, so that separable sets stay in order.
    """
    means = known.mean(axis=0), query.mean(axis=0)
    direction = np.linalg.solve(_covariance(known) + _covariance(query), means[1] - means[0])
    border = direction @ (means[0] + means[1]) / 2
    mistakes = np.sum(known @ direction > border) + np.sum(query @ direction <= border)
    gap = direction @ (means[1] - means[0])
    return float((len(known) + len(query)) / (mistakes + 0.5 / (1 + gap)))


def _covariance(points: Floats) -> Floats:
    return np.atleast_2d(np.cov(points, rowvar=False)) + _RIDGE * np.eye(points.shape[1])
