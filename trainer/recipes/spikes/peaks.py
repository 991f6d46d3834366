"""Finds peaks and describes them. Every measure is relative to the peak's own height."""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from vpsvm.trainer.recipes.spikes.constants import FloatingPoint, Knee, Trigger
from vpsvm.trainer.recipes.spikes.ringing import Side, onset_residual
from vpsvm.trainer.recipes.spikes.scalogram import Scalogram
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

MIN_REACH, MAX_REACH = 32, 1024
SCALAR_FEATURES = 11

_LONGEST_NOISE_BLOCK = 51


@dataclass(frozen=True, kw_only=True)
class Peaks:
    """A sample's *height* is its distance from the median of the seven round it.

    That is the size of a fault of up to three samples, whatever slow motion it rides on.
    """

    reach: int
    """Samples of the window on either side of the peak."""
    least_height: float
    """In the signal's unit."""
    least_contrast: float = 3.501
    """Height over noise floor: four deviations of white noise. Not round, so counts never tie."""
    scalogram: Scalogram = field(default_factory=Scalogram)

    def __post_init__(self) -> None:
        require(MIN_REACH <= self.reach <= MAX_REACH, "the window is out of range")
        require(1e-30 <= self.least_height <= 1e30, "--trigger must be a positive number.")
        require(1 <= self.least_contrast < 1e3, "the trigger's contrast is out of range")

    @property
    def latency(self) -> int:
        """The samples after a peak that its window depends on."""
        return self.reach + self.scalogram.reach

    @property
    def noise_block(self) -> int:
        """The steps in each block. The noise floor is the mean step of the calmest block."""
        return min((self.reach - Trigger.FAULT_WIDTH) // Trigger.NOISE_BLOCKS, _LONGEST_NOISE_BLOCK)

    def trace(self, signal: Floats) -> "Trace":
        """Return one channel as the device keeps it: a missing sample repeats the one before."""
        limit = FloatingPoint.LARGEST_SAMPLE
        samples = np.clip(signal, -limit, limit).astype(np.float32)
        known = np.isfinite(signal)
        samples = samples[known] if known.any() else np.zeros(1, np.float32)
        latest = np.pad(known, self.latency).cumsum() - 1
        held = samples[np.maximum(latest, 0)]
        heights = np.abs(held - median_filter(held, 2 * Trigger.FAULT_WIDTH + 1))
        return Trace(self, held.astype(np.float64), heights.astype(np.float64))


@dataclass(frozen=True, eq=False)
class Trace:
    """A signal and its heights, with `latency` samples of margin at both ends."""

    peaks: Peaks
    values: Floats
    heights: Floats

    def triggers(self) -> Ints:
        """Return the samples that set off the trigger."""
        peaks, heights, margin = self.peaks, self.heights, self.peaks.latency
        at = np.flatnonzero(heights[margin:-margin] >= np.float32(peaks.least_height)) + margin
        for distance in range(1, Trigger.DISTANCE + 1):
            at = at[
                (heights[at] > heights[at - distance]) & (heights[at] >= heights[at + distance])
            ]
        return at[heights[at] > peaks.least_contrast * self._noise_floor(at)] - margin

    def windows(self, samples: Ints) -> Floats:
        """Return the classifier's input for peaks at these samples."""
        peaks, at = self.peaks, samples + self.peaks.latency
        heights = np.maximum(self.heights[at], peaks.least_height)
        scalogram, values = (
            sliding_window_view(series, 2 * peaks.reach + 1)[at - peaks.reach]
            for series in (peaks.scalogram(self.values), self.values)
        )
        before, after = (Side.fit(self.values, at, heights, outwards) for outwards in (-1, 1))
        deviation = np.abs(values - values.mean(axis=1, keepdims=True)).mean(axis=1)
        return np.column_stack(
            [
                _compress(scalogram / heights[:, None], Knee.SCALOGRAM),
                *_side_features(before),
                *_side_features(after),
                _compress(onset_residual(before, after), Knee.ONSET_RESIDUAL),
                _compress(self._noise_floor(at) / heights, Knee.NOISE_FLOOR),
                _compress(deviation / heights, Knee.DEVIATION),
            ]
        )

    def _noise_floor(self, at: Ints) -> Floats:
        block = self.peaks.noise_block
        # Differences of a running sum would lose a calm block that follows a huge fault.
        means = np.convolve(np.abs(np.diff(self.values)), np.ones(block), "valid") / block
        after = Trigger.FAULT_WIDTH + block * np.arange(Trigger.NOISE_BLOCKS)
        return np.min([means[at + start] for start in (*(-after - block), *after)], axis=0)


def _side_features(side: Side) -> list[Floats]:
    return [
        _compress(side.near_roughness, Knee.ROUGHNESS),
        _compress(side.far_roughness, Knee.ROUGHNESS),
        _compress(side.peak_residual, Knee.PEAK_RESIDUAL),
        _compress(side.flank_residual, Knee.FLANK_RESIDUAL),
    ]


def _compress(ratio: Floats, knee: float) -> Floats:
    return ratio / (ratio + knee)
