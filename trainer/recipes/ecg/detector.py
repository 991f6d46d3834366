"""Finds heartbeats as peaks of the envelope that clear an adaptive threshold.

Every peak is judged once, `LAG` ticks after it, so there is no search back. In its place the
threshold falls as the next beat comes due.
"""

from dataclasses import dataclass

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
    beats = clock.samples(locate(trace, detect_peaks(trace)))
    return beats[beats < len(signal)]


def detect_peaks(trace: Trace) -> Ints:
    """Return the ticks of the envelope's peaks that the device would accept as beats."""
    envelope = trace.envelope
    highest = maximum_filter1d(envelope, 2 * Detector.REFRACTORY + 1)
    peaks = np.flatnonzero(
        ((envelope == highest) & (envelope >= Detector.MIN_HEIGHT))[: -Detector.LAG]
    )
    peaks = peaks[around(envelope, peaks, -Detector.REFRACTORY, 0).max(axis=1) < envelope[peaks]]
    ahead = around(envelope, peaks, Detector.REFRACTORY + 1, Detector.LAG + 1).max(axis=1)
    nearby = sum(envelope_nearby(trace, peaks, side) for side in (-1, 1))
    columns = (np.asarray(each).tolist() for each in (peaks, envelope[peaks], ahead, nearby))
    return peaks[np.fromiter(map(_Threshold().accepts, *columns), dtype=bool)]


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

    def accepts(self, tick: int, height: int, ahead: int, nearby: int) -> bool:
        """Judge a peak, given the highest envelope just `ahead` and the sum of that `nearby`."""
        elapsed = tick - self.last_tick
        if elapsed > Detector.SILENCE:
            decay = Detector.CLEAR_DECAY if height > nearby else Detector.PAUSE_DECAY
            self.signal_level -= self.signal_level >> decay
            self.noise_level -= self.noise_level >> decay

        last_qrs = min(self.last_height, Detector.CREDIBLE_GROWTH * self.signal_level)
        is_p_wave = 100 * height < Detector.WAVE_PERCENT * ahead
        is_t_wave = elapsed < Detector.LAG and 100 * height < Detector.WAVE_PERCENT * last_qrs
        if 16 * height <= self._threshold(elapsed) + nearby + height or is_p_wave or is_t_wave:
            noise = min(height, self.signal_level)
            self.noise_level += (noise - self.noise_level) >> Detector.LEVEL_MEMORY
            return False

        self._learn_levels(height)
        self.ended_silence = elapsed > Detector.SILENCE and height > nearby
        self.interval += min(elapsed, self.interval >> 2, Detector.SILENCE) - (self.interval >> 3)
        self.last_tick, self.last_height = tick, height
        return True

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
