"""The power in each frequency bin, by an FFT of 16-bit numbers. The C does the same, exactly.

Two samples make one complex number, which a Cortex-M4 holds in one register. Each pass divides by
its radix, so no magnitude ever grows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.svm.views.base import Counts

MIN_SIZE = 8
MAX_SIZE = 1024
"""Longer windows are cut into segments, which bounds the stack."""

_ONE = 2**15 - 1
Lanes = NDArray[np.int32]
"""Complex numbers: the real parts, then the imaginary parts, along the first axis."""


@dataclass(frozen=True)
class Transform:
    """Of `size` real samples, a power of two."""

    size: int

    @property
    def bins(self) -> int:
        """The number of bins above 0 Hz, and of complex points."""
        return self.size // 2

    @property
    def radix(self) -> int:
        """Of the first pass. All others have 4."""
        return 4 if self.bins.bit_length() % 2 else 2

    @property
    def quarters(self) -> list[int]:
        """The length of the four transforms that each later pass joins."""
        return [2**bits for bits in range(self.radix // 2, self.bins.bit_length() - 1, 2)]

    @property
    def taper(self) -> Ints:
        """Half a sine wave, in Q15. It wastes fewer samples than a Hann window."""
        return _rounded(np.sin(np.pi * (np.arange(self.size) + 0.5) / self.size))

    @property
    def places(self) -> Ints:
        """Where the first pass puts each of its results, so that the others can work in place."""
        shape = [4] * len(self.quarters)
        return self.radix * np.arange(self.bins // self.radix).reshape(shape).T.ravel()

    def turns(self, quarter: int) -> Ints:
        """Return the cosines and sines of a pass, in Q15 and in shape (quarter, 3, 2)."""
        return _on_circle(np.outer(np.arange(quarter), [1, 2, 3]) / (4 * quarter))

    @property
    def unpacking_turns(self) -> Ints:
        """Those that part the even samples from the odd, in shape (bins / 2, 2)."""
        return _on_circle(np.arange(self.bins // 2) / self.size + 1 / 4)

    def __call__(self, deviations: Counts, shift: Ints) -> Ints:
        """Return the powers of bins 1 to `bins`, for rows of deviations raised by `shift` bits."""
        tapered = (
            deviations.T * self.taper[:, None].astype(np.int32) << shift.astype(np.int32) >> 16
        )
        points = np.stack([tapered[0::2], tapered[1::2]])
        # From here on the axes are: real or imaginary, frequency, subsequence, row.
        parts = np.split(points[:, None], self.radix, axis=2)
        if self.radix == 2:
            z = np.concatenate([parts[0] + parts[1], parts[0] - parts[1]], axis=1) >> 1
        else:
            a, b, c, d = parts
            z = _butterfly(a + c >> 1, a - c >> 1, b + d >> 1, b - d >> 1)
        for quarter in self.quarters:
            first, *others = np.split(z, 4, axis=2)
            a, turns = first >> 1, self.turns(quarter)[:, :, None, None]
            b, c, d = (_half_turned(each, turns[:, m]) for m, each in enumerate(others))
            z = _butterfly(a + c, a - c, b + d, b - d)
        return self._powers(z[:, :, 0]).T

    def _powers(self, z: Lanes) -> Ints:
        middle = self.bins // 2
        low, high = z[:, 1:middle], z[:, :middle:-1] * np.array([1, -1], np.int32)[:, None, None]
        even, odd = low + high >> 1, _half_turned(low - high, self.unpacking_turns[1:, None])
        below, at, above = (
            (each * each).sum(axis=0) for each in (even + odd, z[:, middle], even - odd)
        )
        return np.vstack([below, at, above[::-1], (z[0, 0] - z[1, 0]) ** 2])


def _butterfly(even_sum: Lanes, even_step: Lanes, odd_sum: Lanes, odd_step: Lanes) -> Lanes:
    turned = np.stack([odd_step[1], -odd_step[0]])
    quarters = [even_sum + odd_sum, even_step + turned, even_sum - odd_sum, even_step - turned]
    return np.concatenate(quarters, axis=1) >> 1


def _half_turned(z: Lanes, turns: Ints) -> Lanes:
    """Return half of z, turned clockwise."""
    cosine, sine = np.moveaxis(turns.astype(np.int32), -1, 0)
    return np.stack([z[0] * cosine + z[1] * sine, z[1] * cosine - z[0] * sine]) >> 16


def _on_circle(shares: NDArray[np.float64]) -> Ints:
    return _rounded(np.stack([np.cos(2 * np.pi * shares), np.sin(2 * np.pi * shares)], axis=-1))


def _rounded(values: NDArray[np.float64]) -> Ints:
    return np.rint(values * _ONE).astype(np.int64)
