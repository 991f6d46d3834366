"""Finds heartbeats as peaks of the envelope that clear an adaptive threshold.

Every peak is judged once, `LAG` ticks after it, so there is no search back. In its place the
threshold falls as the next beat comes due.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from vpsvm.trainer.recipes.ecg.integers import excess_bits
from vpsvm.trainer.recipes.ecg.trace import (
    BATCH,
    ENVELOPE_DELAY,
    ENVELOPE_TICKS,
    SUBTICKS,
    TICK_RATE,
    Clock,
    Trace,
    around,
    choose_scale,
    trace_signal,
)
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

REFRACTORY = 26
"""A peak is the highest point within this many ticks."""
LAG = 44
"""Also how far from its QRS complex a P or T wave can peak."""
CENTRE_REACH = 10
MIN_HEIGHT = 48
SILENCE = 2 * TICK_RATE
"""After this long without a beat, the signal may have shrunk."""
FIRST_INTERVAL = 96
LEARNING_BEATS = 4
PATIENCE = 128
"""After this many batches without a beat, the signal is reported as unreadable."""
DEAD_BATCH = 4
"""What a batch counts for against `PATIENCE` if the signal is flat or missing."""
_ANNOTATION_REACH = 7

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
    beats = clock.samples(locate(trace, detect_peaks(trace)))
    return beats[beats < len(signal)]


def detect_peaks(trace: Trace) -> Ints:
    """Return the ticks of the envelope's peaks that the device would accept as beats."""
    envelope = trace.envelope
    highest = maximum_filter1d(envelope, 2 * REFRACTORY + 1)
    peaks = np.flatnonzero(((envelope == highest) & (envelope >= MIN_HEIGHT))[:-LAG])
    peaks = peaks[around(envelope, peaks, -REFRACTORY, 0).max(axis=1) < envelope[peaks]]
    ahead = around(envelope, peaks, REFRACTORY + 1, LAG + 1).max(axis=1)
    nearby = sum(envelope_nearby(trace, peaks, side) for side in (-1, 1))
    columns = (np.asarray(each).tolist() for each in (peaks, envelope[peaks], ahead, nearby))
    return peaks[np.fromiter(map(_Threshold().accepts, *columns), dtype=bool)]


def find_outages(trace: Trace, peaks: Ints) -> Ints:
    """Return the ticks at which the wait for another of `peaks` has used up `PATIENCE`."""
    waited = np.cumsum(np.where(trace.envelope[BATCH - 1 :: BATCH] < MIN_HEIGHT, DEAD_BATCH, 1))
    judged = (peaks + LAG) // BATCH
    judged = judged[judged < len(waited)]
    starts, ends = np.append(0, waited[judged]), np.append(judged, len(waited))
    outages = []
    for gap in np.flatnonzero(waited.searchsorted(starts + PATIENCE) < ends):
        start = starts[gap]
        while (batch := waited.searchsorted(start + PATIENCE)) < ends[gap]:
            outages.append((batch + 1) * BATCH - 1)
            start = waited[batch]
    return np.array(outages, dtype=np.int64)


def nearest_peaks(trace: Trace, ticks: Ints) -> Ints:
    """Return the peaks that the detector would give for beats annotated at `ticks`."""
    first = ticks + ENVELOPE_DELAY - _ANNOTATION_REACH
    return first + around(trace.envelope, first, 0, 2 * _ANNOTATION_REACH + 1).argmax(axis=1)


def envelope_nearby(trace: Trace, peaks: Ints, side: int) -> Ints:
    """Sum the envelope over two of its own lengths before (-1) or after (1) each peak."""
    offsets = side * ENVELOPE_TICKS * np.array([1, 2])
    return trace.envelope.take(peaks[:, None] + offsets, mode="clip").sum(axis=1)


def locate(trace: Trace, peaks: Ints) -> Ints:
    """Return the centroid of the squared slope that caused each peak, in `SUBTICKS`."""
    first = peaks - ENVELOPE_DELAY - CENTRE_REACH
    level = around(trace.level, first, -1, 2 * CENTRE_REACH + 2)
    slope = np.abs(level[:, 2:] - level[:, :-2])
    energy = (slope >> excess_bits(slope.max(axis=1), 8)[:, None]) ** 2 + 1
    moment = energy @ np.arange(2 * CENTRE_REACH + 1)
    return first * SUBTICKS + moment * SUBTICKS // energy.sum(axis=1)


@dataclass
class _Threshold:
    """Running estimates of a beat's height, of the peaks between beats, and of the rhythm."""

    height: int = 0
    noise: int = 0
    interval: int = 8 * FIRST_INTERVAL
    """In eighths of a tick."""
    last_tick: int = -SILENCE
    last_height: int = 0
    beats: int = 0
    ended_silence: bool = False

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
            share = EARLY_THRESHOLD if elapsed < LAG else MIDDLE_THRESHOLD
        threshold = share * self.height + (16 - share) * self.noise + nearby
        is_p_wave = 5 * height < 2 * ahead
        is_t_wave = elapsed < LAG and 5 * height < 2 * min(self.last_height, 2 * self.height)
        if 15 * height <= threshold or is_p_wave or is_t_wave:
            self.noise += (min(height, self.height) - self.noise) >> 3
            return False

        if self.ended_silence:
            # The peak that ended a silence may be an artefact. With this one it tells the new size.
            taller = max(height, self.last_height)
            self.height, self.noise = min(self.height, 2 * taller), min(self.noise, taller >> 2)
        self.ended_silence = elapsed > SILENCE and height > nearby
        if self.beats < LEARNING_BEATS:
            self.beats += 1
            self.height = max(self.height, height)
        elif min(height, self.last_height) > 4 * self.height:
            # One tall peak may be an artefact. Two in a row mean that the signal has grown.
            self.height = min(height, self.last_height) >> 1
        else:
            self.height += (min(height, 2 * self.height + MIN_HEIGHT) - self.height) >> 3
        self.noise -= self.noise >> 5
        self.interval += min(elapsed, self.interval >> 2, SILENCE) - (self.interval >> 3)
        self.last_tick, self.last_height = tick, height
        return True
