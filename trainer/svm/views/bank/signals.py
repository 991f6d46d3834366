"""What the bank's filters slide along: mixtures of channels, halved again and again.

Signals have shape (samples, rows), so that every step runs along long, contiguous rows.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.svm.views.base import Counts

Mixture = Literal["channel", "envelope", "sum", "difference", "shape"]
MIXTURES: tuple[Mixture, ...] = get_args(Mixture)

SHAPE_BITS = 14
"""A window's shape is the window about its mean, scaled to a range of so many bits."""
LEAST_RANGE = 8
"""Added to the range, so that a few counts of rounding are not taken for a shape."""


@dataclass(frozen=True, order=True)
class Source:
    """A channel, its shape or the size of its steps; or its sum with or difference from another."""

    mixture: Mixture
    channel: int
    other: int = 0

    def __call__(self, counts: Counts) -> Ints:
        """Return the signal of windows in shape (rows, channels, length). It fits 16 bits."""
        first = counts[:, self.channel].T.astype(np.int32, order="C")
        if self.mixture == "channel":
            return first
        if self.mixture == "envelope":
            return np.abs(np.diff(first, axis=0, prepend=first[:1])) >> 1
        if self.mixture == "shape":
            first -= first.min(axis=0)
            gains = (1 << 2 * SHAPE_BITS) // (first.max(axis=0) + LEAST_RANGE)
            return (first - first.sum(axis=0, dtype=np.int32) // len(first)) * gains >> SHAPE_BITS
        second = counts[:, self.other].T
        return (first + second if self.mixture == "sum" else first - second) >> 1

    def __str__(self) -> str:
        first, second = f"channel {self.channel + 1}", f"channel {self.other + 1}"
        return {
            "channel": first,
            "envelope": f"the envelope of {first}",
            "shape": f"the shape of {first}",
            "sum": f"{first} + {second}",
            "difference": f"{first} - {second}",
        }[self.mixture]


def level_length(length: int, level: int) -> int:
    """Return the samples that are left after halving `level` times."""
    return -(-length >> level)


def halved(signal: Ints) -> Ints:
    """Smooth with 1-3-3-1, and keep every other sample."""
    x, end = padded(signal, 1, 2), len(signal)
    outer, inner = x[0:end:2] + x[3 : end + 3 : 2], x[1 : end + 1 : 2] + x[2 : end + 2 : 2]
    return (outer + 3 * inner + 4) >> 3


def padded(signal: Ints, before: int, after: int) -> Ints:
    """Return the signal with its first and its last sample repeated."""
    return signal[np.clip(np.arange(-before, len(signal) + after), 0, len(signal) - 1)]
