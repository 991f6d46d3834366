"""Finds peaks and describes them. Every measure is relative to the peak's own height."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.errors import require
from vpsvm.trainer.frontends.spikes.scalogram import Scalogram

MIN_REACH, MAX_REACH = 32, 1024
EXTRAS = 9
"""Four scalar features for each side of the peak, then the background."""

_LONGEST_STRETCH = 51


@dataclass(frozen=True, kw_only=True)
class Peaks:
    """A sample's *height* is its distance from the median of the seven round it.

    That is the size of a fault of up to three samples, whatever slow motion it rides on.
    """

    CORE: ClassVar[int] = 3
    """Samples either side that may belong to a fault."""
    NEAR: ClassVar[int] = 4
    FLANK: ClassVar[int] = 12
    """Steps next to the core that describe each side. The first `NEAR` are measured apart."""
    RIVALS: ClassVar[int] = 5
    """A peak is higher than this many samples either side, which also limits the event rate."""
    LARGEST_SAMPLE: ClassVar[float] = 1e30
    LARGEST_STEP: ClassVar[float] = 1e4
    RIDGE: ClassVar[float] = 1e-3

    reach: int
    """Samples of the window on either side of the peak."""
    least_height: float
    """In the signal's unit."""
    least_contrast: float = 3.5
    """Height over background. Four standard deviations of white noise."""
    scalogram: Scalogram = field(default_factory=Scalogram)
    # A ratio r is given as r / (r + knee): bounded, and most sensitive round the knee.
    scalogram_knee: float = 0.5
    roughness_knee: float = 0.25
    surprise_knee: float = 0.5
    background_knee: float = 0.1

    def __post_init__(self) -> None:
        require(MIN_REACH <= self.reach <= MAX_REACH, "the window is out of range")
        require(1e-30 <= self.least_height <= 1e30, "--trigger must be a positive number.")
        knees = (self.scalogram_knee, self.roughness_knee, self.surprise_knee, self.background_knee)
        require(
            0 <= self.least_contrast < 1e3 and all(1e-3 <= knee <= 1e3 for knee in knees),
            "a constant of the trigger is out of range",
        )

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
        heights = np.maximum(self.heights[at], peaks.least_height)[:, None]
        scalogram = sliding_window_view(peaks.scalogram(self.values), 2 * peaks.reach + 1)
        return np.hstack(
            [
                _bounded(scalogram[at - peaks.reach] / heights, peaks.scalogram_knee),
                *(self._side(at, heights, direction) for direction in (-1, 1)),
                _bounded(self._background(at)[:, None] / heights, peaks.background_knee),
            ]
        )

    def _background(self, at: Ints) -> Floats:
        core, stretch = self.peaks.CORE, self.peaks.stretch
        # Differences of a running sum would lose a calm stretch that follows a huge fault.
        means = np.convolve(np.abs(np.diff(self.values)), np.ones(stretch), "valid") / stretch
        starts = (-core - 2 * stretch, -core - stretch, core, core + stretch)
        return np.min([means[at + start] for start in starts], axis=0)

    def _side(self, at: Ints, heights: Floats, direction: int) -> Floats:
        """Measure how rough one flank is, and whether its ringing leads up to the peak.

        A damped oscillation obeys step[k] = a step[k + 1] + b step[k + 2]. With a and b fitted on
        the flank, an impact's own peak is no surprise, but a fault is, even on top of the impact.
        """
        peaks = self.peaks
        outwards = direction * np.arange(peaks.CORE + peaks.FLANK + 3)
        steps = np.diff(self.values[at[:, None] + outwards]) / heights
        steps = np.clip(steps, -peaks.LARGEST_STEP, peaks.LARGEST_STEP)
        targets, regressors = steps[:, :-2], np.stack([steps[:, 1:-1], steps[:, 2:]], axis=2)
        flank, fitted = targets[:, peaks.CORE :], regressors[:, peaks.CORE :]
        gram = fitted.mT @ fitted
        gram += peaks.RIDGE * (1 + gram[:, :1, :1]) * np.eye(2)
        weights = np.linalg.solve(gram, fitted.mT @ flank[..., None])
        errors = np.abs(targets - (regressors @ weights)[..., 0])
        return np.column_stack(
            [
                _bounded(np.abs(flank[:, : peaks.NEAR]).mean(axis=1), peaks.roughness_knee),
                _bounded(np.abs(flank[:, peaks.NEAR :]).mean(axis=1), peaks.roughness_knee),
                _bounded(errors[:, : peaks.CORE].max(axis=1), peaks.surprise_knee),
                _bounded(errors[:, peaks.CORE :].mean(axis=1), peaks.background_knee),
            ]
        )


def _bounded(ratios: Floats, knee: float) -> Floats:
    return 1 - knee / (ratios + knee)
