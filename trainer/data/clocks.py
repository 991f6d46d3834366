"""What a column of times or counts means when it names no unit, or starts again from 0."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints

_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_UNIX_TIMES = (6e8, 2.5e9)
"""The years 1989 to 2049."""
_WINDOWS_TIMES = ((1.25e17, 1.42e17), (6.3e17, 6.5e17))
"""About 2000 to 2050, counted from the years 1601 and 1."""
_SPREADSHEET_DAYS = (36_526, 54_789)
"""The years 2000 to 2049."""
_SENSOR_RATES = (4.5, 4000)
"""In Hz. Less than a factor of 1,000 apart, so that at most one unit fits."""
_FAST = re.compile(
    r"acc|gyr|imu|\bmag(?:n|[_ ]?[xyz])|e[cekmox]g|ppg|\bmic|audio|vib|adc|^[agm][_ ]?[xyz]\b",
    re.IGNORECASE,
)
_SOUND = re.compile(r"audio|\bmic\b|microphone", re.IGNORECASE)
_AXIS = re.compile(r"[xyz](?:[-_ ]?axis)?\b", re.IGNORECASE)
_SLOW = re.compile(r"temp|humid|weather|price|energy|co2|\brain|level", re.IGNORECASE)
_JUDGED = 2000
_SHORTEST_RUN = 8
"""Fewer rows between two falls of a clock are misprints, not a run between resets."""


class Tick(NamedTuple):
    """The seconds in a step of 1, and how that is known."""

    seconds: float
    reason: str
    is_guess: bool = False


def rises_evenly(values: Sequence[float] | Floats, fewest_steps: int = 4) -> bool:
    """Tell whether values go up as a clock's do, give or take jitter and gaps."""
    steps = np.diff(values)
    if len(steps) < fewest_steps or not (usual := np.median(steps)) > 0:
        return False
    return bool(np.mean(np.abs(steps - usual) <= 0.55 * usual) >= 0.8)


def only_rises(values: Sequence[float] | Floats) -> bool:
    """Tell whether values go up evenly, or at least in bursts as the times of arrival do."""
    steps = np.diff(values)
    in_bursts = len(steps) > 20 and np.mean(steps >= 0) > 0.97 and np.sum(steps > 0) > 2
    return bool(in_bursts) or rises_evenly(values, 2)


def usual_step(times: Floats) -> float:
    """Return the step between rows near the start, also if they share stamps in bursts."""
    steps = np.diff(times[:_JUDGED])
    steps = steps[steps >= 0]
    if not steps.any():
        return 0.0
    median = float(np.median(steps))
    return median if np.mean(np.abs(steps - median) < 0.6 * median) > 0.8 else float(steps.mean())


def find_tick(times: Floats, name: str, signals: Sequence[str], rate: float | None) -> Tick | None:
    """Judge times by their name, size and steps, and by what is measured; None if in doubt."""
    step, first = usual_step(times), float(times[0])
    for unit, word in _UNITS.items():
        if rate and abs(np.log10(max(step * unit * rate, 1e-9))) < 0.1:
            return Tick(unit, f"{word} fit the rate of {rate:g} Hz")
    if any(low < first < high for low, high in _WINDOWS_TIMES):
        return Tick(1e-7, "steps of 100 ns, as Windows and .NET count")
    for unit, word in _UNITS.items():
        is_recent = _UNIX_TIMES[0] < first * unit < _UNIX_TIMES[1] and step * unit < 100
        if is_recent or (1e8 < first * unit < 1e11 and _is_minutes(step * unit)):
            return Tick(unit, f"{word} since 1970")
    if step < 0.9:
        return _tick_of_fractions(first, step, signals)
    if rate:
        return Tick(1 / (step * rate), f"ticks, {step:g} to a sample at {rate:g} Hz")
    return _tick_of_whole_steps(times[:_JUDGED], step, name, signals)


def _tick_of_fractions(first: float, step: float, signals: Sequence[str]) -> Tick:
    if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and step:
        return Tick(1.0, "seconds (a spreadsheet's days need the name `date`)", True)
    if step > 0.01 and any(map(_SOUND.search, signals)):
        return Tick(1e-3, f"milliseconds, which give {1000 / step:.5g} Hz", True)
    is_slow = any(map(_SLOW.search, signals)) and not any(map(_FAST.search, signals))
    is_too_slow = step * _SENSOR_RATES[0] > 1 and not is_slow
    return Tick(1.0, "seconds, as the steps are fractions", is_too_slow)


def _tick_of_whole_steps(
    times: Floats, step: float, name: str, signals: Sequence[str]
) -> Tick | None:
    is_fast = any(map(_FAST.search, signals))
    is_slow = not is_fast and any(map(_SLOW.search, signals))
    is_stamp = bool(re.search("stamp|tick|^ts$", name))
    if step < 1.1 and not (is_stamp and not is_slow):  # As likely the numbers of the samples.
        return None if is_fast else Tick(1.0, "seconds", True)
    is_fast |= not is_slow and any(map(_AXIS.match, signals))
    if not is_fast and (_is_minutes(step) or (is_slow and step < 500)):
        return Tick(1.0, "seconds, as suits a slow logger", not (is_slow and _is_minutes(step)))
    # A board's uptime starts anywhere, and its steps waver.
    is_uptime = not (times % 1).any() and bool((times % step).any())
    if is_slow or not (is_fast or is_uptime or (is_stamp and 1.1 < step < 220)):
        return None
    for unit, word in _UNITS.items():
        if _SENSOR_RATES[0] < 1 / (step * unit) < _SENSOR_RATES[1]:
            return Tick(unit, f"{word}, which give {1 / (step * unit):.4g} Hz", True)
    return None


def readings(times: Floats) -> str:
    """Say what two units would make of times that `find_tick` cannot judge."""
    step = usual_step(times)
    unit = min(list(_UNITS)[:-1], key=lambda unit: abs(np.log10(step * unit) - 1))
    both = [(word, 1 / (step * own)) for own, word in _UNITS.items() if unit / 2000 < own <= unit]
    return " or ".join(f"{word} ({rate:.4g} Hz)" for word, rate in both)


def unwrapped(times: Floats) -> Floats:
    """Continue a timer of 16, 24 or 32 bits past each return to 0."""
    if not (times[1:] < times[:-1]).any():
        return times
    steps = np.diff(times)
    size = next((2.0**bits for bits in (16, 24, 32) if np.ptp(times) < 2**bits), np.inf)
    wraps = steps < -0.9 * size
    return times + size * np.append(0, np.cumsum(wraps)) if wraps.any() else times


def restarts(times: Floats) -> Ints:
    """Return the rows at which a clock starts again, if that explains each time that it falls.

    Rows out of order, or a mistyped time, do not run on evenly over times that have been.
    """
    starts = np.flatnonzero(times[1:] < times[:-1]) + 1
    edges = np.array([0, *starts, len(times)])
    if not len(starts) or np.diff(edges).min() < _SHORTEST_RUN:
        return starts[:0]
    reach = _SHORTEST_RUN * usual_step(times[: starts[0]])
    beside = np.append(times[starts + 1] - times[starts], times[starts - 1] - times[starts - 2])
    falls, ends = times[starts - 1] - times[starts], times[edges[2:] - 1]
    is_again = beside.max() < reach < falls.min() and (ends > times[edges[:-2]]).all()
    return starts if is_again else starts[:0]


def counted_steps(counts: Floats) -> Ints | None:
    """Return by how many samples a counter moves at each row; None if it is no counter.

    It may count in twos or tens, skip what was lost, and start again at any top.
    """
    if len(counts) < 3 or not np.abs(counts).max() < 2**53 or (counts[:_JUDGED] % 1).any():
        return None
    steps = np.diff(counts).astype(np.int64)
    usual = int(np.median(steps[:_JUDGED]))
    if usual < 1:
        return None
    size = int(np.ptp(counts)) + usual
    whole = 2 ** (size - 1).bit_length()  # Its top may have been among the lost.
    size = whole if 0.95 * whole < size else size
    steps[steps < -size / 2] += size
    return steps // usual if np.mean(steps == usual) >= 0.9 else None


def _is_minutes(seconds: float) -> bool:
    return seconds > 59 and abs(seconds / 60 - round(seconds / 60)) < 0.01
