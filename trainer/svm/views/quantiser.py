"""Turns windows into the 16-bit counts that views work on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vpsvm.trainer.support.arrays import Bools, Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.base import Counts

MAX_COUNT = 2**15 - 1

_MAX_EXPONENT = 120
_DESIGN_ROWS = 4000
# A rare glitch should saturate rather than cost every other window its resolution.
_PEAK_QUANTILE = 0.998
_USUAL_QUANTILE = 0.95
_GLITCH_RATIO = 32
# The training peak takes at most this many bits, which leaves room for twice as much.
_PEAK_BITS = 14
# With a mean deviation of fewer counts, a channel needs an offset or a scale of its own.
_LEAST_SPREAD = 32
_RESOLUTION = 2.0**-24


@dataclass(frozen=True)
class Quantiser:
    """count = round((value - offset) * 2^exponent), in single precision, within +-`MAX_COUNT`.

    There is an offset and an exponent for each channel, then for each scalar feature.
    """

    offsets: tuple[float, ...]
    exponents: tuple[int, ...]

    def __post_init__(self) -> None:
        require(len(self.offsets) == len(self.exponents) > 0, "the input scales do not fit")
        require(
            max(map(abs, self.exponents)) <= _MAX_EXPONENT
            and max(map(abs, self.offsets)) < 2.0**_MAX_EXPONENT,
            "The values are too large or too small for single precision. Scale them nearer to 1.",
        )

    @classmethod
    def design(cls, windows: Floats, layout: Layout) -> Self:
        """Choose for rows of `layout`: one scale and no offsets, wherever those will do."""
        sample = np.asarray(windows[:: -(-len(windows) // _DESIGN_ROWS)], np.float64)
        signals, extras = layout.split(sample)
        inputs = [*signals.swapaxes(0, 1), *extras.T[..., None]]
        levels = [float(np.median(each)) for each in inputs]
        reaches = [_peak(each - level) for each, level in zip(inputs, levels, strict=True)]
        spreads = np.array(
            [
                np.minimum(np.abs(each - level), reach).mean()
                for each, level, reach in zip(inputs, levels, reaches, strict=True)
            ]
        )
        moving = spreads > 0
        require(
            np.all(spreads[moving] > _RESOLUTION * np.abs(levels)[moving]),
            "A channel varies too little beside its offset for single precision to show it. "
            "Subtract the offset.",
        )
        shared = _exponent(max(map(_peak, inputs)))
        if np.all(np.log2(spreads[moving] / _LEAST_SPREAD) >= -shared):
            return cls((0.0,) * len(inputs), (shared,) * len(inputs))
        with np.errstate(over="ignore"):
            offsets = np.array(levels, np.float32).tolist()
        return cls(tuple(offsets), tuple(map(_exponent, reaches)))

    @classmethod
    def of_scale(cls, scale: float, layout: Layout) -> Self:
        """Return the quantiser with this power of two for every input, and no offset."""
        inputs = layout.channels + layout.extras
        return cls((0.0,) * inputs, (round(np.log2(scale)),) * inputs)

    @property
    def scales(self) -> Floats:
        """Counts per unit."""
        return 2.0 ** np.array(self.exponents)

    @property
    def uniform(self) -> bool:
        """Whether all inputs have one scale and no offset."""
        return len(set(self.exponents)) == 1 and not any(self.offsets)

    def __call__(self, windows: Floats, layout: Layout) -> Counts:
        """Return the counts of rows of `layout`, in the same shape."""
        runs = [layout.length] * layout.channels + [1] * layout.extras
        offsets, scales = np.repeat([self.offsets, self.scales], runs, axis=1).astype(np.float32)
        with np.errstate(over="ignore"):
            scaled = (windows.astype(np.float32) - offsets) * scales
        return np.rint(np.clip(scaled, -MAX_COUNT, MAX_COUNT)).astype(np.int16)


def _ordinary(sizes: Floats) -> Bools:
    """Mark the windows that are not vastly larger than nearly all others, as a glitch would be."""
    usual = np.quantile(sizes, _USUAL_QUANTILE, method="lower")
    return sizes <= (_GLITCH_RATIO * usual or np.inf)


def _peak(values: Floats) -> float:
    peaks = np.abs(values).max(axis=1)
    peaks = peaks[_ordinary(peaks)]
    return float(np.quantile(peaks, _PEAK_QUANTILE, method="higher") or peaks.max())


def _exponent(peak: float) -> int:
    return _PEAK_BITS - int(np.frexp(peak)[1]) if peak else 0
