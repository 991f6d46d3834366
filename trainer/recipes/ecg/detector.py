"""Finds heartbeats as peaks of the envelope that clear an adaptive threshold.

Every peak is judged once, `LAG` ticks after it, so there is no search back. In its place the
threshold falls as the next beat comes due.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.trace import (
    Clock,
    Filters,
    Trace,
    around,
    choose_scale,
    trace_signal,
)
from vpsvm.trainer.recipes.ecg_arithmetic import BATCH, SUBTICKS, TICK_RATE, excess_bits
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

_ANNOTATION_REACH = 7


class Detector(Constants):
    REFRACTORY = constant(26, "ticks, 217 ms; a peak is the highest point within this many")
    LAG = constant(44, "ticks until a peak is judged: as far from its QRS as a P or T wave peaks")
    MIN_HEIGHT = constant(48, "of the envelope; below it the signal counts as flat")
    SILENCE = constant(2 * TICK_RATE, "ticks without a beat, after which the gain may have fallen")
    FIRST_INTERVAL = constant(96, "ticks; 75 beats a minute is assumed at the start")
    LEARNING_BEATS = constant(4, "the tallest of the first beats sets the signal level")
    EARLY_THRESHOLD = constant(7, "sixteenths of the way from noise to signal level, within LAG")
    MIDDLE_THRESHOLD = constant(4, "the same after that")
    DUE_THRESHOLD = constant(2, "and once the next beat is due")
    DUE_EIGHTHS = constant(7, "of the mean interval, after which a beat is due")
    WAVE_PERCENT = constant(40, "of a QRS complex's height, below which a peak near it is P or T")
    LEVEL_MEMORY = constant(3, "the signal and noise levels are means over 2^3 peaks")
    NOISE_DECAY = constant(5, "the noise level fades over 2^5 beats that have no peak between them")
    CLEAR_DECAY = constant(1, "in a silence, a peak that stands clear halves both levels")
    PAUSE_DECAY = constant(4, "any other lowers them by 1/2^4, as this may be a true pause")
    CREDIBLE_GROWTH = constant(2, "times the signal level: the most that one peak counts for")
    GAIN_JUMP = constant(4, "two beats this many times the signal level mean that the gain rose")
    PATIENCE = constant(128, "batches without a beat, 8.5 s, until the signal is unreadable")
    DEAD_BATCH = constant(4, "what a flat batch counts for, so that a dead lead is told in 2 s")
    CENTRE_REACH = constant(10, "ticks on each side that place a beat: half a wide QRS complex")
    SLOPE_BITS = constant(8, "slopes are cut to this before they are squared")


class RevisedDetector(Detector):
    CURVATURE_TICKS = constant(2, "on each side; a QRS complex turns within them, and a T wave not")
    CURVATURE_REACH = constant(9, "ticks on each side of what caused a peak")
    TALL_T_LAG = constant(50, "ticks, 417 ms: as late as a tall T wave peaks")
    BLUNT_PERCENT = constant(45, "of a beat's curvature, below which a lower peak is blunt")
    T_STREAK = constant(3, "beats with such a peak; from then on it is a T wave, and not ectopy")
    T_STREAK_LIMIT = constant(8, "the streak is halved by each beat without one")
    ALIKE_PERCENT = constant(150, "of each other's height, within which missed peaks are beats")
    RECOVERY = constant(3, "times their height, to which the signal level then falls at once")


def find_beats(signal_mv: Floats, rate: float) -> Ints:
    """Return the sample at the centre of each QRS complex of one channel.

    Polarity, gain and offset do not matter, and missing samples may be NaN.
    """
    signal = np.asarray(signal_mv, dtype=np.float64)
    require(signal.ndim == 1, f"beats are found in one channel, not in shape {signal.shape}.")
    require(40 <= rate <= 1e5, f"beats cannot be found at {rate:g} Hz; check the rate.")
    present = signal[np.isfinite(signal)]
    if not len(present):
        return np.zeros(0, dtype=np.int64)
    signal = signal - np.median(present)
    # The device would wait for more signal before it judged the last beat.
    padded = np.pad(signal, (0, round(rate)), constant_values=np.nan)
    clock = Clock(rate)
    trace = trace_signal(padded, clock, choose_scale([signal], rate))
    beats = clock.samples(locate(trace, detect_peaks(trace, revised=False)))
    return beats[beats < len(signal)]


def detect_peaks(trace: Trace, revised: bool) -> Ints:
    """Return the ticks of the envelope's peaks that the device would accept as beats."""
    envelope = trace.envelope
    highest = maximum_filter1d(envelope, 2 * Detector.REFRACTORY + 1)
    peaks = np.flatnonzero(
        ((envelope == highest) & (envelope >= Detector.MIN_HEIGHT))[: -Detector.LAG]
    )
    peaks = peaks[around(envelope, peaks, -Detector.REFRACTORY, 0).max(axis=1) < envelope[peaks]]
    ahead = around(envelope, peaks, Detector.REFRACTORY + 1, Detector.LAG + 1).max(axis=1)
    nearby = sum(envelope_nearby(trace, peaks, side) for side in (-1, 1))
    columns = (peaks, envelope[peaks], ahead, nearby, _curvature(trace, peaks))
    threshold = _RevisedThreshold() if revised else _Threshold()
    candidates = map(_Peak._make, np.column_stack(columns).tolist())
    return peaks[np.fromiter(map(threshold.accepts, candidates), dtype=bool)]


def find_outages(trace: Trace, peaks: Ints) -> Ints:
    """Return the ticks at which the wait for another of `peaks` has used up `PATIENCE`."""
    is_flat = trace.envelope[BATCH - 1 :: BATCH] < Detector.MIN_HEIGHT
    waited = np.cumsum(np.where(is_flat, Detector.DEAD_BATCH, 1))
    judged = (peaks + Detector.LAG) // BATCH
    judged = judged[judged < len(waited)]
    starts, ends = np.append(0, waited[judged]), np.append(judged, len(waited))
    outages = []
    for gap in np.flatnonzero(waited.searchsorted(starts + Detector.PATIENCE) < ends):
        start = starts[gap]
        while (batch := waited.searchsorted(start + Detector.PATIENCE)) < ends[gap]:
            outages.append((batch + 1) * BATCH - 1)
            start = waited[batch]
    return np.array(outages, dtype=np.int64)


def nearest_peaks(trace: Trace, ticks: Ints) -> Ints:
    """Return the peaks that the detector would give for beats annotated at `ticks`."""
    first = ticks + Filters.ENVELOPE_DELAY - _ANNOTATION_REACH
    return first + around(trace.envelope, first, 0, 2 * _ANNOTATION_REACH + 1).argmax(axis=1)


def envelope_nearby(trace: Trace, peaks: Ints, side: int) -> Ints:
    """Sum the envelope over two of its own lengths before (-1) or after (1) each peak."""
    offsets = side * Filters.ENVELOPE_TICKS * np.array([1, 2])
    return trace.envelope.take(peaks[:, None] + offsets, mode="clip").sum(axis=1)


def locate(trace: Trace, peaks: Ints) -> Ints:
    """Return the centroid of the squared slope that caused each peak, in `SUBTICKS`."""
    first = peaks - Filters.ENVELOPE_DELAY - Detector.CENTRE_REACH
    level = around(trace.level, first, -1, 2 * Detector.CENTRE_REACH + 2)
    slope = np.abs(level[:, 2:] - level[:, :-2])
    energy = (slope >> excess_bits(slope.max(axis=1), Detector.SLOPE_BITS)[:, None]) ** 2 + 1
    moment = energy @ np.arange(2 * Detector.CENTRE_REACH + 1)
    return first * SUBTICKS + moment * SUBTICKS // energy.sum(axis=1)


def _curvature(trace: Trace, peaks: Ints) -> Ints:
    step = RevisedDetector.CURVATURE_TICKS
    reach = RevisedDetector.CURVATURE_REACH + step
    level = around(trace.level, peaks - Filters.ENVELOPE_DELAY, -reach, reach + 1)
    curvature = level[:, : -2 * step] - 2 * level[:, step:-step] + level[:, 2 * step :]
    return np.minimum(np.abs(curvature).max(axis=1), Filters.ENVELOPE_LIMIT)


class _Peak(NamedTuple):
    tick: int
    height: int
    ahead: int
    """The highest envelope soon after."""
    nearby: int
    """The sum of the envelope on both sides. A higher peak stands clear."""
    curvature: int
    """The largest in the signal that caused it."""


@dataclass
class _Threshold:
    """Running estimates of the height of a beat, of the peaks between beats, and of the rhythm."""

    signal_level: int = 0
    noise_level: int = 0
    interval: int = 8 * Detector.FIRST_INTERVAL
    """In eighths of a tick."""
    last_tick: int = -Detector.SILENCE
    last_height: int = 0
    beats: int = 0
    ended_silence: bool = False

    def accepts(self, peak: _Peak) -> bool:
        """Tell whether a peak is a beat, and learn from it either way."""
        height, nearby, elapsed = peak.height, peak.nearby, peak.tick - self.last_tick
        if elapsed > Detector.SILENCE:
            self._lower_levels(peak)

        is_low = 16 * height <= self._threshold(elapsed) + nearby + height
        is_p_wave = 100 * height < Detector.WAVE_PERCENT * peak.ahead
        if self._is_t_wave(peak, elapsed) or is_low or is_p_wave:
            noise = min(height, self.signal_level)
            self.noise_level += (noise - self.noise_level) >> Detector.LEVEL_MEMORY
            return False

        self._learn_levels(height)
        self.ended_silence = elapsed > Detector.SILENCE and height > nearby
        self.interval += min(elapsed, self.interval >> 2, Detector.SILENCE) - (self.interval >> 3)
        self.last_tick, self.last_height = peak.tick, height
        return True

    def _lower_levels(self, peak: _Peak) -> None:
        decay = Detector.CLEAR_DECAY if peak.height > peak.nearby else Detector.PAUSE_DECAY
        self.signal_level -= self.signal_level >> decay
        self.noise_level -= self.noise_level >> decay

    def _is_t_wave(self, peak: _Peak, elapsed: int) -> bool:
        last_qrs = min(self.last_height, Detector.CREDIBLE_GROWTH * self.signal_level)
        return elapsed < Detector.LAG and 100 * peak.height < Detector.WAVE_PERCENT * last_qrs

    def _threshold(self, elapsed: int) -> int:
        """Return sixteen times the height that a beat must pass."""
        if 8 * 8 * min(elapsed, Detector.SILENCE) >= Detector.DUE_EIGHTHS * self.interval:
            part = Detector.DUE_THRESHOLD
        else:
            part = Detector.EARLY_THRESHOLD if elapsed < Detector.LAG else Detector.MIDDLE_THRESHOLD
        return part * self.signal_level + (16 - part) * self.noise_level

    def _learn_levels(self, height: int) -> None:
        if self.ended_silence:
            # The peak that ended a silence may be an artefact. With this one it tells the new size.
            taller = max(height, self.last_height)
            self.signal_level = min(self.signal_level, Detector.CREDIBLE_GROWTH * taller)
            self.noise_level = min(self.noise_level, taller // Detector.GAIN_JUMP)
        if self.beats < Detector.LEARNING_BEATS:
            self.beats += 1
            self.signal_level = max(self.signal_level, height)
        elif (lower := min(height, self.last_height)) > Detector.GAIN_JUMP * self.signal_level:
            self.signal_level = lower // Detector.CREDIBLE_GROWTH
        else:
            credible = min(
                height, Detector.CREDIBLE_GROWTH * self.signal_level + Detector.MIN_HEIGHT
            )
            self.signal_level += (credible - self.signal_level) >> Detector.LEVEL_MEMORY
        self.noise_level -= self.noise_level >> Detector.NOISE_DECAY


@dataclass
class _RevisedThreshold(_Threshold):
    """Also knows tall T waves, and follows a fall in gain sooner."""

    missed: int = 0
    """The height of the last peak since the last beat that stood clear, and was no T wave."""
    curvature: int = 0
    """Of the last beat that was not blunt."""
    t_streak: int = 0
    has_t_wave: bool = False
    """Whether a blunt peak followed that beat."""

    def accepts(self, peak: _Peak) -> bool:
        elapsed = peak.tick - self.last_tick
        is_blunt, is_beat = self._is_blunt(peak, elapsed), super().accepts(peak)
        if is_blunt and not self.has_t_wave:
            self.t_streak = min(self.t_streak + 1, RevisedDetector.T_STREAK_LIMIT)
            self.has_t_wave = True
        elif is_beat and not is_blunt:
            self.t_streak //= 1 if self.has_t_wave else 2
            self.curvature, self.has_t_wave = peak.curvature, False
        if is_beat:
            self.missed = 0
        elif peak.height > peak.nearby and elapsed >= Detector.LAG:
            self.missed = peak.height
        return is_beat

    def _lower_levels(self, peak: _Peak) -> None:
        super()._lower_levels(peak)
        lower, higher = sorted((peak.height, self.missed))
        if peak.height > peak.nearby and 100 * higher < RevisedDetector.ALIKE_PERCENT * lower:
            self.signal_level = min(self.signal_level, RevisedDetector.RECOVERY * peak.height)
            self.noise_level = min(self.noise_level, peak.height // Detector.GAIN_JUMP)

    def _is_t_wave(self, peak: _Peak, elapsed: int) -> bool:
        is_tall_t = self.t_streak >= RevisedDetector.T_STREAK and self._is_blunt(peak, elapsed)
        return is_tall_t or super()._is_t_wave(peak, elapsed)

    def _is_blunt(self, peak: _Peak, elapsed: int) -> bool:
        return (
            elapsed < RevisedDetector.TALL_T_LAG
            and peak.height < self.last_height
            and 100 * peak.curvature < RevisedDetector.BLUNT_PERCENT * self.curvature
        )
