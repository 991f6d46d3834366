"""How like the real thing a generated signal is, and how far from being a copy."""

import numpy as np
from sklearn.neighbors import NearestNeighbors

from vpsvm.trainer.support.arrays import Floats


def nearest_distances(rows: Floats, others: Floats, rank: int = 1) -> Floats:
    """Return each row's Euclidean distance to the nearest of `others`, or to the `rank`-th."""
    return (
        NearestNeighbors(n_neighbors=rank, algorithm="brute").fit(others).kneighbors(rows)[0][:, -1]
    )


def distance_correlation(x: Floats, y: Floats) -> float:
    """Return Székely's distance correlation of two series: 0 if independent, 1 if proportional."""
    if not (np.ptp(x) and np.ptp(y)):
        return 0.0
    x, y = (x - x.mean()) / np.ptp(x), (y - y.mean()) / np.ptp(y)
    scale = np.sqrt(_distance_covariance(x, x) * _distance_covariance(y, y))
    return float(np.sqrt(np.clip(_distance_covariance(x, y) / scale, 0, 1)))


def _distance_covariance(x: Floats, y: Floats) -> float:
    """Return its square, without the n by n matrices of the definition."""
    to_x, to_y = _mean_distances(x), _mean_distances(y)
    products = _sum_of_distance_products(x, y) / len(x) ** 2
    return float(products - 2 * np.mean(to_x * to_y) + to_x.mean() * to_y.mean())


def _mean_distances(values: Floats) -> Floats:
    order, size = np.argsort(values), len(values)
    rising, means = values[order], np.empty(size)
    means[order] = (2 * np.arange(1, size + 1) - size) * rising - 2 * rising.cumsum() + rising.sum()
    return means / size


def _sum_of_distance_products(x: Floats, y: Floats) -> float:
    """Return the sum of |x_i - x_j| |y_i - y_j| over all i and j.

    Without the bars the sum is a covariance, so only the pairs that rise together need finding.
    As in a merge sort, each pair in order of x falls in the two halves of exactly one block.
    """
    order, size = np.argsort(x), len(x)
    x, y = x[order], y[order]
    by_y, moments = np.argsort(y), np.stack([x * y, y, x, np.ones(size)])
    rising = 0.0
    for level in range((size - 1).bit_length()):
        merged = by_y[np.argsort(by_y >> (level + 1), kind="stable")]
        late = (merged >> level) & 1
        totals = np.pad((moments[:, merged] * (1 - late)).cumsum(axis=1), ((0, 0), (1, 0)))
        below = totals[:, 1:] - totals[:, merged >> (level + 1) << (level + 1)]
        rising += np.array([1, -1, -1, 1]) @ (below * moments[::-1, merged]) @ late
    return float(4 * rising - 2 * (size * (x @ y) - x.sum() * y.sum()))
