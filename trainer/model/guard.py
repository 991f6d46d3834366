"""Tells windows that resemble those of training from windows that do not.

A classifier keeps only the features that tell its classes apart, and may be blind to hum or to a
dead sensor. So the guard takes a few plain statistics of its own from each channel, and asks how
far they lie from the nearest cluster of training windows.
"""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.distances import squared_distances
from vpsvm.trainer.support.errors import require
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
_MAX_RADIUS = 2**14
"""Of a centre. No point lies farther out either, so the C's distances cannot overflow."""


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
    axes: tuple[tuple[int, ...], ...]
    """Rows that make the spread within a cluster 1 in every direction, times `AXIS_UNIT`."""
    centers: tuple[tuple[int, ...], ...]
    """Along those axes, times `POINT_UNIT`."""

    def __post_init__(self) -> None:
        require(
            len(self.axes) == STATISTICS
            and self.centers
            and {len(row) for row in self.axes + self.centers} == {STATISTICS}
            and np.linalg.norm(np.array(self.axes, float), 2) < (MAX_AXIS_GAIN + 1) * AXIS_UNIT
            and np.linalg.norm(np.array(self.centers, float), axis=1).max() <= _MAX_RADIUS,
            "the guard's clusters are out of shape or range",
        )

    def distances(self, statistics: Floats) -> Floats:
        """Return each row's squared distance from the nearest cluster."""
        points = statistics @ np.transpose(self.axes) / AXIS_UNIT
        return squared_distances(points, np.array(self.centers) / POINT_UNIT).min(axis=1)


@dataclass(frozen=True)
class Guard:
    """The clusters of each channel, and how far from them a window may lie."""

    channels: tuple[Clusters, ...]
    limit: float
    """Of the squared distance, on average over the channels."""
    enforced: bool = False
    """Whether a window beyond the limit is labelled unknown, and not just warned of."""

    def __post_init__(self) -> None:
        require(0 < self.limit <= MAX_LIMIT, "the guard's limit is out of range")
        require(len({len(each.centers) for each in self.channels}) == 1, "the guard is ragged")

    def novelty(self, windows: Floats, layout: Layout) -> Floats:
        """Return how strange each window is, where 1 is the limit."""
        total = np.zeros(len(windows))
        for block in blocks(len(windows)):
            signals = layout.split(windows[block])[0].swapaxes(0, 1)
            for clusters, channel in zip(self.channels, signals, strict=True):
                total[block] += clusters.distances(clusters.ranges.statistics(channel))
        return total / (len(self.channels) * self.limit)
