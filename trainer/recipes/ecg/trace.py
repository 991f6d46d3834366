"""From samples at any rate to a smoothed trace and its QRS envelope, at 120 ticks a second.

All of the stream is integer arithmetic, which the generated C repeats exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg_arithmetic import SUBTICKS, TICK_RATE
from vpsvm.trainer.support.arrays import Bools, Floats, Ints


class Filters(Constants):
    SUBSAMPLES = constant(256, "parts of a sample, of which a tick lasts a whole number")
    COUNT_LIMIT = constant(2**19 - 1, "counts; larger samples saturate, so a tick's area fits")
    LOWPASS_INNER = constant(29, "the middle taps of a filter that is flat to 20 Hz")
    LOWPASS_MIDDLE = constant(5, "the taps beside them")
    LOWPASS_OUTER = constant(-4, "the end taps; together they put zeros at 50 and 60 Hz")
    LOWPASS_SHIFT = constant(6, "the taps add up to nearly 2^6")
    LOWPASS_DELAY = constant(2, "ticks")
    BANDPASS_SHORT = constant(3, "ticks; the band-pass is a difference over this many")
    BANDPASS_LONG = constant(4, "and one over this many: 9 to 25 Hz, where a QRS stands out most")
    ENVELOPE_TICKS = constant(16, "the moving window, 133 ms: as long as a wide QRS complex")
    ENVELOPE_DELAY = constant(11, "ticks, of the band-pass and the moving window together")
    ENVELOPE_LIMIT = constant(2**20 - 1, "where it saturates, so that thresholds cannot overflow")
    RING = constant(128, "ticks kept: from before a beat's P wave until its peak is judged")


@dataclass(frozen=True)
class Clock:
    """Converts between samples and ticks."""

    rate: float

    @property
    def period(self) -> int:
        """The length of a tick, in `SUBSAMPLES`."""
        return round(Filters.SUBSAMPLES * self.rate / TICK_RATE)

    @property
    def shift(self) -> int:
        """Scales the area under a tick to between two and four times its mean."""
        return self.period.bit_length() - 2

    def last_samples(self, ticks: Ints) -> Ints:
        """Return the sample that completes each tick."""
        return ((ticks + 1) * self.period - 1) // Filters.SUBSAMPLES

    def samples(self, subticks: Ints) -> Ints:
        """Return the sample that each position in the trace stands for."""
        delayed = np.maximum(subticks - Filters.LOWPASS_DELAY * SUBTICKS, 0)
        return delayed * self.period // (Filters.SUBSAMPLES * SUBTICKS)

    def ticks(self, samples: Ints) -> Ints:
        """Return the tick of the trace nearest to each sample."""
        return (
            samples * Filters.SUBSAMPLES + self.period // 2
        ) // self.period + Filters.LOWPASS_DELAY


@dataclass(frozen=True, eq=False)
class Trace:
    """One value a tick."""

    means: Ints
    """Of the samples in each tick, from the first valid one."""
    level: Ints
    """The smoothed `means`."""
    envelope: Ints
    """The moving sum of the rectified band-pass of `level`, as in Pan and Tompkins."""
    lost: Bools
    """Whether the sample that completed the tick was missing."""

    def __len__(self) -> int:
        return len(self.level)


def choose_scale(signals: Sequence[Floats], rate: float) -> float:
    """Return the power of two that makes a typical beat 512 to 1024 counts tall."""
    length = round(2 * rate)
    blocks = [signal[: len(signal) // length * length].reshape(-1, length) for signal in signals]
    swings = np.concatenate([np.fmax.reduce(b, axis=1) - np.fmin.reduce(b, axis=1) for b in blocks])
    swings = swings[np.isfinite(swings) & (swings > 0)]
    exponent = np.ceil(np.log2(512 / np.median(swings))) if len(swings) else 9
    return float(2 ** np.clip(exponent, -40, 40))


def trace_signal(signal: Floats, clock: Clock, scale: float) -> Trace:
    """Filter one channel, which is first rounded to `scale` counts a unit."""
    counts, valid = _hold_counts(signal, scale)
    ticks = np.arange(len(counts) * Filters.SUBSAMPLES // clock.period)
    last = clock.last_samples(ticks)
    overshoot = (last + 1) * Filters.SUBSAMPLES - (ticks + 1) * clock.period
    area = np.cumsum(counts)[last] * Filters.SUBSAMPLES - counts[last] * overshoot
    means = np.diff(area, prepend=0) >> clock.shift

    lost = ~valid[last]
    if not lost.all():
        first = int(lost.argmin())
        means -= counts[last[first]] * clock.period >> clock.shift
        means[: first + 1] = 0
    taps = (Filters.LOWPASS_OUTER, Filters.LOWPASS_MIDDLE, Filters.LOWPASS_INNER)
    level = _filter(means, taps + taps[::-1]) >> Filters.LOWPASS_SHIFT
    band = _difference(_difference(level, Filters.BANDPASS_SHORT), Filters.BANDPASS_LONG)
    envelope = np.minimum(
        _filter(np.abs(band), (1,) * Filters.ENVELOPE_TICKS), Filters.ENVELOPE_LIMIT
    )
    return Trace(means, level, envelope, lost)


def around(values: Ints | Bools, ticks: Ints, start: int, stop: int) -> Ints:
    """Return values[tick + start : tick + stop] for each tick, repeating the ends."""
    if not len(values):
        return np.zeros((len(ticks), stop - start), dtype=np.int64)
    return values.take(ticks[:, None] + np.arange(start, stop), mode="clip").astype(
        np.int64, copy=False
    )


def _hold_counts(signal: Floats, scale: float) -> tuple[Ints, Bools]:
    """Round as the device does, and repeat the last valid sample in place of a missing one."""
    with np.errstate(over="ignore"):
        single = signal.astype(np.float32)
        valid = np.isfinite(single)
        scaled = np.where(valid, single, 0) * np.float32(scale)
    counts = np.rint(np.clip(scaled, -Filters.COUNT_LIMIT, Filters.COUNT_LIMIT)).astype(np.int64)
    if not valid.all():
        counts = counts[np.maximum.accumulate(np.where(valid, np.arange(len(valid)), 0))]
    return counts, valid


def _filter(values: Ints, taps: tuple[int, ...]) -> Ints:
    """Apply a causal filter that starts from rest."""
    return np.convolve(values, taps)[: len(values)] if len(values) else values


def _difference(values: Ints, ticks: int) -> Ints:
    return _filter(values, (1, *(0,) * (ticks - 1), -1))
