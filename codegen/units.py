"""How real values become the 16-bit counts that q15 takes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from vpsvm.codegen.fixed_point import INT16_MAX, bits_to_fit, require_q15
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.layout import Layout

# Windows may exceed the training peak by as much again, or by this many standard deviations.
_HEADROOM_SPREADS = 16
# A float holds scales up to 2 to this power.
_MAX_SCALE_BITS = 120


@dataclass(frozen=True, eq=False)
class Units:
    """count = round((value - offset) * scale), for each channel and then each scalar feature."""

    scales: Floats
    offsets: Floats

    @classmethod
    def of(cls, count: int, scales: ArrayLike, offsets: ArrayLike = 0.0) -> Self:
        """Return the units of `count` channels, which share what is given as one number."""
        return cls(np.full(count, scales, np.float64), np.full(count, offsets, np.float64))

    @property
    def shared_scale(self) -> float | None:
        """The scale of all channels, if that is all there is to know."""
        alike = np.all(self.scales == self.scales[0]) and not self.offsets.any()
        return float(self.scales[0]) if alike else None

    def counts(self, values: Floats) -> Floats:
        """Return whole counts, however large. Channels lie along the last axis."""
        # Offsets come off in single precision, as on a chip.
        kind = np.float64 if self.shared_scale else np.float32
        with np.errstate(over="ignore"):
            shifted = np.asarray(values).astype(kind) - self.offsets.astype(kind)
            return np.rint(shifted * self.scales)

    def values(self, counts: ArrayLike) -> Floats:
        """Return what counts stand for."""
        return np.asarray(counts, np.float64) / self.scales + self.offsets


def input_runs(layout: Layout) -> list[int]:
    """Return how many successive values of a window each channel and each scalar feature holds."""
    return [layout.length] * layout.channels + [1] * layout.extras


def shared_units(ranges: Calibration) -> Units:
    """Return one scale for all inputs, and no offset."""
    peak, spread = ranges.input_peak, ranges.input_spreads.max()
    scale = _scale_to_fit(peak + min(peak, _HEADROOM_SPREADS * spread))
    return Units.of(len(ranges.input_levels), scale)


def channel_units(ranges: Calibration) -> Units:
    """Return units that centre each channel, with room for twice its likely swing."""
    levels = ranges.input_levels
    swings = np.minimum(_HEADROOM_SPREADS * ranges.input_spreads, ranges.input_peak + abs(levels))
    # The header gives offsets as floats, so a swing must be no finer than their steps.
    swings = np.maximum(swings, np.abs(levels) * np.finfo(np.float32).eps)
    scales = np.array([_scale_to_fit(2 * swing) for swing in swings])
    return Units.of(len(levels), scales, (np.rint(levels * scales) / scales).astype(np.float32))


def stream_units(front_end: StreamingFrontEnd, inputs: Units) -> Units:
    """Return the units of a stream's samples: the recipe's own, or else those of the `inputs`."""
    count, scales = len(front_end.channels), front_end.stream_scale
    if scales is None:
        return Units(inputs.scales[:count], inputs.offsets[:count])
    return Units.of(count, scales, front_end.stream_offsets or 0.0)


def _scale_to_fit(peak: float) -> float:
    """Return a power of two, by which a float scales exactly."""
    bits = bits_to_fit(peak or 1, INT16_MAX, most=1023)
    require_q15(bits <= _MAX_SCALE_BITS, "its inputs are too small", "Scale the data up")
    return 2.0**bits
