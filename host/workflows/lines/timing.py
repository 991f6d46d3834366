"""Finds a board's rate: from its own clock if it prints one, or else from when its lines arrive."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vpsvm.trainer.data.clocks import rises_evenly
from vpsvm.trainer.data.tables.names import mentions_time
from vpsvm.trainer.data.timing import Timing, find_timing
from vpsvm.trainer.data.units import seconds_per, split_unit
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError

_UNITS = {1.0: "s", 1e-3: "ms", 1e-6: "us"}
_LATENCY_SECONDS = 0.02
"""By how much the arrivals of a whole recording may misjudge its length."""
_CLOCK_ERROR = 0.003
"""That of a ceramic resonator."""
_LARGEST_DISAGREEMENT = 1.3
_SHORTEST_PAUSE_SECONDS = 0.5
_CATCHING_UP_BATCHES = 25


@dataclass(frozen=True)
class Clock:
    """A value of each line that is the board's time."""

    column: int
    unit: float
    """The seconds in a step of 1."""

    @property
    def heading(self) -> str:
        """A name under which the readers take it for no channel."""
        return f"board time ({_UNITS[self.unit]})"


def arrival_rate(arrivals: Floats) -> float | None:
    """Return the roundest rate that fits the host's clock; None if the lines came all at once."""
    counts = _batch_ends(arrivals)
    if len(counts) < 3:
        return None
    rough = _slope(counts, arrivals[counts], max(len(counts) // 8, 1))
    times = (arrivals - silences(arrivals, rough))[counts]
    rate = _slope(counts, times, len(counts) // 2)
    doubt = min(_CLOCK_ERROR + _LATENCY_SECONDS / (times[-1] - times[0]), 0.05)
    whole_milliseconds = 1000 / max(round(1000 / rate), 1)
    for digits in (1, 2, 3):
        round_ones = (float(f"{rate:.{digits}g}"), whole_milliseconds)
        nearest = min(round_ones, key=lambda each: abs(each - rate))
        if abs(nearest / rate - 1) <= doubt:
            return round(nearest, 9)
    return float(f"{rate:.4g}")


def silences(arrivals: Floats, rate: float) -> Floats:
    """Return for each line the seconds that the board has paused so far, as when it is reset."""
    counts = _batch_ends(arrivals)
    lateness = arrivals[counts] - counts / rate
    # Lines that were only held up are followed by ones that are on time again.
    padded = np.pad(lateness, (0, _CATCHING_UP_BATCHES - 1), "edge")
    lasting = sliding_window_view(padded, _CATCHING_UP_BATCHES).min(axis=1)
    jumps = np.diff(lasting, prepend=lasting[0])
    pauses = np.where(jumps > _SHORTEST_PAUSE_SECONDS + 2 / rate, jumps, 0)
    return np.repeat(np.cumsum(pauses), np.diff(counts, prepend=-1))


def _batch_ends(arrivals: Floats) -> Ints:
    """Lines come in batches, and only the last of each has just been sent."""
    return np.flatnonzero(np.diff(arrivals, append=np.inf))


def _slope(counts: Ints, times: Floats, lag: int) -> float:
    return float(np.median((counts[lag:] - counts[:-lag]) / (times[lag:] - times[:-lag])))


def find_clock(names: Sequence[str], values: Floats, rate: float | None) -> Clock | None:
    """Return the column that is named as a clock, or a first one that keeps time at `rate`."""
    for column, name in enumerate(names if len(names) > 1 else ()):
        is_named, times = mentions_time(name), values[:, column]
        if not (is_named or (column == 0 and not name)) or not rises_evenly(times):
            continue
        stated = seconds_per(split_unit(name)[1] or name)
        if stated in _UNITS:
            return Clock(column, stated)
        step = float(np.nanmedian(np.diff(times)))
        for unit in _UNITS:
            if rate and 1 / _LARGEST_DISAGREEMENT < step * unit * rate < _LARGEST_DISAGREEMENT:
                return Clock(column, unit)
        if is_named:
            return Clock(column, 1.0 if step < 1 else 1e-3 if step < 1000 else 1e-6)
    return None


def seconds_of_stamp(stamp: str) -> float:
    """Return the time that a logging library put in front of a line, or NaN."""
    try:
        parts = [float(part) for part in stamp[-18:].rpartition(" ")[2].split(":")]
    except ValueError:
        return np.nan
    return sum(part * 60**place for place, part in enumerate(reversed(parts)))


def on_grid(seconds: Floats, stated: float | None) -> Timing | None:
    """Place samples by the board's clock, unless it is uneven or starts again."""
    if len(seconds) < 2 or not np.isfinite(seconds).all():
        return None
    try:
        return find_timing(seconds, stated, lambda index: f"sample {index}")
    except InputError:
        return None
