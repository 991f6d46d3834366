"""Tells the channels of a recording in a table from its clocks, counters and labels."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vpsvm.trainer.data.clocks import Tick, counted_steps, find_tick, usual_step
from vpsvm.trainer.data.explaining import Role, explain
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.roles import (
    FEW_CHANNELS,
    clock_columns,
    counter_columns,
    is_filled,
    numeric_clocks,
    rises_evenly,
)
from vpsvm.trainer.data.tables.table import Table
from vpsvm.trainer.data.tables.times import parse_times
from vpsvm.trainer.data.timing import DAY
from vpsvm.trainer.data.units import seconds_per, split_unit
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_CALENDAR_SECONDS = {"date": DAY, "day": DAY, "month": 30.4375 * DAY, "year": 365.25 * DAY}
_SIGNAL = re.compile(r"[abxyzuvw]\d*|ch(annel)?\d+|value|signal|position|angle|ramp")
"""Such a column is a channel even if it rises as a counter does."""
_PACKED = re.compile(r".*samples?\d+")
_CLOCK_RATIOS = (1, 1e3, 1e6, 1e9)
_CHANNEL: tuple[Role, str] = ("channel", "numbers with no other role")
_COUNTER: tuple[Role, str] = ("counter", "it counts the rows")
_NO_NUMBERS: tuple[Role, str] = ("left out", "it holds no numbers")


@dataclass(frozen=True)
class Roles:
    """The columns of a table by what they hold."""

    clock: tuple[int, ...]
    """The column of times, or those of the date and the time of day; or none."""
    counter: int | None
    label: int | None
    group: int | None
    stream: int | None
    """Names the sensor of each row, in a log of several."""
    channels: list[int]
    others: dict[int, tuple[Role, str]]
    """What the rest are, and why."""
    rough_rate: float | None = None
    """By another clock, which shows the unit of this one."""
    spare: frozenset[int] = frozenset()
    """Channels that only behave as a clock or a counter does, and are read if asked for."""


def find_roles(table: Table, options: ReadOptions, stated: float | None) -> list[Roles]:
    """Judge by the head. There are several if each sensor has a column of times of its own."""
    require(table.head, f"{table.path} has no rows of numbers. Check the export that made it.")
    ignored = table.ignored(options.ignore_columns)
    # With a second file of events, --label-column speaks of that file.
    label = table.label_column(None if options.events else options.label_column)
    group = table.group_column(options.group_column, finest=True)
    if group is not None and len(table.head) > 1 and table.counts_rows(group):
        group = None  # Loggers call each row a record.
    stream = next((at for at in table.named(names.STREAM) if table.kinds[at] == "text"), None)
    label, group, stream = (None if at in ignored else at for at in (label, group, stream))
    taken = {label, group, stream, *ignored}
    first = tuple(at for at in clock_columns(table) if at not in taken)
    singles = [*table.of_kind("time"), *numeric_clocks(table)]
    clocks = [first] * bool(first) + [(at,) for at in singles if at not in {*taken, *first}]
    counters = [at for at in counter_columns(table) if at not in taken and (at,) not in clocks]
    others = _bookkeeping(table, clocks, counters)
    others |= dict.fromkeys(ignored, ("left out", "by --ignore-columns"))
    taken |= {*others}
    channels = [at for at in table.of_kind("number") if at not in taken]
    # The only channel may start with a long gap.
    channels = channels or [at for at in table.of_kind("empty") if at not in taken]
    require(channels, f"{table.path} has no column of samples. Put each channel in a column.")
    require(
        len(channels) <= FEW_CHANNELS or len(table.head) > FEW_CHANNELS,
        f"{table.path} has {counted(len(table.head), 'row')} of {len(channels):,} values. "
        "Put each channel of a recording in a column, or use --recipe windows.",
    )
    roles = Roles((), counters[-1] if counters else None, label, group, stream, channels, others)
    if not clocks or options.force_rate:
        return [roles]
    starts = sorted(clock[0] for clock in clocks)
    shares = [[at for at in channels if a < at < b] for a, b in pairwise([*starts, table.width])]
    is_repeated = len({table.keys[at].rstrip("0123456789") for at in starts}) == 1 < len(starts)
    if is_repeated and all(shares) and sum(map(len, shares)) == len(channels):
        pairs = zip(starts, shares, strict=True)
        return [replace(roles, clock=(at,), channels=own) for at, own in pairs]
    return [
        _with_best_clock(table, roles, clocks, stated)
        if clocks[1:]
        else replace(roles, clock=clocks[0])
    ]


def named_tick(table: Table, column: int) -> Tick | None:
    """Return the unit that a column of times gives itself."""
    heading = table.heading(column)
    unit = seconds_per(split_unit(heading)[1] or heading) or names.unit_in_name(heading)
    unit = unit or _CALENDAR_SECONDS.get(table.keys[column])
    return Tick(unit, "its name gives the unit") if unit else None


def revised(table: Table, roles: Roles, values: dict[int, Floats]) -> Roles:
    """Judge again by whole columns, which alone tell a slow signal from a clock or a counter."""
    clock = roles.clock[0] if roles.clock else None
    if clock is not None and not names.mentions_time(table.heading(clock)):
        if table.kinds[clock] == "number":
            roles = _without_false_clock(roles, clock, values[clock])
        clock = clock if roles.clock else None
    for column in roles.channels:
        heading, own = table.heading(column), values[column]
        is_signal = split_unit(heading)[1] or _SIGNAL.fullmatch(table.keys[column])
        if is_signal or len(roles.channels) == 1 or len(own) < 16:
            continue
        if _counts(own, is_named=bool(heading) and names.mentions_counting(heading)):
            role = _COUNTER
            roles = replace(roles, counter=column if roles.counter is None else roles.counter)
        elif clock is not None and _keeps_time(own, values.get(clock)):
            role = ("time", "a second clock: it keeps step with the first")
        elif names.is_bookkeeping(table.keys[column], table.keys):
            role = ("left out", "its name is that of a counter, or of a part of a clock")
        else:
            continue
        if role[0] != "left out" and _may_be_measured(heading):
            roles = _spared(table, roles, column, role[1])
            continue
        log.info(f"{table.path}: column {table.title(column)} is no channel, as {role[1]}")
        channels = [at for at in roles.channels if at != column]
        roles = replace(roles, channels=channels, others=roles.others | {column: role})
    if (
        clock is not None
        and table.kinds[clock] == "number"
        and _may_be_measured(table.heading(clock))
    ):
        roles = _spared(table, roles, clock, "it rises evenly, and is taken for the time")
    if (
        clock is not None
        and sum(bool(_PACKED.fullmatch(table.keys[at])) for at in roles.channels) > 3
    ):
        log.warning(
            f"{table.path}: each row seems to hold a packet of samples, which are read as that "
            "many channels. Write one sample in each row."
        )
    return roles


def _may_be_measured(heading: str) -> bool:
    return bool(heading) and not (names.mentions_time(heading) or names.mentions_counting(heading))


def _spared(table: Table, roles: Roles, column: int, reason: str) -> Roles:
    log.info(f"{table.path}: column {table.title(column)} is read only by --channel, as {reason}")
    channels = list(dict.fromkeys([*roles.channels, column]))  # The others keep their indices.
    return replace(roles, channels=channels, spare=roles.spare | {column})


def report(table: Table, everyone: list[Roles]) -> None:
    """Explain each column but the clock in use, and warn of those that have no role."""
    roles = everyone[0]
    found: dict[int, tuple[Role, str]] = dict(roles.others)
    for column in (at for each in everyone for at in each.channels):
        is_spare = column in table.auxiliary | roles.spare
        found[column] = ("left out", "unless --channel names it") if is_spare else _CHANNEL
    named: tuple[tuple[int | None, Role], ...]
    named = ((roles.label, "label"), (roles.group, "group"), (roles.stream, "group"))
    found |= {at: (role, "by its name or an option") for at, role in named if at is not None}
    clocks = {at for each in everyone for at in each.clock}
    unused = [at for at in range(table.width) if at not in {*found, *clocks}]
    for column in sorted({*range(table.width)} - clocks):
        explain(table.path, table.title(column), *found.get(column, _NO_NUMBERS))
    if unused:
        log.warning(
            f"{table.path}: left out column {listed([*map(table.title, unused)])}, which holds no "
            "numbers. If it holds labels, use --label-column."
        )


def _bookkeeping(
    table: Table, clocks: list[tuple[int, ...]], counters: list[int]
) -> dict[int, tuple[Role, str]]:
    found: dict[int, tuple[Role, str]] = {}
    for column in range(table.width):
        # Some oscilloscopes list their settings to the left of the times, and logs their subject.
        is_before = bool(clocks) and column < clocks[0][0]
        is_before &= table.kinds[column] != "text" or not all(row[column] for row in table.head)
        is_fixed = not table.header and len(set(table.values(column))) == 1
        if any(column in clock for clock in clocks):
            found[column] = ("time", "a clock that is not used")
        elif column in counters:
            found[column] = _COUNTER
        elif table.keys[column] in names.INTERVAL and _is_steady(table.values(column)[1:]):
            found[column] = ("time", "the time since the row before")
        elif table.keys[column] in names.GROUP | names.INDEX:
            found[column] = ("left out", "its name is that of an identifier")
        elif names.is_identifier(table.heading(column)):
            found[column] = ("left out", "its name ends in `id`")
        elif is_before and not is_filled(table, column):
            found[column] = ("left out", "settings before the times")
        elif is_before and is_fixed:
            found[column] = ("left out", "a fixed number before the times")
            log.info(f"{table.path}: column {column + 1} starts out fixed, so is no channel")
    return found


def _with_best_clock(
    table: Table, roles: Roles, clocks: list[tuple[int, ...]], stated: float | None
) -> Roles:
    """Take the steadiest: a sensor's own clock, rather than the time at which its data arrived."""
    signals = [table.heading(at) for at in roles.channels]
    heads = {clock: times for clock in clocks if len(times := _head_times(table, clock)) > 2}
    rates: dict[tuple[int, ...], float] = {}
    for clock, times in heads.items():
        tick = Tick(1, "") if table.kinds[clock[0]] == "time" else named_tick(table, clock[0])
        tick = tick or find_tick(times, table.keys[clock[0]], signals, None)
        if tick and not tick.is_guess and len(set(times)) > 10 and (step := usual_step(times)):
            rates[clock] = 1 / (step * tick.seconds)

    def unsteadiness(clock: tuple[int, ...]) -> float:
        steps = np.diff(heads.get(clock, [0, 0]))
        usual = np.median(steps)
        return round(float(np.mean(np.abs(steps - usual) >= 0.1 * usual)), 1)

    best = min(clocks, key=lambda clock: (unsteadiness(clock), clock not in rates))
    for clock, rate in rates.items():
        if best in rates and abs(rate / rates[best] - 1) > (0.25 if unsteadiness(clock) else 0.02):
            log.warning(
                f"{table.path}: column {table.title(best[0])} gives {rates[best]:.4g} Hz and is "
                f"used, but column {table.title(clock[0])} gives {rate:.4g} Hz. If that is right, "
                "name the first with --ignore-columns."
            )
    return replace(roles, clock=best, rough_rate=stated or next(iter(rates.values()), None))


def _head_times(table: Table, clock: tuple[int, ...]) -> Floats:
    if table.kinds[clock[0]] != "time":
        return np.array(table.values(clock[0]))
    try:
        return parse_times([" ".join(row[at] for at in clock) for row in table.head], str)
    except InputError:
        return np.empty(0)


def _without_false_clock(roles: Roles, column: int, values: Floats) -> Roles:
    """A counter and a slow signal both start as a clock does."""
    steps = np.diff(values)
    is_counted = counted_steps(values) is not None
    if is_counted and (np.median(steps) == 1 or (steps.min() < 0 and np.ptp(values) < 2**15)):
        return replace(roles, clock=(), counter=column, others=roles.others | {column: _COUNTER})
    if (steps < 0).sum() > max(len(steps) / 20, 2):
        return replace(roles, clock=(), channels=sorted([column, *roles.channels]))
    return roles


def _is_steady(values: list[float]) -> bool:
    """Tell an interval `dt` from a difference of temperatures."""
    return bool(values) and min(values) > 0 and rises_evenly(np.cumsum(values))


def _counts(values: Floats, *, is_named: bool) -> bool:
    """Without a telling name, a counter must go up by one."""
    steps = np.diff(values[:16])
    could_be = np.median(steps) == 1 or (is_named and np.median(steps) > 0)
    return bool(could_be) and counted_steps(values) is not None


def _keeps_time(values: Floats, clock: Floats | None) -> bool:
    """Tell whether values only rise, as a Unix time or by as much as the clock in another unit."""
    if not values[15] > values[0] or np.mean(np.diff(values) >= 0) < 0.99:
        return False
    if clock is None or not (span := clock[-1] - clock[0]) > 0:
        return bool(values[0] > 6e8)
    ratio = (values[-1] - values[0]) / span
    return any(
        abs(max(ratio, 1 / ratio) / usual - 1) < 0.02 for usual in _CLOCK_RATIOS if ratio > 0
    )
