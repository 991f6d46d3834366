"""Intrinsic dimension from the Jacobian of a Nadaraya-Watson regression (Manoni et al., 2020).

Rows are regressed on p of their coordinates. If they lie on a manifold of dimension d < p, the
Jacobian of that regression has rank d.
"""

from dataclasses import dataclass
from statistics import median_high

import numpy as np
from scipy.spatial import KDTree
from scipy.special import logsumexp, softmax

from vpsvm.trainer.augmentation.scaling import Scaling, principal_axes
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout

FEWEST_ROWS = 20
_MOST_ROWS = 100_000
_PARTITIONS = (6, 8, 12, 16, 20)
_PROBES = 100
_NEIGHBOURS = 300
_THRESHOLD, _PAPER_THRESHOLD = 1.5e-3, 1e-4
_CLEAR_GAP = 0.25
_BIAS_SCALE = 2.5  # In pilots. Any narrower, and the estimate of the bias is mostly noise.


@dataclass(frozen=True, eq=False)
class IntrinsicDimension:
    """How many parameters it takes to describe some rows."""

    dimension: int
    clear: bool
    """Whether the singular values drop sharply after it. If not, it is a rough guide."""
    by_partition: dict[int, float]
    """The estimate for each number of regressors."""
    singular_values: Floats
    """Of the Jacobian at a typical row, over the largest, for the most regressors."""


def estimate_dimension(
    rows: Floats, *, layout: Layout | None = None, paper: bool = False, name: str = "the data"
) -> IntrinsicDimension:
    """Estimate the dimension of the manifold that `rows` lie near.

    The `paper` regresses on the first samples, which in a heartbeat are baseline, and its
    bandwidth can leave fewer rows in reach than there are dimensions. By default the regressors
    are principal coordinates, the bandwidth has a floor, and the median row decides.

    Parameters
    ----------
    rows : array of shape (rows, values), in any unit
        At least 20 different rows, all finite.
    layout : Layout or None
        The channels and scalar features in a row. With None, a row is one window.
    paper : bool
        Follow the paper as printed.
    name : str
        What messages call the data.
    """
    rows = np.asarray(rows, dtype=float)
    require(rows.ndim == 2 and rows.shape[1] >= 2, f"{name} needs at least 2 values a row.")
    require(np.isfinite(rows).all(), f"{name} has missing values. Remove those rows.")
    rows = np.unique(rows[:: len(rows) // _MOST_ROWS + 1], axis=0)
    require(
        len(rows) >= FEWEST_ROWS,
        f"{name} has too few different rows ({len(rows)}); a dimension needs {FEWEST_ROWS}.",
    )
    rows = Scaling.of_rows(rows, layout or Layout(rows.shape[1])).apply(rows)
    rows -= rows.mean(axis=0)
    if paper:
        regressors = rows[:, : rows.shape[1] // 2]
    else:
        regressors = rows @ principal_axes(rows, _PARTITIONS[-1])[0].T
    probes = np.random.default_rng(0).permutation(len(rows))[:_PROBES]

    by_partition = {}
    for size in sorted({min(size, regressors.shape[1]) for size in _PARTITIONS}):
        regression = NadarayaWatson(regressors[:, :size], rows[:, size:] if paper else rows)
        values, density = regression.survey(regressors[probes, :size], floor=not paper)
        local = _count_directions(values, _PAPER_THRESHOLD if paper else _THRESHOLD)
        by_partition[size] = float(density @ local if paper else np.median(local))
    dimension = round(median_high(by_partition.values()))
    typical = np.median(values / np.maximum(values[:, :1], 1e-300), axis=0)
    require(typical[0], f"{name} does not vary with its first samples. Leave out --paper.")
    if dimension < len(typical):
        clear = typical[dimension] < _CLEAR_GAP * typical[dimension - 1]
    else:  # The rows span so few axes that none is left to show the drop.
        clear = not paper and dimension < rows.shape[1]
    return IntrinsicDimension(dimension, bool(clear), by_partition, typical)


class NadarayaWatson:
    """Regression with a Gaussian kernel, over the nearest few hundred rows."""

    def __init__(self, inputs: Floats, outputs: Floats) -> None:
        self._inputs, self._outputs, self._tree = inputs, outputs, KDTree(inputs)
        self._reach = range(1, min(_NEIGHBOURS, len(inputs)) + 1)

    def predict(self, point: Floats, bandwidth: float) -> Floats:
        """Return the regression at `point` (equation 47)."""
        distances, nearby = self._tree.query(point, self._reach)
        return _weights(distances, bandwidth) @ self._outputs[nearby]

    def jacobian(self, point: Floats, bandwidth: float) -> Floats:
        """Return its derivative (equation 55), in shape (outputs, inputs)."""
        distances, nearby = self._tree.query(point, self._reach)
        weights, outputs = _weights(distances, bandwidth), self._outputs[nearby]
        deviations = weights[:, None] * (outputs - weights @ outputs)
        return deviations.T @ (self._inputs[nearby] - point) / bandwidth**2

    def pilot(self, probes: Floats) -> tuple[float, float]:
        """Return the bandwidth of least leave-one-out error at these inputs, and that error.

        The error estimates the power of the noise (equation 109).
        """
        distances, nearby = self._tree.query(probes, self._reach)
        candidates = max(np.median(distances[:, 1]), 1e-9) * 2 ** np.arange(-2, 4, 0.5)
        errors = np.zeros(len(candidates))
        for apart, (itself, *others) in zip(distances[:, 1:], nearby, strict=True):
            predicted = _weights(apart, candidates[:, None]) @ self._outputs[others]
            errors += np.sum((predicted - self._outputs[itself]) ** 2, axis=1)
        return float(candidates[errors.argmin()]), float(errors.min() / len(probes))

    def bandwidth(self, point: Floats, pilot: float, noise_power: float) -> float:
        """Return the bandwidth that balances the Jacobian's bias and variance (equation 114).

        The printed rule lacks a factor 1/4, from the derivative of the bias term.
        """
        size, width = len(point), _BIAS_SCALE * pilot
        bias = (self.jacobian(point, np.sqrt(2) * width) - self.jacobian(point, width)) / width**2
        if noise_power == 0 or not np.sum(bias**2):
            return pilot
        log_roughness = -size / 2 * np.log(4 * np.pi) - np.log(2)
        log_variance = np.log((size + 2) * noise_power) + log_roughness
        log_ratio = log_variance - self._log_crowding(point, width) - np.log(4 * np.sum(bias**2))
        return float(np.exp(log_ratio / (size + 6)))

    def survey(self, probes: Floats, *, floor: bool) -> tuple[Floats, Floats]:
        """Return the Jacobian's singular values at some inputs, and their relative densities.

        With a `floor`, the kernel is wide enough to see a few rows in every direction.
        """
        pilot, noise_power = self.pilot(probes)
        values = []
        for probe in probes:
            bandwidth = self.bandwidth(probe, pilot, noise_power)
            if floor:
                enough = min(len(probe) + 4, len(self._inputs))
                bandwidth = max(bandwidth, self._tree.query(probe, enough)[0][-1] / 2)
            values.append(np.linalg.svd(self.jacobian(probe, bandwidth), compute_uv=False))
        return np.array(values), softmax([self._log_crowding(probe, pilot) for probe in probes])

    def _log_crowding(self, point: Floats, bandwidth: float) -> float:
        """Return the log of the density at `point` times the number of rows."""
        distances, _ = self._tree.query(point, self._reach)
        volume = len(point) * np.log(bandwidth * np.sqrt(2 * np.pi))
        return float(logsumexp(-0.5 * (distances / bandwidth) ** 2) - volume)


def _weights(distances: Floats, bandwidth: float | Floats) -> Floats:
    return softmax(-0.5 * (distances / bandwidth) ** 2, axis=-1)


def _count_directions(singular_values: Floats, threshold: float) -> Floats:
    """Equation 85, for the graph [I; J], whose singular values are sqrt(1 + s^2)."""
    excess = singular_values**2 / (1 + np.hypot(1, singular_values))
    total = excess.sum(axis=1, keepdims=True)
    return 1 + np.sum(total - excess.cumsum(axis=1) > threshold * total, axis=1)
