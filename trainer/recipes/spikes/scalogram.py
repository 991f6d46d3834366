"""The fast end of a Morse wavelet scalogram, summed over its scales."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpsvm.trainer.recipes.spikes.constants import FixedPoint
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

_INTEGRATION_POINTS = 1024
# The envelope's standard deviation is sqrt(time_bandwidth) / frequency samples.
_DEVIATIONS_KEPT = 3


@dataclass(frozen=True)
class Scalogram:
    """Short complex filters: the default wavelet of MATLAB, at three scales an octave."""

    frequencies: tuple[float, ...] = (2.4, 1.9, 1.51, 1.2, 0.95)
    """Where each scale peaks, in radians a sample. Slower ones see the vibration, not faults."""
    gamma: float = 3.0
    time_bandwidth: float = 60.0

    def __post_init__(self) -> None:
        require(
            1 <= len(self.frequencies) <= 32
            and all(0.1 <= frequency <= np.pi for frequency in self.frequencies)
            and 1 <= self.gamma <= 10
            and 10 <= self.time_bandwidth <= 120,
            "the wavelet is out of range",
        )

    @cached_property
    def taps(self) -> tuple[Floats, ...]:
        """Each scale's real and imaginary taps at distances 1, 2, ..., in shape (taps, 2).

        The real part is even and the imaginary part odd. The middle tap makes the sum zero.
        """
        step = np.pi / _INTEGRATION_POINTS
        grid, beta = (np.arange(_INTEGRATION_POINTS) + 0.5) * step, self.time_bandwidth / self.gamma
        scales = []
        for peak in self.frequencies:
            ratio = grid / peak
            spectrum = ratio**beta * np.exp(beta / self.gamma * (1 - ratio**self.gamma))
            reach = round(_DEVIATIONS_KEPT * np.sqrt(self.time_bandwidth) / peak)
            angles = np.outer(np.arange(1, reach + 1), grid)
            waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
            scales.append(waves @ spectrum / _INTEGRATION_POINTS)
        return tuple(scales)

    @property
    def reach(self) -> int:
        """How many samples either side of its own a value depends on."""
        return max(map(len, self.taps))

    def whole_taps(self) -> list[Ints]:
        """Return each scale's taps in Q15 for a dual multiplier, in shape (pairs of samples, 4).

        A row is the real taps of two successive samples, then their imaginary taps.
        """
        scales: list[Ints] = []
        for half in self.taps:
            whole = _mirrored(np.rint(half * 2**FixedPoint.TAP_BITS)).astype(np.int64)
            scales.append(np.pad(whole, ((0, 1), (0, 0))).reshape(-1, 2, 2).mT.reshape(-1, 4))
        return scales

    def __call__(self, signal: Floats) -> Floats:
        """Return the sum of the scales' magnitudes at each sample of a signal."""
        total = np.zeros(len(signal))
        for half in self.taps:
            total += np.hypot(*(np.convolve(signal, part, "same") for part in _mirrored(half).T))
        return total


def _mirrored(half: Floats) -> Floats:
    """Return all of a scale's taps, from those on one side."""
    return np.vstack([half[::-1] * (1, -1), (-2 * half[:, 0].sum(), 0), half])
