"""Finds peaks and describes them. Every measure is relative to the peak's own height."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from vpsvm.trainer.recipes.spikes.ringing import Side, unexplained
from vpsvm.trainer.recipes.spikes.scalogram import Scalogram
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

MIN_REACH, MAX_REACH = 32, 1024

_SIDE_KNEES = (0.25, 0.25, 0.5, 0.1)
_LONGEST_STRETCH = 51


@dataclass(frozen=True, kw_only=True)
class Peaks:
    """A sample's *height* is its distance from the median of the seven round it.

    That is the size of a fault of up to three samples, whatever slow motion it rides on.
    """

    CORE: ClassVar[int] = 3
    """Samples either side that may belong to a fault."""
    RIVALS: ClassVar[int] = 5
    """A peak is higher than this many samples either side, which also limits the event rate."""
    SIDE: ClassVar[type[Side]] = Side
    LARGEST_SAMPLE: ClassVar[float] = 1e30
    # A ratio r is given as r / (r + knee): bounded, and most sensitive round the knee.
    SCALOGRAM_KNEE: ClassVar[float] = 0.5
    KNEES: ClassVar[tuple[float, ...]] = (*_SIDE_KNEES, *_SIDE_KNEES, 0.3, 0.1, 1.0)
    """Of the scalar features: each side's, what they leave unexplained, background and swing."""

    reach: int
    """Samples of the window on either side of the peak."""
    least_height: float
    """In the signal's unit."""
    least_contrast: float = 3.501
    """Height over background: four deviations of white noise. Not round, so counts never tie."""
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
    def stretch(self) -> int:
        """The background is the mean step of the calmest of two such stretches on either side."""
        return min((self.reach - self.CORE) // 2, _LONGEST_STRETCH)

    def trace(self, signal: Floats) -> "Trace":
        """Return one channel as the device keeps it: a missing sample repeats the one before."""
        samples = np.clip(signal, -self.LARGEST_SAMPLE, self.LARGEST_SAMPLE).astype(np.float32)
        known = np.isfinite(signal)
        samples = samples[known] if known.any() else np.zeros(1, np.float32)
        latest = np.pad(known, self.latency).cumsum() - 1
        held = samples[np.maximum(latest, 0)]
        heights = np.abs(held - median_filter(held, 2 * self.CORE + 1))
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
        for distance in range(1, peaks.RIVALS + 1):
            at = at[
                (heights[at] > heights[at - distance]) & (heights[at] >= heights[at + distance])
            ]
        return at[heights[at] > peaks.least_contrast * self._background(at)] - margin

    def windows(self, samples: Ints) -> Floats:
        """Return the classifier's input for peaks at these samples."""
        peaks, at = self.peaks, samples + self.peaks.latency
        heights = np.maximum(self.heights[at], peaks.least_height)
        scalogram, values = (
            sliding_window_view(series, 2 * peaks.reach + 1)[at - peaks.reach]
            for series in (peaks.scalogram(self.values), self.values)
        )
        before, after = (Side.fit(self.values, at, heights, outwards) for outwards in (-1, 1))
        swing = np.abs(values - values.mean(axis=1, keepdims=True)).mean(axis=1)
        measures = [*before.measures(), *after.measures(), unexplained(before, after)]
        measures += [self._background(at) / heights, swing / heights]
        ratios = np.column_stack([scalogram / heights[:, None], *measures])
        knees = np.append(np.full(scalogram.shape[1], peaks.SCALOGRAM_KNEE), peaks.KNEES)
        return ratios / (ratios + knees)

    def _background(self, at: Ints) -> Floats:
        core, stretch = self.peaks.CORE, self.peaks.stretch
        # Differences of a running sum would lose a calm stretch that follows a huge fault.
        means = np.convolve(np.abs(np.diff(self.values)), np.ones(stretch), "valid") / stretch
        starts = (-core - 2 * stretch, -core - stretch, core, core + stretch)
        return np.min([means[at + start] for start in starts], axis=0)
