"""Powers as levels, and what one pass over a channel tells of it. The C does the same, exactly."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.svm.views.base import Counts

OCTAVE = 512
"""The rise in level when a power doubles."""
SILENCE = -4 * OCTAVE
"""The lowest level of a channel, about that of a quarter of a count."""
CORRELATION_BITS = 12


def level(power: Ints) -> Ints:
    """Return `OCTAVE` * log2(power), for powers from 1 to 2^31. A parabola joins the octaves."""
    mantissa, exponent = np.frexp(np.asarray(power, np.float64))
    fraction = (mantissa * (2 * OCTAVE)).astype(np.int64) - OCTAVE
    return (exponent - 1) * OCTAVE + fraction + (fraction * (OCTAVE - fraction) * 11 >> 14)


@dataclass(frozen=True, eq=False)
class Summary:
    """Of each channel of each window, in shape (rows, channels)."""

    mean: Ints
    """Moved, if need be, so that no sample is further from it than 16 bits hold."""
    highest: Ints
    lowest: Ints
    shift: Ints
    """The bits by which deviations from the mean can be raised, and still fit 16."""
    deviations: Counts
    """Shape (rows, channels, length)."""

    @classmethod
    def of(cls, counts: Counts) -> Self:
        """Summarise windows in shape (rows, channels, length)."""
        length = counts.shape[2]
        highest, lowest = counts.max(axis=2).astype(np.int64), counts.min(axis=2).astype(np.int64)
        mean = (counts.sum(axis=2, dtype=np.int64) + length // 2) // length
        mean = np.clip(mean, highest - (2**15 - 1), lowest + 2**15)
        shift = 15 - np.frexp(np.maximum(highest - mean, mean - lowest - 1) | 1)[1].astype(np.int64)
        return cls(mean, highest, lowest, shift, counts - mean[..., None].astype(np.int16))

    def power(self) -> Ints:
        """Return the level of each channel's variance."""
        return np.maximum(level(self._energy() + 1) - 2 * OCTAVE * self.shift, SILENCE)

    def couplings(self, pairs: Ints) -> Ints:
        """Return a column for each row (channel, other, lag) of `pairs`.

        At lag 0 it is their correlation; else half of how much better the first leads than follows.
        """
        signals, roots = self.deviations.astype(np.float64), np.sqrt(self._energy()).astype(int) + 1
        columns = np.zeros((len(signals), len(pairs)), np.int64)
        for lag in np.unique(pairs[:, 2]):
            own = pairs[:, 2] == lag
            a, b, _ = pairs[own].T
            # Exact: no sum reaches 2^53.
            sums = (signals[..., : -lag or None] @ signals[..., lag:].mT).astype(np.int64)
            both = sums[:, a, b] - sums[:, b, a] if lag else 2 * sums[:, a, b]
            shared = both << self.shift[:, a] + self.shift[:, b] >> self._length_bits + 1
            divisors = (roots[:, a] * roots[:, b] >> CORRELATION_BITS) + 1
            columns[:, own] = np.sign(shared) * (np.abs(shared) // divisors)
        return columns

    @property
    def _length_bits(self) -> int:
        return (self.deviations.shape[2] - 1).bit_length()

    def _energy(self) -> Ints:
        """The mean square of the raised deviations, over a power of two: at most 2^30."""
        squares = np.einsum("rcn,rcn->rc", self.deviations, self.deviations, dtype=np.int64)
        return squares << 2 * self.shift >> self._length_bits
