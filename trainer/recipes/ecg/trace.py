"""From samples at any rate to a smoothed trace and its QRS envelope, at 120 ticks a second.

All of the front end is integer arithmetic, which the generated C repeats exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Bools, Floats, Ints

TICK_RATE = 120
SUBSAMPLES = 256
"""A tick lasts a whole number of these parts of a sample."""
SUBTICK_BITS = 4
SUBTICKS = 1 << SUBTICK_BITS
"""Beats are placed to one of these parts of a tick."""
BATCH = 8
"""The device filters this many ticks at a time."""
COUNT_LIMIT = 2**19 - 1

LOWPASS = (-4, 5, 29, 29, 5, -4)
"""Flat to 20 Hz, with zeros at 50 and 60 Hz."""
LOWPASS_SHIFT = 6
LOWPASS_DELAY = 2
BANDPASS = (1, 0, 0, -1, -1, 0, 0, 1)
"""Passes 9 to 25 Hz, where a QRS complex stands out most."""
ENVELOPE_TICKS = 16
ENVELOPE_LIMIT = 2**20 - 1
ENVELOPE_DELAY = (len(BANDPASS) + ENVELOPE_TICKS) // 2 - 1


@dataclass(frozen=True)
class Clock:
    """Converts between samples and ticks."""

    rate: float

    @property
    def period(self) -> int:
        """The length of a tick, in `SUBSAMPLES`."""
        return round(SUBSAMPLES * self.rate / TICK_RATE)

    @property
    def shift(self) -> int:
        """Scales the area under a tick to between two and four times its mean."""
        return self.period.bit_length() - 2

    def last_samples(self, ticks: Ints) -> Ints:
        """Return the sample that completes each tick."""
        return ((ticks + 1) * self.period - 1) // SUBSAMPLES

    def samples(self, subticks: Ints) -> Ints:
        """Return the sample that each position in the trace stands for."""
        delayed = np.maximum(subticks - LOWPASS_DELAY * SUBTICKS, 0)
        return delayed * self.period // (SUBSAMPLES * SUBTICKS)

    def ticks(self, samples: Ints) -> Ints:
        """Return the tick of the trace nearest to each sample."""
        return (samples * SUBSAMPLES + self.period // 2) // self.period + LOWPASS_DELAY


@dataclass(frozen=True, eq=False)
class Trace:
    """One value a tick."""

    means: Ints
    """Of the samples in each tick, from the first valid one."""
    level: Ints
    """The smoothed `means`."""
    envelope: Ints
    """How sharply `level` was bending `ENVELOPE_DELAY` ticks before."""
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
    ticks = np.arange(len(counts) * SUBSAMPLES // clock.period)
    last = clock.last_samples(ticks)
    overshoot = (last + 1) * SUBSAMPLES - (ticks + 1) * clock.period
    area = np.cumsum(counts)[last] * SUBSAMPLES - counts[last] * overshoot
    means = np.diff(area, prepend=0) >> clock.shift

    lost = ~valid[last]
    if not lost.all():
        first = int(lost.argmin())
        means -= counts[last[first]] * clock.period >> clock.shift
        means[: first + 1] = 0
    level = _filter(means, LOWPASS) >> LOWPASS_SHIFT
    bend = np.abs(_filter(level, BANDPASS))
    envelope = np.minimum(_filter(bend, (1,) * ENVELOPE_TICKS), ENVELOPE_LIMIT)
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
        scaled = np.clip(np.where(valid, single, 0) * np.float32(scale), -COUNT_LIMIT, COUNT_LIMIT)
    counts = np.rint(scaled).astype(np.int64)
    if not valid.all():
        counts = counts[np.maximum.accumulate(np.where(valid, np.arange(len(valid)), 0))]
    return counts, valid


def _filter(values: Ints, taps: tuple[int, ...]) -> Ints:
    """Apply a causal filter that starts from rest."""
    return np.convolve(values, taps)[: len(values)] if len(values) else values
