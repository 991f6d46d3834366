"""Fits a model's `Guard` to its training windows."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.evaluation.folds import Fold, in_turns, lenient_split
from vpsvm.trainer.model.guard import (
    AXIS_UNIT,
    MAX_AXIS_GAIN,
    MAX_LIMIT,
    POINT_UNIT,
    STATISTICS,
    Clusters,
    Guard,
    Ranges,
)
from vpsvm.trainer.recipes.base import FrontEnd
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.training.problem import Problem

_MOST_ROWS = 3000
_MOST_CLUSTERS = 16
_ROWS_PER_CLUSTER = 20
_GLITCH = 30
"""Times the peak that nine in ten windows of the loudest class stay within."""
_PEAK_QUANTILE = 0.998
_PEAK_OVER_FLOOR = 1024
"""Some ten steps of a q15 input."""

# The limit is a margin beyond what nearly all held-out windows stay within. The fewer windows
# there are, the less they show of the rarest ones, and the wider the margin.
_SHARES = (0.95, 0.98)
_LONGEST_TAIL = 1.4
"""From the first share to the second. Beyond it lie faults in the training data itself."""
_MARGIN = 1.25
_ROWS_THAT_DOUBLE_THE_MARGIN = 25


def fit_guard(rows: Dataset, front_end: FrontEnd[Any], seed: int, enforced: bool) -> Guard:
    """Learn from the labelled windows of this recipe."""
    # Every class counts alike, so that a rare one is not taken for strange.
    shuffled = np.random.default_rng(seed).permutation(len(rows))
    rows = rows.take(np.sort(in_turns(shuffled, rows.required_labels())[:_MOST_ROWS]))
    rows = rows.take(~_glitches(rows, front_end.layout))
    signals = front_end.layout.split(rows.windows)[0].swapaxes(0, 1)
    ranges = [_ranges(channel) for channel in signals]
    statistics = [each.statistics(channel) for each, channel in zip(ranges, signals, strict=True)]

    _, classes, sizes = np.unique(rows.required_labels(), return_inverse=True, return_counts=True)
    weights, held_out = 1 / sizes[classes], np.full(len(rows), np.nan)

    def fit(chosen: Ints | slice) -> tuple[Clusters, ...]:
        pairs = zip(ranges, statistics, strict=True)
        return tuple(_clusters(each, found[chosen], weights[chosen]) for each, found in pairs)

    with threadpool_limits(1):  # More would change the rounding.
        for fold in lenient_split(rows, front_end.span, seed):
            pairs = zip(fit(fold.training), statistics, strict=True)
            distances = [clusters.distances(found[fold.validation]) for clusters, found in pairs]
            held_out[fold.validation] = np.mean(distances, axis=0)
        channels = fit(slice(None))
    scored = np.isfinite(held_out)
    return Guard(channels, _limit(held_out[scored], weights[scored]), enforced)


def held_out_rejections(problem: Problem, folds: Sequence[Fold]) -> Bools:
    """Return which of the problem's rows are unknown to a guard that has not seen their fold."""
    rows, front_end = problem.rows, problem.front_end
    rejected = np.zeros(len(rows), bool)
    for fold in folds:
        guard = fit_guard(rows.take(fold.training), front_end, problem.seed, enforced=True)
        novelty = guard.novelty(rows.windows[fold.validation], front_end.layout)
        rejected[fold.validation] = novelty > 1
    return rejected


def _glitches(rows: Dataset, layout: Layout) -> Bools:
    """Mark the windows with a wild sample, against which all others would look flat."""
    signals, labels = layout.split(rows.windows)[0], rows.required_labels()
    peaks = np.abs(signals - np.median(signals, axis=(0, 2))[:, None]).max(axis=2)
    by_class = [
        np.quantile(peaks[labels == name], 0.9, axis=0, method="lower") for name in set(labels)
    ]
    usual = np.max(by_class, axis=0)
    wild = ((peaks > _GLITCH * usual) & (usual > 0)).any(axis=1)
    return np.asarray(wild & (wild.mean() < 0.5))


def _ranges(signals: Floats) -> Ranges:
    signals = signals.astype(np.float64)
    level = float(np.float32(signals.mean()))
    peaks = np.abs(signals - level).max(axis=1)
    # A channel that never moved is measured against its own value.
    peak = float(np.quantile(peaks, _PEAK_QUANTILE, method="higher")) or abs(level) or 1.0
    floor = peak / _PEAK_OVER_FLOOR
    spread = float(np.clip(signals - level, -peak, peak).std())
    return Ranges(level, max(spread, floor), floor)


def _clusters(ranges: Ranges, statistics: Floats, weights: Floats) -> Clusters:
    count = int(np.clip(len(statistics) // _ROWS_PER_CLUSTER, 1, _MOST_CLUSTERS))
    with warnings.catch_warnings(action="ignore"):  # Equal rows give fewer distinct clusters.
        found = KMeans(count, n_init=1, max_iter=20, random_state=0).fit(statistics, None, weights)
    offsets = statistics - found.cluster_centers_[found.labels_]
    variances, directions = np.linalg.eigh(offsets.T * weights @ offsets / weights.sum())
    axes = np.rint(AXIS_UNIT * directions / np.sqrt(np.abs(variances) + MAX_AXIS_GAIN**-2.0)).T
    centers = np.rint(POINT_UNIT / AXIS_UNIT * found.cluster_centers_ @ axes.T)
    return Clusters(ranges, _whole(axes), _whole(centers))


def _whole(matrix: Floats) -> tuple[tuple[int, ...], ...]:
    return tuple(map(tuple, matrix.astype(np.int64).tolist()))


def _limit(distances: Floats, weights: Floats) -> float:
    most, nearly_all = np.quantile(distances, _SHARES, weights=weights, method="inverted_cdf")
    usual = min(nearly_all, _LONGEST_TAIL * most)
    margin = _MARGIN * (1 + _ROWS_THAT_DOUBLE_THE_MARGIN / len(distances))
    return float(np.clip(margin * usual, STATISTICS, MAX_LIMIT))
