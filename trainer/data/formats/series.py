"""Recordings kept as tables: a row for each sample, with or without a column of times."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vpsvm.trainer.data.annotations import label_runs
from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.labels import read_labels, read_names
from vpsvm.trainer.data.tables.numbers import rough_value
from vpsvm.trainer.data.tables.roles import (
    FEW_CHANNELS,
    clock_columns,
    counter_columns,
    is_filled,
    numeric_clocks,
)
from vpsvm.trainer.data.tables.table import Columns, Request, Table
from vpsvm.trainer.data.tables.times import parse_times
from vpsvm.trainer.data.timing import DAY, find_timing, unit_of_times
from vpsvm.trainer.data.units import is_voltage, seconds_per, split_unit
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_STATED_RATE = re.compile(
    r"\b(?:sampl[a-z]*[ _]?(?:rate|freq[a-z]*)|fs)(?: ?[(\[]hz[)\]])?[\s:=,;]+"
    r"(\d+[.,]?\d*(?:e[+-]?\d+)?) *(k?)(?:hz|hertz|$)",
    re.IGNORECASE | re.MULTILINE,
)
_STATED_UNIT = re.compile(
    r"^[#% ]*(?:vertical )?units?[ \t:=,;]+([^\s,;]+)(?: \1)* *$", re.IGNORECASE | re.MULTILINE
)
_CALENDAR_SECONDS = {"date": DAY, "day": DAY, "month": 30.4375 * DAY, "year": 365.25 * DAY}
_SPREADSHEET_DAYS = (36_526, 54_789)
"""The years 2000 to 2049."""


@dataclass(frozen=True)
class _Roles:
    clocks: list[int]
    counter: int | None
    label: int | None
    group: int | None
    channels: list[int]


def open_series(table: Table, options: ReadOptions) -> list[SignalFile]:
    """Read a table whole: one recording, or one for each value of its group column."""
    roles = _roles(table, options)
    written = [column for column in roles.clocks if table.kinds[column] == "time"]
    numeric = sorted({*roles.channels, *roles.clocks, *_some(roles.counter)} - {*written})
    columns = table.read(Request(numeric, [*written, *_some(roles.label, roles.group)], gaps=True))
    is_blank = np.asarray(np.isnan(columns.numbers).all(axis=1))
    for cells in columns.texts.values():
        is_blank &= np.array([not cell for cell in cells], dtype=bool)
    # Only without times must a row of bare separators be a missing sample.
    end = len(is_blank) - int(np.argmin(is_blank[::-1]))
    is_placed = bool(roles.clocks or roles.counter is not None or roles.group is not None)
    rows = np.flatnonzero(~is_blank) if is_placed else np.arange(end)
    require(len(rows), f"{table.path} has no samples. Check the export that made it.")
    if len(rows) < len(is_blank):
        texts = {at: [cells[row] for row in rows] for at, cells in columns.texts.items()}
        columns = Columns(columns.numbers[rows], texts, columns.rows[rows], columns.decimal)
    _warn_of_blank_lines(table, columns.rows)
    roles = _without_false_clock(table, roles, numeric, columns.numbers)
    series = _Series(table, options, roles, numeric, columns)
    if roles.group is None:
        return [series.part(np.arange(len(rows)), None)]
    groups = read_names(table, columns, roles.group)
    order = np.argsort(groups, kind="stable")
    parts = np.split(order, np.flatnonzero(groups[order][1:] != groups[order][:-1]) + 1)
    return [
        series.part(part, str(groups[part[0]]) if len(parts) > 1 else None)
        for part in sorted(parts, key=lambda part: part[0])
    ]


def _some(*columns: int | None) -> list[int]:
    return [column for column in columns if column is not None]


def _roles(table: Table, options: ReadOptions) -> _Roles:
    require(table.head, f"{table.path} has no rows of numbers. Check the export that made it.")
    # With a second file of events, --label-column speaks of that file.
    label = table.label_column(None if options.events else options.label_column)
    group = table.group_column(options.group_column, finest=True)
    if group is not None and len(table.head) > 1 and table.counts_rows(group):
        group = None  # Loggers call each row a record.
    clocks = [at for at in clock_columns(table) if at not in (label, group)]
    counters = [at for at in counter_columns(table) if at not in (label, group)]
    taken = {*clocks, *counters, *numeric_clocks(table), *table.named(names.GROUP | names.INDEX)}
    taken |= {*_some(label, group), *table.of_kind("time")}
    taken |= {at for at in range(table.width) if names.is_identifier(table.heading(at))}
    # Some oscilloscopes list their settings to the left of the times.
    taken |= {at for at in range(min(clocks, default=0)) if not is_filled(table, at)}
    channels = [at for at in table.of_kind("number") if at not in taken]
    # The only channel may start with a long gap.
    channels = channels or [at for at in table.of_kind("empty") if at not in taken]
    require(channels, f"{table.path} has no column of samples. Put each channel in a column.")
    require(
        len(channels) <= FEW_CHANNELS or len(table.head) > FEW_CHANNELS,
        f"{table.path} has {counted(len(table.head), 'row')} of {len(channels):,} values. "
        "Put each channel of a recording in a column, or use --recipe windows.",
    )
    if unused := [table.title(at) for at in range(table.width) if at not in {*taken, *channels}]:
        log.warning(
            f"{table.path}: left out column {listed(unused)}, which holds no numbers. "
            "If it holds labels, use --label-column."
        )
    return _Roles(clocks, None if clocks or not counters else counters[-1], label, group, channels)


def _without_false_clock(table: Table, roles: _Roles, numeric: list[int], values: Floats) -> _Roles:
    """A slow signal starts as a clock does, and is told from one by its falling later."""
    for clock in roles.clocks:
        if clock not in numeric or names.mentions_time(table.heading(clock)):
            continue
        if (np.diff(values[:, numeric.index(clock)]) < 0).sum() > max(len(values) / 20, 2):
            return replace(roles, clocks=[], channels=sorted([clock, *roles.channels]))
    return roles


def _warn_of_blank_lines(table: Table, rows: Ints) -> None:
    """In a single column without times, an empty cell and a blank line look the same."""
    steps = np.diff(rows)
    if table.width == 1 and len(steps) and (longer := steps > steps.min()).any():
        log.warning(
            f"{table.path}, row {rows[np.argmax(longer)] + 1} is blank and is passed over "
            f"({counted(int(longer.sum()), 'place')} in all). Write NaN for a missing sample."
        )


def _may_not_be_seconds(times: Floats) -> bool:
    """Tell whether times look like a logger's milliseconds, or a spreadsheet's days since 1900."""
    is_date = _SPREADSHEET_DAYS[0] < times[0] < _SPREADSHEET_DAYS[1] and (times % 1).any()
    return bool(is_date or (len(times) > 1 and 1.1 < np.median(np.diff(times[:1000])) < 59))


def _unwrapped(counts: Floats) -> Floats:
    """Continue a packet counter of a few bits past each return from its top to 0."""
    size = counts.max() + 1
    wraps = np.diff(counts, prepend=counts[0]) == 1 - size
    return counts + size * np.cumsum(wraps) if size in (2**4, 2**8, 2**16) else counts


class _Series:
    """The columns of a table, from which recordings are cut."""

    def __init__(
        self,
        table: Table,
        options: ReadOptions,
        roles: _Roles,
        numeric: list[int],
        columns: Columns,
    ) -> None:
        self._table, self._options, self._roles = table, options, roles
        self._numeric, self._columns = numeric, columns
        self._labels = None
        if roles.label is not None:
            self._labels = read_labels(table, columns, roles.label, blanks=True)
        self._rate = options.rate
        if not self._rate and (stated := _STATED_RATE.search(table.preamble)):
            self._rate = (rough_value(stated[1]) or 0) * (1000 if stated[2] else 1) or None
        self._clock = roles.clocks[0] if roles.clocks else roles.counter
        self._times = None if self._clock is None else self._read_times(self._clock)

    def part(self, rows: Ints, name: str | None) -> SignalFile:
        """Return the recording that these rows make."""
        samples: Ints = np.arange(len(rows))
        rate, elapsed = self._rate, None
        if self._clock is not None and self._times is not None and len(rows) > 1:
            if self._options.sort_times:
                rows = rows[np.argsort(self._times[rows], kind="stable")]
            timing = find_timing(self._times[rows], self._rate, self._place(self._clock, rows))
            rate, samples, elapsed = timing.rate, timing.samples, timing.elapsed
        values = np.full((samples[-1] + 1, len(self._roles.channels)), np.nan)
        for channel, column in zip(values.T, self._roles.channels, strict=True):
            channel[samples] = self._columns.numbers[rows, self._numeric.index(column)]
        require(
            not np.isnan(values).all(),
            f"{self._table.path} has only missing samples. Check the export that made it.",
        )
        self._warn_of_gaps(values, samples, rows)
        events = None
        if self._labels is not None and (self._labels[rows] != "").any():
            events = label_runs(self._table.path, self._labels[rows], samples)
        return SignalFile(
            [self._channel(column, rate, len(values)) for column in self._roles.channels],
            lambda indices, start, stop: values[start:stop, indices],
            events,
            elapsed=elapsed,
            part=name,
        )

    def _place(self, column: int, rows: Ints | slice) -> Callable[[int], str]:
        return lambda index: self._table.place(self._columns.rows[rows][index], column)

    def _read_times(self, column: int) -> Floats | None:
        table, place = self._table, self._place(column, slice(None))
        if column not in self._numeric:
            parts = zip(*(self._columns.texts[clock] for clock in self._roles.clocks), strict=True)
            return parse_times([" ".join(cells) for cells in parts], place)
        times = self._columns.numbers[:, self._numeric.index(column)]
        if np.isnan(times).any():
            where = place(int(np.argmax(np.isnan(times))))
            raise InputError(f"{where}: the time is missing. Fill it in, or delete the row.")
        if not self._roles.clocks:
            step = float(np.median(np.diff(times))) if len(times) > 1 else 0
            return _unwrapped(times) / step / self._rate if self._rate and step > 0 else None
        heading = table.heading(column)
        unit = seconds_per(split_unit(heading)[1] or heading)
        unit = unit or _CALENDAR_SECONDS.get(table.keys[column])
        if unit:
            return times * unit
        unit = unit_of_times(times, self._rate)
        if unit == 1 and not self._rate and _may_not_be_seconds(times):
            log.warning(
                f"{table.path}: column {table.title(column)} is read as seconds. If it is not, "
                "name it `time (ms)`, or `date` for a spreadsheet's days."
            )
        return times * unit

    def _channel(self, column: int, rate: float | None, length: int) -> Channel:
        name, unit = split_unit(self._table.heading(column))
        if not unit and len(name) > 1 and is_voltage(name):  # V alone is an ECG lead.
            unit = name
        stated = _STATED_UNIT.search(self._table.preamble)
        return Channel(name, unit or (stated[1] if stated else ""), rate, length)

    def _warn_of_gaps(self, values: Floats, samples: Ints, rows: Ints) -> None:
        missing = np.isnan(values)
        if missing.any():
            sample, channel = divmod(int(np.argmax(missing)), values.shape[1])
            place = self._place(self._roles.channels[channel], rows)
            log.warning(
                f"{place(int(np.searchsorted(samples, sample)))}: a sample is missing "
                f"({int(missing.sum()):,} in all). Gaps are kept as gaps."
            )
