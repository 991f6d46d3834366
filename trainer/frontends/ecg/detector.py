"""Finds heartbeats as peaks of the envelope that clear an adaptive threshold.

Every peak is judged once, `LAG` ticks after it, so there is no search back. In its place the
threshold falls as the next beat comes due.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.errors import require
from vpsvm.trainer.frontends.ecg.trace import (
    ENVELOPE_DELAY,
    ENVELOPE_TICKS,
    TICK_RATE,
    Clock,
    Trace,
    around,
    choose_scale,
    trace_signal,
)

REFRACTORY = 26
"""A peak is the highest point within this many ticks."""
WAVE_REACH = 44
"""How far from its QRS complex a P or T wave can peak."""
LAG = WAVE_REACH + ENVELOPE_DELAY
MIN_HEIGHT = 48
SILENCE = 2 * TICK_RATE
"""After this long without a beat, the signal may have shrunk."""
LEARNING_BEATS = 4

# Thresholds, in sixteenths of the way from the noise to a usual beat.
EARLY_THRESHOLD = 7
MIDDLE_THRESHOLD = 4
DUE_THRESHOLD = 2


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
    beats = clock.samples(locate(trace, detect_peaks(trace)) + SUBTICKS // 2 >> SUBTICK_BITS)
    return beats[beats < len(signal)]


SUBTICK_BITS = 4
SUBTICKS = 1 << SUBTICK_BITS
CENTRE_REACH = 10


def locate(trace: Trace, peaks: Ints) -> Ints:
    """Return the centroid of the squared slope about each peak, in `SUBTICKS`."""
    level = around(trace.level, peaks, -CENTRE_REACH - 1, CENTRE_REACH + 2)
    slope = np.abs(level[:, 2:] - level[:, :-2])
    energy = (slope * 255 // (slope.max(axis=1, keepdims=True) + 1)) ** 2 + 1
    centroid = energy @ np.arange(2 * CENTRE_REACH + 1) * SUBTICKS // energy.sum(axis=1)
    return (peaks - CENTRE_REACH) * SUBTICKS + centroid


def detect_peaks(trace: Trace) -> Ints:
    """Return the ticks of the envelope's peaks that the device would accept as beats."""
    envelope = np.pad(trace.envelope, (WAVE_REACH, 0))
    highest = maximum_filter1d(envelope, 2 * REFRACTORY + 1)
    peaks = np.flatnonzero((envelope == highest) & (envelope >= MIN_HEIGHT))
    peaks = peaks[peaks - WAVE_REACH + LAG < len(trace)]
    peaks = peaks[around(envelope, peaks, -REFRACTORY, 0).max(axis=1) < envelope[peaks]]
    ahead = around(envelope, peaks, REFRACTORY + 1, WAVE_REACH + 1).max(axis=1)
    nearby = envelope[peaks[:, None] + ENVELOPE_TICKS * np.array([-2, -1, 1, 2])].sum(axis=1)
    ticks = peaks - WAVE_REACH
    columns = (column.tolist() for column in (ticks, envelope[peaks], ahead, nearby))
    return ticks[np.fromiter(map(_Threshold().accepts, *columns), dtype=bool)]


@dataclass
class _Threshold:
    """Running estimates of a beat's height, of the peaks between beats, and of the rhythm."""

    height: int = 0
    noise: int = 0
    interval: int = 8 * 96
    """In eighths of a tick."""
    last_tick: int = -SILENCE
    last_height: int = 0
    beats: int = 0

    def accepts(self, tick: int, height: int, ahead: int, nearby: int) -> bool:
        """Judge a peak, given the highest envelope just `ahead` and the sum of that `nearby`."""
        elapsed = tick - self.last_tick
        if elapsed > SILENCE:
            # Only a peak that stands clear suggests a smaller signal; otherwise it is a pause.
            shift = 1 if height > nearby else 4
            self.height -= self.height >> shift
            self.noise -= self.noise >> shift

        if 64 * min(elapsed, SILENCE) >= 7 * self.interval:
            share = DUE_THRESHOLD
        else:
            share = EARLY_THRESHOLD if elapsed < WAVE_REACH else MIDDLE_THRESHOLD
        threshold = share * self.height + (16 - share) * self.noise + nearby
        is_p_wave = 5 * height < 2 * ahead
        is_t_wave = elapsed < WAVE_REACH and 5 * height < 2 * self.last_height
        if 15 * height <= threshold or is_p_wave or is_t_wave:
            self.noise += min(height, self.height) - self.noise >> 3
            return False

        if self.beats < LEARNING_BEATS:
            self.beats += 1
            self.height = max(self.height, height)
        else:
            self.height += min(height, 2 * self.height + MIN_HEIGHT) - self.height >> 3
        self.noise -= self.noise >> 5
        self.interval += min(elapsed, self.interval >> 2, SILENCE) - (self.interval >> 3)
        self.last_tick, self.last_height = tick, min(height, 2 * self.height)
        return True
