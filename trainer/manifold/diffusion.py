"""Diffusion maps (Coifman and Lafon): coordinates in which well-connected points lie close."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import ArpackError, eigsh

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.distances import squared_distances

_DENSE_SOLVER_POINTS = 200
_BLOCK_ROWS = 2048
_TINY = 1e-12
_WEAKEST_LINK = 2.3  # Minus the logarithm of an affinity of a tenth.
_FARTHEST = 60  # Denormals are slow.


@dataclass(frozen=True, eq=False)
class DiffusionMap:
    """The slowest modes of a random walk on some points, without the constant one."""

    eigenvalues: Floats
    """In falling order, shape (dimensions,)."""
    modes: Floats
    """Right eigenvectors, of unit variance under the walk. Shape (points, dimensions)."""

    def coordinates(self, time: float) -> Floats:
        """Return the embedding whose distances are diffusion distances after `time` steps."""
        return self.modes * np.maximum(self.eigenvalues, 0) ** time


class Bandwidth(Protocol):
    """A rule for the kernel's scale."""

    def __call__(self, squared: Floats, /) -> Floats:
        """Return a squared length for each row of squared distances, or one for all."""


def neighbour_distances(squared: Floats, rank: int) -> Floats:
    """Return each row's squared distance to its neighbour of this rank, or to its farthest."""
    rank = min(rank, squared.shape[1] - 1)
    return np.partition(squared, rank, axis=1)[:, rank].copy()


def diffusion_map(affinity: Floats, dimensions: int, alpha: float = 0.0) -> DiffusionMap:
    """Embed the points of a symmetric affinity matrix, in fewer dimensions if points are few.

    With `alpha` 1 the sampling density is divided out; with 0 it shapes the walk.
    """
    weights = np.maximum(affinity.sum(axis=1), _TINY) ** -alpha
    degrees = np.maximum(weights * (affinity @ weights), _TINY)
    scales = weights / np.sqrt(degrees)
    stationary = np.sqrt(degrees / degrees.sum())
    # Removing the constant mode by hand keeps it out even when the graph falls apart.
    symmetric = scales[:, None] * affinity * scales - np.outer(stationary, stationary)
    values, vectors = _top_eigenpairs(symmetric, min(dimensions, len(affinity) - 1))
    modes = vectors / stationary[:, None]
    # An eigenvector's sign is arbitrary: let its longer tail point up.
    return DiffusionMap(values, np.where((modes**3).sum(axis=0) < 0, -modes, modes))


def embed(
    points: Floats,
    bandwidth: Bandwidth,
    dimensions: int,
    *,
    alpha: float = 0.0,
    most_anchors: int = 3000,
) -> DiffusionMap:
    """Embed points (one a row) under the kernel exp(-|x - y|^2 / sqrt(h(x) h(y))).

    Beyond `most_anchors` points, the walk runs on a sample of them, and the others are placed by
    Nystrom's formula, so that time and memory grow only in proportion to the points.
    """
    chosen = np.sort(np.random.default_rng(0).permutation(len(points))[:most_anchors])
    anchors = points[chosen]
    squared = squared_distances(anchors, anchors)
    scales = np.maximum(bandwidth(squared), _TINY)
    affinity = np.exp(-np.minimum(_remoteness(squared, scales, scales), _FARTHEST))
    anchored = diffusion_map(affinity, dimensions, alpha)
    if len(anchors) == len(points):
        return anchored

    log_weights = -alpha * np.log(affinity.sum(axis=1))
    lifted = anchored.modes / np.maximum(anchored.eigenvalues, 1e-4)
    modes = np.empty((len(points), lifted.shape[1]), lifted.dtype)
    for start in range(0, len(points), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        squared = squared_distances(points[block], anchors)
        own = np.maximum(bandwidth(squared), _TINY) if scales.ndim else scales
        logs = log_weights - _remoteness(squared, own, scales)
        steps = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -_FARTHEST))
        modes[block] = steps @ lifted / steps.sum(axis=1, keepdims=True)
    return DiffusionMap(anchored.eigenvalues, modes)


def _remoteness(squared: Floats, row_scales: Floats, column_scales: Floats) -> Floats:
    """Return minus the logarithm of the kernel."""
    own = row_scales.reshape(-1, 1)
    remoteness = squared / np.sqrt(own * column_scales)
    if column_scales.ndim:
        # An outlier keeps hold of its neighbours. Cut off, it would take a coordinate to itself.
        neighbours = squared <= np.maximum(own, column_scales)
        np.minimum(remoteness, _WEAKEST_LINK, out=remoteness, where=neighbours)
    return remoteness


def _top_eigenpairs(symmetric: Floats, count: int) -> tuple[Floats, Floats]:
    size = len(symmetric)
    if size > _DENSE_SOLVER_POINTS and count < size // 4:
        start = np.random.default_rng(0).standard_normal(size).astype(symmetric.dtype)
        try:
            values, vectors = eigsh(symmetric, count, which="LA", v0=start, tol=1e-5, maxiter=40)
        except ArpackError:
            pass  # Lanczos stalls on repeated eigenvalues, as when outliers leave the graph.
        else:
            return values[::-1], vectors[:, ::-1]
    values, vectors = eigh(symmetric, subset_by_index=(size - count, size - 1))
    return values[::-1], vectors[:, ::-1]
