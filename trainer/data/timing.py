"""Works out a recording's rate, and its gaps, from the time of each row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log

DAY = 86400.0

_SHORTEST_STEP = 1e-15
"""In seconds. Closer times count as one, or their rate could overflow."""
_GAP_STEPS = 1.6
_MOST_MISSING_PER_ROW = 9


@dataclass(frozen=True, eq=False)
class Timing:
    """Where rows lie on an even grid."""

    rate: float
    samples: Ints
    """The sample of each row. Those between are missing."""
    elapsed: Callable[[Floats], Floats] | None = None
    """Turns times into seconds from the first sample, along the grid."""


def find_timing(times: Floats, stated: float | None, place: Callable[[int], str]) -> Timing:
    """Lay at least two rows on a grid. `place` names a time by its index.

    Rounding and jitter are absorbed and gaps are kept. Rows a day or more apart, as in trading
    days or months, follow each other whatever the calendar says; so do uneven ones at a
    `stated` rate.
    """
    steps = np.diff(times)
    steps[np.abs(steps) < _SHORTEST_STEP] = 0
    _require_order(steps, place, repeats=stated is not None)
    usual = float(np.median(steps))
    if stated is None and usual >= 0.9 * DAY:
        _warn_if_uneven(steps, usual, place)
        return _in_succession(times, 1 / usual)
    samples = _grid(times, steps, usual, stated) if steps.all() else None
    if samples is None:
        if stated is None:
            index = int(np.argmax(np.abs(steps - usual)))
            raise InputError(
                f"{place(index + 1)}: the times are uneven, with a step of {steps[index]:g} s "
                f"where {usual:g} s is usual. Split the file there, or give --rate to take the "
                "rows as evenly spaced."
            )
        _warn_if_uneven(steps, 1 / stated, place)
        return _in_succession(times, stated)
    rate = _simplest_rate(times, samples)
    if stated is not None and abs(stated / rate - 1) < 0.01:
        rate = stated
    start = times[0]
    return Timing(rate, samples, lambda moments: moments - start)


def unit_of_times(times: Floats, rate: float | None) -> float:
    """Return the seconds in a step of 1, for times that name no unit."""
    steps = np.diff(times)
    steps = steps[steps >= 0]
    if not rate or not steps.any():
        is_fine_epoch = 1e11 < times[0] < 1e20  # No count of seconds since 1970 is so large.
        return 1000.0 ** -int(np.log10(times[0] / 1e8) // 3) if is_fine_epoch else 1.0
    for step in (float(np.median(steps)), float(steps.mean())):
        for unit in (1, 1e-3, 1e-6, 1e-9, 1 / rate):
            if abs(step * unit * rate - 1) < 0.05:
                return unit
    return 1.0


def _require_order(steps: Floats, place: Callable[[int], str], *, repeats: bool) -> None:
    if (steps < 0).any():
        raise InputError(
            f"{place(int(np.argmax(steps < 0)) + 1)}: the times are out of order. "
            "Correct this one, or give --sort-times."
        )
    if not (repeats or steps.all()):
        raise InputError(
            f"{place(int(np.argmin(steps)) + 1)}: the time repeats the one before. "
            "Delete the row, or give --rate to take the rows as evenly spaced."
        )


def _grid(times: Floats, steps: Floats, usual: float, stated: float | None) -> Ints | None:
    rows = np.arange(len(times))
    long = steps > _GAP_STEPS * usual
    mean = float(steps.mean())
    # A long step is no gap where rounding makes many of them, or a short one makes up for it.
    explained = long.mean() > 0.1 or steps.min() < usual / 2
    explained |= stated is not None and abs(stated * mean - 1) < abs(stated * usual - 1)
    if explained and _drift(times, rows) <= 1:
        return rows
    gaps = np.rint(steps[long] / steps.mean(where=~long)) - 1
    if gaps.sum() > _MOST_MISSING_PER_ROW * len(times) or (steps < usual / 2).mean() > 0.05:
        return None
    samples = np.zeros_like(rows)
    samples[1:][long] = gaps
    np.cumsum(samples, out=samples)
    samples += rows
    return samples if _drift(times, samples) <= max(2, samples[-1] / 100) else None


def _drift(times: Floats, samples: Ints) -> float:
    """Return the most samples by which a time misses the grid."""
    misses = times - times[0]
    misses *= samples[-1] / misses[-1]
    misses -= samples
    return float(max(misses.max(), -misses.min()))


def _simplest_rate(times: Floats, samples: Ints) -> float:
    """Return the roundest rate that the times allow: 360, not 359.9997."""
    step = float(times[-1] - times[0]) / int(samples[-1])
    doubt = max(2 * _drift(times, samples) / int(samples[-1]), 1e-12)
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

    return Timing(rate, rows, elapsed)


def _warn_if_uneven(steps: Floats, usual: float, place: Callable[[int], str]) -> None:
    uneven = np.abs(steps / usual - 1) > 0.5
    if uneven.any():
        log.warning(
            f"{place(int(np.argmax(uneven)) + 1)}: the times are uneven here "
            f"({counted(int(uneven.sum()), 'place')} in all). The rows are taken as evenly spaced."
        )
