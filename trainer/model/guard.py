"""Tells windows that resemble those of training from windows that do not.

A classifier keeps only the features that tell its classes apart, and may be blind to hum or to a
dead sensor. So the guard takes a few plain statistics of its own from each channel, and asks how
far they lie from the nearest cluster of training windows. Where real windows vary as much as
muscles or speech do, a fault can lie within that distance. It is then known by lying nearer still
to a decoy: a cluster of simulated faults.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.distances import squared_distances
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.versions import added_in
from vpsvm.trainer.svm.classifier import blocks
from vpsvm.trainer.svm.layout import Layout

LAGS = (1, 2, 3, 4, 8, 16)
"""How much a signal changes over these numbers of samples is a coarse spectrum."""
STATISTICS = 4 + len(LAGS)
"""The mean, the mean deviation, the range, the curvature, and the change over each lag."""
SPREADS_PER_UNIT = 4
"""Of the mean, which counts for little because sensors drift. The others are in octaves."""
MAX_STATISTIC = 22

AXIS_UNIT = 256
POINT_UNIT = 16
MAX_AXIS_GAIN = 10
"""No direction is taken to vary by less than a tenth of an octave."""
MAX_LIMIT = 10_000
MAX_RATIO = 100
LEAST_LIMIT = 4
"""Within this squared distance of a real cluster no decoy counts, since rounding would decide."""
_MAX_RADIUS = 2**14
"""Of a centre. No point lies farther out either, so the C's distances cannot overflow."""

Matrix: TypeAlias = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Ranges:
    """What one channel's statistics are measured against, in the channel's own unit."""

    level: float
    spread: float
    floor: float
    """Added before a logarithm is taken, so that rounding does not count as signal."""

    def __post_init__(self) -> None:
        require(self.spread > 0 and self.floor > 0, "the guard's ranges are not positive")

    def statistics(self, signals: Floats) -> Floats:
        """Describe signals in shape (rows, length), in shape (rows, `STATISTICS`)."""
        length = signals.shape[1]
        with np.errstate(over="ignore", invalid="ignore"):
            signals = signals.astype(np.float64) - self.level
            means = signals.mean(axis=1)
            changes = [
                signals - means[:, None],
                np.ptp(signals, axis=1, keepdims=True) * length,
                np.diff(signals, 2),
                *(signals[:, lag:] - signals[:, :-lag] for lag in LAGS),
            ]
            sizes = np.array([np.abs(each).sum(axis=1) for each in changes]) / length
            found = np.vstack(
                [means / (SPREADS_PER_UNIT * self.spread), np.log2(1 + sizes / self.floor)]
            )
        return np.clip(np.nan_to_num(found.T, nan=MAX_STATISTIC), -MAX_STATISTIC, MAX_STATISTIC)


@dataclass(frozen=True)
class Clusters:
    """Where one channel's statistics lay in training, in the integers that the C holds."""

    ranges: Ranges
    axes: Matrix
    """Rows that make the spread within a cluster 1 in every direction, times `AXIS_UNIT`."""
    centers: Matrix
    """Along those axes, times `POINT_UNIT`."""

    def __post_init__(self) -> None:
        require(
            list(map(len, self.axes)) == [STATISTICS] * STATISTICS
            and np.linalg.norm(np.array(self.axes, float), 2) < (MAX_AXIS_GAIN + 1) * AXIS_UNIT
            and _are_centers(self.centers),
            "the guard's clusters are out of shape or range",
        )


def describe(ranges: Sequence[Ranges], windows: Floats, layout: Layout) -> Floats:
    """Return the statistics of windows, in shape (channels, rows, `STATISTICS`)."""
    channels = zip(ranges, layout.split(windows)[0].swapaxes(0, 1), strict=True)
    return np.array([each.statistics(channel) for each, channel in channels])


def mean_distances(
    channels: Sequence[Clusters], statistics: Floats, decoys: Sequence[Sequence[Matrix]]
) -> Floats:
    """Return each row's squared distance from the nearest cluster, and then from the nearest of
    each decoy, in shape (1 + decoys, rows). Each is a mean over the channels."""
    totals = np.zeros((1 + len(decoys), statistics.shape[1]))
    for clusters, own, *others in zip(channels, statistics, *decoys, strict=True):
        points = own @ np.transpose(clusters.axes) / AXIS_UNIT
        for total, centers in zip(totals, (clusters.centers, *others), strict=True):
            total += squared_distances(points, np.array(centers) / POINT_UNIT).min(axis=1)
    return totals / len(channels)


@dataclass(frozen=True)
class Decoy:
    """Where simulated faults of one kind lay."""

    name: str
    centers: tuple[Matrix, ...]
    """For each channel, as its own clusters' are."""
    ratio: float
    """A window is unknown if its squared distance from these is so many times less."""

    def __post_init__(self) -> None:
        require(
            1 <= self.ratio <= MAX_RATIO and all(map(_are_centers, self.centers)),
            "a decoy of the guard is out of shape or range",
        )


@dataclass(frozen=True)
class Guard:
    """The clusters of each channel, and how far from them a window may lie."""

    channels: tuple[Clusters, ...]
    limit: float
    """Of the squared distance, on average over the channels."""
    enforced: bool = False
    """Whether a window beyond the limit is labelled unknown, and not just warned of."""
    decoys: tuple[Decoy, ...] = added_in(2, ())

    def __post_init__(self) -> None:
        require(0 < self.limit <= MAX_LIMIT, "the guard's limit is out of range")
        require(
            len({len(each.centers) for each in self.channels}) == 1
            and len({len(own) for each in self.decoys for own in each.centers}) <= 1
            and all(len(each.centers) == len(self.channels) for each in self.decoys),
            "the guard is ragged",
        )

    def novelty(self, windows: Floats, layout: Layout) -> Floats:
        """Return how strange each window is, where 1 is the limit."""
        ranges, decoys = [c.ranges for c in self.channels], [d.centers for d in self.decoys]
        found = np.zeros((1 + len(decoys), len(windows)))
        for block in blocks(len(windows)):
            statistics = describe(ranges, windows[block], layout)
            found[:, block] = mean_distances(self.channels, statistics, decoys)
        distance, *from_decoys = found
        limit = np.full(len(windows), self.limit)
        for decoy, own in zip(self.decoys, from_decoys, strict=True):
            limit = np.minimum(limit, np.maximum(decoy.ratio * own, LEAST_LIMIT))
        return distance / limit


def _are_centers(rows: Matrix) -> bool:
    if {*map(len, rows)} != {STATISTICS}:
        return False
    return bool(np.linalg.norm(np.array(rows, float), axis=1).max() <= _MAX_RADIUS)
