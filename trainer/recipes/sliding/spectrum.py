"""What the classifier sees of a window: levels that do not depend on where the window began.

A projection of the samples themselves would change with the phase of every vibration in them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

MIN_LENGTH = 8
MAX_LENGTH = 4096
"""Fixed-point spectra of longer windows would overflow 32 bits."""

STATISTICS = ("mean", "power", "top", "bottom", "steepest rise", "steepest fall", "trend")
"""The scalar features of each channel, in order."""
COUPLINGS = ("in phase", "ahead")
"""Those that follow them, for each channel and the next."""


class Features(Constants):
    """The units of the features, which the C shares."""

    STATISTICS = constant(len(STATISTICS), "mean, power, top, bottom, rise, fall and trend")
    UNIT = constant(1024, "counts in a q15 feature of 1: Q10")
    LIMIT = constant(31, "no feature is larger, so that all fit 16 bits in Q10")
    FULL_GAIN = constant(256, "a band's gain of 1")
    TREND_GAIN = constant(4, "makes a ramp's trend about 1")
    COUPLING_GAIN = constant(8, "makes the coupling of two like sine waves about 1")


_BANDS = 32
# A q15 power comes in 2^-23 counts squared, whatever the size of the transform.
_POWER_BITS = 23
_LEAST_DEVIATION = 0.1
# Bands this far below a quiet window's amplitude count as empty: the logarithm of mere noise
# would otherwise vary more than the bands that matter.
_FLOOR_RATIO = 1 / 8
_QUIET_QUANTILE = 0.25


def level(power: Floats) -> Floats:
    """Return log2(1 + power), exact at powers of two and straight between them, as the C does."""
    fraction, exponent = np.frexp(np.fmin(1 + power, 2.0**Features.LIMIT))
    return exponent + 2 * fraction - 2


@dataclass(frozen=True)
class Channel:
    """The units of one channel's features. Scales are powers of two, which integers shift by."""

    centre: float
    spread_exponent: int
    """The mean is given as (mean - centre) / 2^spread_exponent."""
    floor_exponent: int
    """Amplitudes are given over 2^floor_exponent."""
    gains: tuple[int, ...]
    """Of each band's level, over `Features.FULL_GAIN`."""

    def __post_init__(self) -> None:
        require(
            abs(self.centre) < 2.0**100
            and max(abs(self.spread_exponent), abs(self.floor_exponent)) <= 100,
            "a channel's values are too large or too small for single precision; rescale them",
        )
        in_range = (0 < gain <= Features.FULL_GAIN for gain in self.gains)
        require(all(in_range), "a band's gain is out of range")

    @classmethod
    def design(cls, windows: Floats, bands: int) -> Self:
        """Choose the units for one channel's training windows, in shape (rows, length)."""
        amplitudes = windows.std(axis=1)
        moving = amplitudes[np.ptp(windows, axis=1) > 0]
        spread = windows.std() if np.ptp(windows) > 0 else 1.0
        quiet = np.quantile(moving, _QUIET_QUANTILE) if len(moving) else spread
        return cls(
            centre=float(np.float32(windows.mean())),
            spread_exponent=round(np.log2(spread)),
            floor_exponent=round(np.log2(quiet * _FLOOR_RATIO)),
            gains=(Features.FULL_GAIN,) * bands,
        )


@dataclass(frozen=True)
class Spectrum:
    """The level of each band of a tapered window, and a few statistics of its shape."""

    constants: ClassVar = Features

    length: int
    edges: tuple[int, ...]
    """Band b holds the frequency bins from edges[b] up to, but not including, edges[b + 1]."""
    channels: tuple[Channel, ...]

    def __post_init__(self) -> None:
        require(MIN_LENGTH <= self.length <= MAX_LENGTH, "the window length is out of range")
        require(
            len(self.edges) >= 2
            and list(self.edges) == sorted(set(self.edges))
            and self.edges[0] >= 1
            and self.edges[-1] <= self.size // 2 + 1
            and all(len(channel.gains) == self.bands for channel in self.channels),
            "the bands do not fit the window",
        )

    @classmethod
    def design(cls, windows: Floats) -> Self:
        """Choose bands and units for training windows in shape (rows, channels, length)."""
        rows, count, length = windows.shape
        edges = _band_edges(_transform_size(length) // 2)
        bands = len(edges) - 1
        plain = cls(
            length, edges, tuple(Channel.design(windows[:, c], bands) for c in range(count))
        )
        # Make all bands vary alike, or a loud one that wanders would hide a faint one that tells.
        levels = plain(windows)[:, : count * bands].reshape(rows, count, bands)
        deviations = levels.std(axis=0) + _LEAST_DEVIATION
        least = deviations.min(axis=1, keepdims=True)
        gains = np.ceil(Features.FULL_GAIN * least / deviations).astype(int)
        channels = zip(plain.channels, gains.tolist(), strict=True)
        return cls(length, edges, tuple(replace(c, gains=tuple(own)) for c, own in channels))

    @property
    def extras(self) -> int:
        """The number of scalar features."""
        return len(self.channels) * len(STATISTICS) + (len(self.channels) - 1) * len(COUPLINGS)

    @property
    def size(self) -> int:
        """The length of the transform: the window's, padded to a power of two."""
        return _transform_size(self.length)

    @property
    def bands(self) -> int:
        """The number of bands."""
        return len(self.edges) - 1

    @property
    def taper(self) -> Floats:
        """A Hann window, symmetric and with no zero at its ends."""
        return np.sin(np.pi * (np.arange(self.length) + 0.5) / self.length) ** 2

    @property
    def sines(self) -> Floats:
        """The quarter wave that the device's transform turns by."""
        return np.sin(2 * np.pi * np.arange(self.size // 4 + 1) / self.size)

    @property
    def fraction_bits(self) -> int:
        """The bits below one count that a q15 transform of this size has room for."""
        return MAX_LENGTH.bit_length() - self.size.bit_length()

    def units_in_counts(self, scale_exponent: int) -> dict[str, Ints]:
        """Return the columns of the q15 stream's table `units`, for 2^scale_exponent counts."""
        centres, spreads, floors = np.array(
            [(c.centre, c.spread_exponent, c.floor_exponent) for c in self.channels]
        ).T
        bits = scale_exponent + self.fraction_bits
        columns = {
            "centre": np.rint(centres * 2.0**bits),
            "per_spread": np.minimum(Features.UNIT * 2.0 ** (16 - spreads - bits), 2**30),
            "floor_bits": np.clip(2 * (floors + scale_exponent) + _POWER_BITS, 0, 62),
            "floor": 2 ** np.clip(floors + bits, 0, 26),
        }
        return {name: column.astype(np.int64) for name, column in columns.items()}

    def __call__(self, windows: Floats) -> Floats:
        """Return rows of features for windows in shape (rows, channels, length)."""
        centres, spreads, floors = np.array(
            [(c.centre, 2.0**c.spread_exponent, 2.0**c.floor_exponent) for c in self.channels]
        ).T
        means = windows.mean(axis=2)
        motion = (windows - means[..., None]) / floors[:, None]
        bins = np.abs(np.fft.rfft(motion * self.taper, self.size) * (2 / self.size)) ** 2
        powers = np.add.reduceat(bins[..., : self.edges[-1]], self.edges[:-1], axis=2)
        total, steps = level(powers.sum(axis=2)), np.diff(motion)
        extremes = [np.maximum(side.max(axis=2), 0) for side in (motion, -motion, steps, -steps)]
        shapes = motion / (np.ptp(motion, axis=2, keepdims=True) + 1)
        halves = np.where(np.arange(self.length) < self.length // 2, -1, 1)
        statistics = [
            np.clip((means - centres) / spreads, -Features.LIMIT, Features.LIMIT),
            total,
            *(level(extreme**2) - total for extreme in extremes),
            Features.TREND_GAIN * (shapes * halves).mean(axis=2),
        ]
        gains = np.array([channel.gains for channel in self.channels]) / Features.FULL_GAIN
        return _side_by_side([level(powers) * gains, np.stack(statistics, 2), _couplings(shapes)])


def _couplings(shapes: Floats) -> Floats:
    """Return how each channel moves with the next, which their spectra cannot tell."""
    first, second = shapes[:, :-1], shapes[:, 1:]
    ahead = first[..., :-1] * second[..., 1:] - first[..., 1:] * second[..., :-1]
    sums = np.stack([(first * second).sum(axis=2), ahead.sum(axis=2)], 2)
    return sums * (Features.COUPLING_GAIN / shapes.shape[2])


def _side_by_side(parts: Sequence[Floats]) -> Floats:
    return np.hstack([part.reshape(len(part), part.shape[1] * part.shape[2]) for part in parts])


def _transform_size(length: int) -> int:
    return 1 << (length - 1).bit_length()


def _band_edges(bins: int) -> tuple[int, ...]:
    """Cut bins 1 to `bins` into bands that widen by a constant ratio, none of them empty."""
    edges = [1]
    for remaining in range(min(_BANDS, bins), 0, -1):
        ratio = ((bins + 1) / edges[-1]) ** (1 / remaining)
        edges.append(max(edges[-1] + 1, round(edges[-1] * ratio)))
    return tuple(edges)
