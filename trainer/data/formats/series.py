"""Recordings kept as tables: a row for each sample, with or without a column of times."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.data.annotations import label_runs
from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.labels import read_labels, read_names
from vpsvm.trainer.data.tables.numbers import rough_value
from vpsvm.trainer.data.tables.table import Columns, Request, Table
from vpsvm.trainer.data.tables.times import parse_times
from vpsvm.trainer.data.timing import DAY, find_timing
from vpsvm.trainer.data.units import seconds_per, split_unit
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.errors import InputError, require
from vpsvm.trainer.progress import log

_STATED_RATE = re.compile(
    r"\b(?:sampl[a-z]*[ _]?(?:rate|freq[a-z]*)|fs)[\s:=]+(\d+[.,]?\d*) *(k?)(?:hz|hertz|$)",
    re.IGNORECASE | re.MULTILINE,
)
_STATED_UNIT = re.compile(r"^[#\s]*units?[\s:=]+(\S+) *$", re.IGNORECASE | re.MULTILINE)
_CALENDAR_SECONDS = {"date": DAY, "day": DAY, "month": 30.4375 * DAY, "year": 365.25 * DAY}


@dataclass(frozen=True)
class _Roles:
    clocks: list[int]
    counter: int | None
    label: int | None
    group: int | None
    channels: list[int]


def clock_columns(table: Table) -> list[int]:
    """Return the column of times, or those of the date and of the time of day."""
    if written := table.of_kind("time"):
        is_split = len(written) > 1 and ":" not in table.head[0][written[0]]
        return written[: 1 + (is_split and table.keys[written[1]] in {"", *names.TIME})]
    if table.header is None:
        is_clock = table.width > 1 and _rises_evenly(table.values(0)) and not table.counts_rows(0)
        return [0] if is_clock else []
    named = [at for at in table.of_kind("number") if names.is_time_name(table.header[at])]
    # T is as often a temperature, and a month may be one part of a date.
    vague = [at for at in named if table.keys[at] in {"t", *names.DATE}]
    return [at for at in named if at not in vague or _rises_evenly(table.values(at), 2)][:1]


def counter_columns(table: Table) -> list[int]:
    """Return the columns that only number the rows."""
    if table.header is None:
        return [0] if table.width > 1 and len(table.head) > 7 and table.counts_rows(0) else []
    named = table.named(names.INDEX | names.SAMPLE | {"", "n"})
    return [at for at in named if table.width > 1 and _rises_evenly(table.values(at), 1)]


def open_series(table: Table, options: ReadOptions) -> list[SignalFile]:
    """Read a table whole: one recording, or one for each value of its group column."""
    roles = _roles(table, options)
    written = [column for column in roles.clocks if table.kinds[column] == "time"]
    numeric = sorted({*roles.channels, *roles.clocks, *_some(roles.counter)} - {*written})
    columns = table.read(Request(numeric, [*written, *_some(roles.label, roles.group)], gaps=True))
    is_blank = np.isnan(columns.numbers).all(axis=1)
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


def _rises_evenly(values: Sequence[float], fewest_steps: int = 4) -> bool:
    steps = np.diff(values)
    if len(steps) < fewest_steps or (usual := np.median(steps)) <= 0:
        return False
    return bool(np.mean(np.abs(steps / usual - 1) <= 0.55) >= 0.8)


def _roles(table: Table, options: ReadOptions) -> _Roles:
    require(table.head, f"{table.path} has no rows of numbers. Check the export that made it.")
    clocks, counters = clock_columns(table), counter_columns(table)
    # With a second file of events, --label-column speaks of that file.
    label = table.label_column(None if options.events else options.label_column)
    group = next(iter(table.named(names.GROUP)), None)
    if options.group_column is not None:
        group = table.find(options.group_column, "--group-column")
    taken = {*clocks, *counters, *table.named(names.GROUP), *_some(label, group)}
    if table.header:
        taken |= {
            at for at, name in enumerate(table.header) if names.key(name) in names.TIME - {"t"}
        }
    channels = [at for at in table.of_kind("number") if at not in taken]
    # The only channel may start with a long gap.
    channels = channels or [at for at in table.of_kind("empty") if at not in taken]
    require(channels, f"{table.path} has no column of samples. Put each channel in a column.")
    if unused := [table.title(at) for at in range(table.width) if at not in {*taken, *channels}]:
        log.warning(
            f"{table.path}: left out column {listed(unused)}, which holds no numbers. "
            "If it holds labels, use --label-column."
        )
    return _Roles(clocks, None if clocks or not counters else counters[-1], label, group, channels)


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
        rate, samples, elapsed = self._rate, np.arange(len(rows)), None
        if self._clock is not None and self._times is not None and len(rows) > 1:
            if self._options.sort_times:
                rows = rows[np.argsort(self._times[rows], kind="stable")]
            timing = find_timing(self._times[rows], self._rate, self._place(self._clock, rows))
            rate, samples, elapsed = timing.rate, timing.samples, timing.elapsed
        values = np.full((samples[-1] + 1, len(self._roles.channels)), np.nan)
        for channel, column in zip(values.T, self._roles.channels, strict=True):
            channel[samples] = self._columns.numbers[rows, self._numeric.index(column)]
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
            return times / step / self._rate if self._rate and step > 0 else None
        heading = table.header[column] if table.header else ""
        unit = seconds_per(split_unit(heading)[1] or heading)
        return times * (unit or _CALENDAR_SECONDS.get(table.keys[column]) or self._unit(times))

    def _unit(self, times: Floats) -> float:
        """Return the seconds in a step of 1, for times whose heading names no unit."""
        steps = np.diff(times)
        steps = steps[steps >= 0]
        if not self._rate or not steps.any():
            if times[0] > 1e11:  # No count of seconds since 1970 is so large.
                return 1000.0 ** -int(np.log10(times[0] / 1e8) // 3)
            return 1.0
        for step in (float(np.median(steps)), float(steps.mean())):
            for unit in (1, 1e-3, 1e-6, 1e-9, 1 / self._rate):
                if abs(step * unit * self._rate - 1) < 0.05:
                    return unit
        return 1.0

    def _channel(self, column: int, rate: float | None, length: int) -> Channel:
        name, unit = split_unit(self._table.header[column] if self._table.header else "")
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
