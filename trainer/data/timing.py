"""Works out a recording's rate, and its gaps, from the time of each row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from vpsvm.trainer.data.clocks import Tick, find_tick, readings, rises_evenly
from vpsvm.trainer.data.units import seconds_per
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log

DAY = 86400.0

_SHORTEST_STEP = 1e-15
"""In seconds. Closer times count as one, or their rate could overflow."""
_GAP_STEPS = 1.6
_MOST_MISSING_PER_ROW = 9
_FEWEST_BURSTS = 10
_BLOCK = 2**14
_DRAWN = 20_001


@dataclass(frozen=True, eq=False)
class Timing:
    """Where rows lie on an even grid."""

    rate: float
    samples: Ints
    """The sample of each row. Those between are missing."""
    elapsed: Callable[[Floats], Floats] | None = None
    """Turns times into seconds from the first sample, along the grid."""
    is_rough: bool = False
    """Whether the times were too uneven to show gaps."""


def find_timing(times: Floats, stated: float | None, place: Callable[[int], str]) -> Timing:
    """Lay at least two rows on a grid. `place` names a time by its index.

    Rounding and jitter are absorbed and gaps are kept. Rows a day or more apart, as in trading
    days or months, follow each other whatever the calendar says; so do those that arrived in
    bursts, and uneven ones at a `stated` rate.
    """
    span, last = float(times[-1] - times[0]), len(times) - 1
    if _SHORTEST_STEP < span / last < 0.5 * DAY:  # Most files are even, and need no more.
        samples = np.arange(len(times), dtype=np.int32)
        if (drift := _drift(times, samples)) < 0.1:
            return _on_grid(times, samples, drift, stated)
    steps = np.diff(times)
    if steps.min() < _SHORTEST_STEP:
        steps[np.abs(steps) < _SHORTEST_STEP] = 0
        _require_order(steps, place)
    usual = _median(steps)
    if stated is None and usual >= 0.9 * DAY and steps.all():
        _warn_if_uneven(steps, usual, place)
        return _in_succession(times, 1 / usual)
    grid = _grid(times, steps, usual, stated) if steps.all() else None
    is_sparse = grid is None or grid[0][-1] > 2 * len(times)
    if is_sparse and (rate := _rate_of_bursts(times, steps)):
        if stated and abs(stated / rate - 1) < 0.05:
            return _in_succession(times, stated)
        if not stated:
            log.warning(
                f"{place(0)}: the times are those of arrival, in bursts. The rows are taken as "
                f"evenly spaced, at {rate:g} Hz; if you know the rate, give --rate."
            )
            return _in_succession(times, rate)
    if grid is None:
        if stated is None:
            _refuse_uneven(steps, usual, place)
        _warn_if_uneven(steps, 1 / stated, place)
        return _in_succession(times, stated)
    return _on_grid(times, *grid, stated)


def _on_grid(times: Floats, samples: Ints, drift: float, stated: float | None) -> Timing:
    rate = _simplest_rate(float(times[-1] - times[0]) / samples[-1], 2 * drift / samples[-1])
    if stated is not None and abs(stated / rate - 1) < 0.01:
        rate = stated
    start = times[0]
    return Timing(rate, samples, lambda moments: moments - start)


def required_tick(
    times: Floats,
    name: str,
    signals: Sequence[str],
    rate: float | None,
    unit: str | None,
    what: str,
) -> Tick:
    """Return the unit of times that name none, or refuse them. `unit` is the user's."""
    if unit:
        return Tick(seconds_per(unit) or 1, "by --time-unit")
    if (tick := find_tick(times, name, signals, rate)) is None:
        raise InputError(
            f"{what} has no unit, and may be {readings(times)}. Give --time-unit s, ms, us or ns, "
            "or --rate; or name it as `time (ms)`."
        )
    if tick.is_guess:
        log.warning(f"{what} is read as {tick.reason}. If it is not, give --time-unit or --rate.")
    return tick


def _median(steps: Floats) -> float:
    """Of a long recording, that of a fixed draw: it only has to be a usual step."""
    drawn = np.random.default_rng(0).choice(steps, _DRAWN) if len(steps) > 5 * _DRAWN else steps
    return float(np.median(drawn))


def _require_order(steps: Floats, place: Callable[[int], str]) -> None:
    if (steps < 0).any():
        raise InputError(
            f"{place(int(np.argmax(steps < 0)) + 1)}: the times are out of order. "
            "Correct this one, or give --sort-times or --force-rate."
        )


def _refuse_uneven(steps: Floats, usual: float, place: Callable[[int], str]) -> NoReturn:
    if not steps.all():
        raise InputError(
            f"{place(int(np.argmin(steps)) + 1)}: the time repeats the one before. "
            "Delete the row, or give --rate to take the rows as evenly spaced."
        )
    index = int(np.argmax(np.abs(steps - usual)))
    raise InputError(
        f"{place(index + 1)}: the times are uneven, with a step of {steps[index]:g} s where "
        f"{usual:g} s is usual. Split the file there, or give --rate to take the rows as evenly "
        "spaced."
    )


def _rate_of_bursts(times: Floats, steps: Floats) -> float | None:
    """Return the steady rate of rows that a computer stamped a few at a time, if they are such."""
    mean = float(steps.mean())
    ends = np.flatnonzero(steps > mean)
    # Where the clock itself ticks slowly, each tick is exact, and two whole bursts tell.
    fewest = 3 if np.mean(steps == 0) > 0.8 and rises_evenly(times[ends], 2) else _FEWEST_BURSTS
    if len(ends) < fewest or np.mean(np.abs(steps - mean) > 0.4 * mean) < 0.05:
        return None
    elapsed = times[ends] - times[0]
    rate, offset = np.polyfit(elapsed, ends, 1)
    miss = float(np.abs(elapsed * rate + offset - ends).max())
    if miss > max(2 * len(times) / len(ends), len(times) / 100):
        return None
    return _simplest_rate(1 / rate, max(miss, 1) / len(times))


def _grid(
    times: Floats, steps: Floats, usual: float, stated: float | None
) -> tuple[Ints, float] | None:
    """Return the sample of each row, and `_drift`."""
    samples = np.arange(len(times))
    long = steps > _GAP_STEPS * usual
    mean = float(times[-1] - times[0]) / len(steps)
    # A long step is no gap where rounding makes many of them, or a short one makes up for it.
    explained = np.count_nonzero(long) > len(long) / 10 or steps.min() < usual / 2
    explained |= stated is not None and abs(stated * mean - 1) < abs(stated * usual - 1)
    if explained and (drift := _drift(times, samples)) <= 1:
        return samples, drift
    if np.count_nonzero(steps < usual / 2) > len(steps) / 20:
        return None
    if long.any():
        gaps = np.rint(steps[long] / steps.mean(where=~long)) - 1
        if gaps.sum() > _MOST_MISSING_PER_ROW * len(times):
            return None
        skipped = np.zeros_like(samples)
        skipped[1:][long] = gaps
        samples += np.cumsum(skipped, out=skipped)
    drift = _drift(times, samples)
    return (samples, drift) if drift <= max(2, samples[-1] / 100) else None


def _drift(times: Floats, samples: Ints) -> float:
    """Return the most samples by which a time misses the grid."""
    scale, drift = samples[-1] / (times[-1] - times[0]), 0.0
    for start in range(0, len(times), _BLOCK):  # In blocks, which stay in the cache.
        rows = slice(start, start + _BLOCK)
        drift = max(drift, np.abs((times[rows] - times[0]) * scale - samples[rows]).max())
    return float(drift)


def _simplest_rate(step: float, doubt: float) -> float:
    """Return the roundest rate within a share `doubt` of 1 / `step`: 360, not 359.9997."""
    step, doubt = float(step), max(doubt, 1e-12)
    for digits in range(1, 13):
        for rate in (float(f"{1 / step:.{digits}g}"), 1 / float(f"{step:.{max(digits - 2, 1)}g}")):
            if abs(rate * step - 1) <= doubt:
                return rate
    return 1 / step


def _in_succession(times: Floats, rate: float) -> Timing:
    rows = np.arange(len(times))

    def elapsed(moments: Floats) -> Floats:
        inside = moments.clip(times[0], times[-1])
        return np.interp(inside, times, rows) / rate + (moments - inside)

    return Timing(rate, rows, elapsed, is_rough=True)


def _warn_if_uneven(steps: Floats, usual: float, place: Callable[[int], str]) -> None:
    uneven = np.abs(steps / usual - 1) > 0.5
    if uneven.any():
        log.warning(
            f"{place(int(np.argmax(uneven)) + 1)}: the times are uneven here "
            f"({counted(int(uneven.sum()), 'place')} in all). The rows are taken as evenly spaced."
        )
