"""Tells the channels of a recording in a table from its clocks, counters and labels."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vpsvm.trainer.data.clocks import Tick, counted_steps, find_tick, rises_evenly, usual_step
from vpsvm.trainer.data.explaining import Role, explain
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.clock_parts import Clock
from vpsvm.trainer.data.tables.roles import (
    FEW_CHANNELS,
    counter_columns,
    first_clock,
    is_filled,
    numeric_clocks,
    stream_column,
)
from vpsvm.trainer.data.tables.table import Table
from vpsvm.trainer.data.timing import DAY
from vpsvm.trainer.data.units import seconds_per, split_unit
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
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

    clock: Clock | None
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
    label, group = (None if at in ignored else at for at in (label, group))
    taken = {label, group, *ignored}
    clocks = [first] if (first := first_clock(table)) and taken.isdisjoint(first.columns) else []
    taken |= {at for clock in clocks for at in clock.columns}
    singles = [at for at in (*table.of_kind("time"), *numeric_clocks(table)) if at not in taken]
    clocks += [Clock.of(table, at) for at in singles]
    stream = stream_column(table, next(iter(clocks), None), taken)
    taken |= {*singles, stream}
    counters = [at for at in counter_columns(table) if at not in taken]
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
    roles = Roles(None, counters[-1] if counters else None, label, group, stream, channels, others)
    if not clocks or options.force_rate:
        return [roles]
    starts = sorted(clock.columns[0] for clock in clocks)
    shares = [[at for at in channels if a < at < b] for a, b in pairwise([*starts, table.width])]
    is_repeated = len({table.keys[at].rstrip("0123456789") for at in starts}) == 1 < len(starts)
    if is_repeated and all(shares) and sum(map(len, shares)) == len(channels):
        pairs = zip(starts, shares, strict=True)
        return [replace(roles, clock=Clock.of(table, at), channels=own) for at, own in pairs]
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
    bare = roles.clock.columns[0] if roles.clock and not roles.clock.is_in_seconds else None
    if bare is not None and not names.mentions_time(table.heading(bare)):
        roles = _without_false_clock(roles, bare, values[bare])
    for column in roles.channels:
        heading, own = table.heading(column), values[column]
        is_signal = split_unit(heading)[1] or _SIGNAL.fullmatch(table.keys[column])
        if is_signal or len(roles.channels) == 1 or len(own) < 16:
            continue
        if _counts(own, is_named=bool(heading) and names.mentions_counting(heading)):
            role = _COUNTER
            roles = replace(roles, counter=column if roles.counter is None else roles.counter)
        elif roles.clock and _keeps_time(heading, own, values.get(roles.clock.columns[0])):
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
    if roles.clock and bare is not None and _may_be_measured(table.heading(bare)):
        roles = _spared(table, roles, bare, "it rises evenly, and is taken for the time")
    if roles.clock and sum(bool(_PACKED.fullmatch(table.keys[at])) for at in roles.channels) > 3:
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
    clocks = {at for each in everyone if each.clock for at in each.clock.columns}
    unused = [at for at in range(table.width) if at not in {*found, *clocks}]
    for column in sorted({*range(table.width)} - clocks):
        explain(table.path, table.title(column), *found.get(column, _NO_NUMBERS))
    if unused:
        log.warning(
            f"{table.path}: left out column {listed([*map(table.title, unused)])}, which holds no "
            "numbers. If it holds labels, use --label-column."
        )


def _bookkeeping(
    table: Table, clocks: list[Clock], counters: list[int]
) -> dict[int, tuple[Role, str]]:
    found: dict[int, tuple[Role, str]] = {}
    for column in range(table.width):
        # Some oscilloscopes list their settings to the left of the times, and logs their subject.
        is_before = bool(clocks) and column < min(clocks[0].columns)
        is_before &= table.kinds[column] != "text" or not all(row[column] for row in table.head)
        is_fixed = not table.header and len(set(table.values(column))) == 1
        if any(column in clock.columns for clock in clocks):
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
    table: Table, roles: Roles, clocks: list[Clock], stated: float | None
) -> Roles:
    """Take the steadiest: a sensor's own clock, rather than the time at which its data arrived."""
    signals = [table.heading(at) for at in roles.channels]
    by_column = {clock.columns[0]: clock for clock in clocks}
    rates: dict[int, float] = {}
    unsteadiness = dict.fromkeys(by_column, 1.0)
    for at, clock in by_column.items():
        if len(times := clock.head_times(table)) < 3:
            continue
        steps = np.diff(times)
        usual = np.median(steps)
        unsteadiness[at] = round(float(np.mean(np.abs(steps - usual) >= 0.1 * usual)), 1)
        tick = Tick(1, "") if clock.is_in_seconds else named_tick(table, at)
        tick = tick or find_tick(times, table.keys[at], signals, None)
        if tick and not tick.is_guess and len(set(times)) > 10 and (step := usual_step(times)):
            rates[at] = 1 / (step * tick.seconds)
    best = min(by_column, key=lambda at: (unsteadiness[at], at not in rates))
    for at, rate in rates.items():
        if best in rates and abs(rate / rates[best] - 1) > (0.25 if unsteadiness[at] else 0.02):
            log.warning(
                f"{table.path}: column {table.title(best)} gives {rates[best]:.4g} Hz and is "
                f"used, but column {table.title(at)} gives {rate:.4g} Hz. If that is right, "
                "name the first with --ignore-columns."
            )
    rough_rate = stated or next(iter(rates.values()), None)
    return replace(roles, clock=by_column[best], rough_rate=rough_rate)


def _without_false_clock(roles: Roles, column: int, values: Floats) -> Roles:
    """A counter and a slow signal both start as a clock does."""
    steps = np.diff(values)
    is_counted = counted_steps(values) is not None
    if is_counted and (np.median(steps) == 1 or (steps.min() < 0 and np.ptp(values) < 2**15)):
        return replace(roles, clock=None, counter=column, others=roles.others | {column: _COUNTER})
    if (steps < 0).sum() > max(len(steps) / 20, 2):
        return replace(roles, clock=None, channels=sorted([column, *roles.channels]))
    return roles


def _is_steady(values: list[float]) -> bool:
    """Tell an interval `dt` from a difference of temperatures."""
    return bool(values) and min(values) > 0 and rises_evenly(np.cumsum(values))


def _counts(values: Floats, *, is_named: bool) -> bool:
    """Without a telling name, a counter must go up by one."""
    steps = np.diff(values[:16])
    could_be = np.median(steps) == 1 or (is_named and np.median(steps) > 0)
    return bool(could_be) and counted_steps(values) is not None


def _keeps_time(heading: str, values: Floats, clock: Floats | None) -> bool:
    """Tell whether values only rise, as a Unix time or by as much as the clock in another unit."""
    if names.mentions_time(heading) and values[-1] > values[0] and np.diff(values).min() >= 0:
        return True
    if not values[15] > values[0] or np.mean(np.diff(values) >= 0) < 0.99:
        return False
    if clock is None or not (span := clock[-1] - clock[0]) > 0:
        return bool(values[0] > 6e8)
    ratio = (values[-1] - values[0]) / span
    return any(
        abs(max(ratio, 1 / ratio) / usual - 1) < 0.02 for usual in _CLOCK_RATIOS if ratio > 0
    )
