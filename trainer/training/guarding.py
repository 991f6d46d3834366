"""Fits a model's `Guard` to its training windows."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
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
    MAX_RATIO,
    POINT_UNIT,
    STATISTICS,
    Clusters,
    Decoy,
    Guard,
    Matrix,
    Ranges,
    describe,
    mean_distances,
)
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
_DECOY_MARGIN = 1.05
_ROWS_THAT_DOUBLE_THE_MARGIN = 25

_DECOY_CLUSTERS = 8
_MOST_MISSED = 0.01
"""Of a kind of fault. If the limit alone lets no more pass, it needs no decoy."""


def fit_guard(problem: Problem, enforced: bool) -> Guard:
    """Learn from the problem's labelled windows, and from its simulated faults."""
    rows, layout = problem.rows, problem.front_end.layout
    # Every class counts alike, so that a rare one is not taken for strange.
    shuffled = np.random.default_rng(problem.seed).permutation(len(rows))
    rows = rows.take(np.sort(in_turns(shuffled, rows.required_labels())[:_MOST_ROWS]))
    rows = rows.take(~_glitches(rows, layout))
    ranges = [_ranges(channel) for channel in layout.split(rows.windows)[0].swapaxes(0, 1)]
    _, classes, sizes = np.unique(rows.required_labels(), return_inverse=True, return_counts=True)
    weights = 1 / sizes[classes]

    def fit(chosen: Ints | slice) -> tuple[Clusters, ...]:
        pairs = zip(ranges, statistics, strict=True)
        return tuple(_clusters(each, found[chosen], weights[chosen]) for each, found in pairs)

    statistics = describe(ranges, rows.windows, layout)
    faults = {name: describe(ranges, each, layout) for name, each in problem.faults.items()}
    held_out = np.full((1 + len(faults), len(rows)), np.nan)
    with threadpool_limits(1):  # More would change the rounding.
        channels = fit(slice(None))
        typical = [list(map(_typical, channels, fault)) for fault in faults.values()]
        for fold in lenient_split(rows, problem.front_end.span, problem.seed):
            others, held = fit(fold.training), fold.validation
            placed = [_placed_in(others, each) for each in typical]
            held_out[:, held] = mean_distances(others, statistics[:, held], placed)

    scored = np.isfinite(held_out[0])
    (distances, *from_decoys), weights = held_out[:, scored], weights[scored]
    limit = _limit(distances, weights)
    decoys = [
        Decoy(name, _placed_in(channels, own), _ratio(distances, from_decoy, weights))
        for name, own, from_decoy in zip(faults, typical, from_decoys, strict=True)
        if np.mean(mean_distances(channels, faults[name], ()) <= limit) > _MOST_MISSED
    ]
    return Guard(channels, limit, enforced, tuple(decoys))


def held_out_rejections(problem: Problem, folds: Sequence[Fold]) -> Bools:
    """Return which of the problem's rows are unknown to a guard that has not seen their fold."""
    rows, rejected = problem.rows, np.zeros(len(problem.rows), bool)
    for fold in folds:
        guard = fit_guard(replace(problem, rows=rows.take(fold.training)), enforced=True)
        novelty = guard.novelty(rows.windows[fold.validation], problem.front_end.layout)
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
    found = _k_means(statistics, count, weights)
    offsets = statistics - found.cluster_centers_[found.labels_]
    variances, directions = np.linalg.eigh(offsets.T * weights @ offsets / weights.sum())
    axes = _whole((AXIS_UNIT * directions / np.sqrt(np.abs(variances) + MAX_AXIS_GAIN**-2.0)).T)
    return Clusters(ranges, axes, _placed(found.cluster_centers_, axes))


def _typical(clusters: Clusters, statistics: Floats) -> Floats:
    """Return a few rows that stand for all of these, as the clusters measure distance."""
    members = _k_means(statistics @ np.transpose(clusters.axes), _DECOY_CLUSTERS).labels_
    means = [statistics[members == each].mean(axis=0) for each in np.unique(members)]
    return np.resize(means, (_DECOY_CLUSTERS, STATISTICS))


def _k_means(points: Floats, count: int, weights: Floats | None = None) -> Any:
    with warnings.catch_warnings(action="ignore"):  # Equal rows give fewer distinct clusters.
        return KMeans(count, n_init=1, max_iter=20, random_state=0).fit(points, None, weights)


def _placed_in(channels: Sequence[Clusters], statistics: Sequence[Floats]) -> tuple[Matrix, ...]:
    return tuple(_placed(own, each.axes) for own, each in zip(statistics, channels, strict=True))


def _placed(statistics: Floats, axes: Matrix) -> Matrix:
    return _whole(POINT_UNIT / AXIS_UNIT * statistics @ np.transpose(axes))


def _whole(matrix: Floats) -> Matrix:
    return tuple(map(tuple, np.rint(matrix).astype(np.int64).tolist()))


def _limit(distances: Floats, weights: Floats) -> float:
    most, nearly_all = np.quantile(distances, _SHARES, weights=weights, method="inverted_cdf")
    usual = min(nearly_all, _LONGEST_TAIL * most)
    return float(np.clip(_widened(_MARGIN, len(distances)) * usual, STATISTICS, MAX_LIMIT))


def _ratio(distances: Floats, from_decoy: Floats, weights: Floats) -> float:
    """A class that is itself noise or a tone lies near a decoy, which then counts for little."""
    ratios = distances / np.maximum(from_decoy, 1 / MAX_RATIO)
    usual = np.quantile(ratios, _SHARES[-1], weights=weights, method="inverted_cdf")
    return float(np.clip(_widened(_DECOY_MARGIN, len(ratios)) * usual, 1, MAX_RATIO))


def _widened(margin: float, rows: int) -> float:
    return margin * (1 + _ROWS_THAT_DOUBLE_THE_MARGIN / rows)
