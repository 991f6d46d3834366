"""Recordings kept as tables: a row for each sample, with or without a column of times."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, time
from functools import partial

import numpy as np

from vpsvm.trainer.data.annotations import label_runs
from vpsvm.trainer.data.clocks import Tick, counted_steps, restarts, unwrapped, usual_step
from vpsvm.trainer.data.explaining import explain
from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.formats.joining import join_sensors
from vpsvm.trainer.data.formats.series_roles import Roles, find_roles, named_tick, report, revised
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables.cells import is_missing
from vpsvm.trainer.data.tables.clock_parts import Clock
from vpsvm.trainer.data.tables.labels import read_labels, read_names
from vpsvm.trainer.data.tables.numbers import is_number
from vpsvm.trainer.data.tables.settings import stated_rates, stated_start, stated_units
from vpsvm.trainer.data.tables.table import SHORTEST_TAKE, Request, Table
from vpsvm.trainer.data.tables.times import is_iso_date, parse_times
from vpsvm.trainer.data.timing import DAY, Timing, find_timing, required_tick
from vpsvm.trainer.data.units import is_voltage, split_unit
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support.arrays import Floats, Ints, Texts
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

Rows = Ints | slice

_MOST_LOST_PER_ROW = 9


def open_series(table: Table, options: ReadOptions) -> list[SignalFile]:
    """Read a table whole: one recording, or one for each group, or for each block of rows."""
    stated = stated_rates(table.preamble)
    rate = options.given_rate or (stated[0].rate if stated else None)
    sensors = [_Series(table, options, roles, rate) for roles in find_roles(table, options, rate)]
    report(table, [series.roles for series in sensors])
    files = sensors[0].recordings()
    if sensors[1:]:
        whole = {str(at + 1): series.whole for at, series in enumerate(sensors)}
        files = [join_sensors(table.path, whole)]
    used = files[0].channels[0].rate
    if stated and not options.given_rate:
        explain(table.path, stated[0].words, "rate", "it stands above the samples")
    for other in stated if used and not options.force_rate else ():
        if used and abs(other.rate / used - 1) > 0.01:
            log.warning(
                f"{table.path} is read at {used:g} Hz, though it says {other.words!r}. "
                f"If that is its rate, give --force-rate {other.rate:g}."
            )
    return files


class _Series:
    """The columns of a table, from which recordings are cut."""

    def __init__(
        self, table: Table, options: ReadOptions, roles: Roles, rate: float | None
    ) -> None:
        self._table, self._options, self._rate = table, options, rate
        self.roles = roles
        self._read()
        if late := [at for at in self._unseen() if _has_numbers(self._columns.texts[at].values)]:
            self.roles = replace(roles, channels=sorted([*roles.channels, *late]))
            self._read()
        self._drop_blank_rows()
        self._values = dict(zip(self._numeric, self._columns.numbers.T, strict=True))
        self.roles = revised(table, self.roles, self._values)
        self._labels = None
        if roles.label is not None:
            self._labels = read_labels(table, self._columns, roles.label, blanks=True)
        self._tick: Tick | None = None
        self._times = self._read_times()

    def recordings(self) -> list[SignalFile]:
        """Return a recording for each group, or else for each take."""
        if self.roles.group is not None:
            parts = _rows_of_each(read_names(self._table, self._columns, self.roles.group))
        else:
            parts = {str(n): rows for n, rows in enumerate(self._takes() or self._runs(), 1)}
        if len(parts) < 2:
            return [self.whole()]
        return [replace(self._joined(rows), part=name) for name, rows in parts.items()]

    def whole(self) -> SignalFile:
        """Return all rows as one recording."""
        return self._joined(slice(None))

    @property
    def _clock(self) -> Clock:
        return self.roles.clock or Clock()

    def _unseen(self) -> list[int]:
        """Return the named columns that are empty in the head."""
        taken = {*self.roles.channels, *self.roles.others, self.roles.label, self.roles.group}
        return [
            at for at in self._table.of_kind("empty") if self._table.keys[at] and at not in taken
        ]

    def _read(self) -> None:
        roles, clock = self.roles, self._clock
        written = list(clock.written)
        is_iso = len(written) == 1 and is_iso_date(self._table.head[0][written[0]])
        dates, written = (written, []) if is_iso else ([], written)
        self._numeric = sorted(
            {*roles.channels, *clock.columns, *_some(roles.counter)} - {*written}
        )
        texts = [*written, *_some(roles.label, roles.group, roles.stream), *self._unseen()]
        self._columns = self._table.read(
            Request(self._numeric, [*dict.fromkeys(texts)], gaps=True, dates=dates)
        )

    def _drop_blank_rows(self) -> None:
        columns, roles = self._columns, self.roles
        is_blank = np.isnan(columns.numbers[:, 0])
        is_blank[is_blank] = np.isnan(columns.numbers[is_blank]).all(axis=1)
        for cells in columns.texts.values() if is_blank.any() else ():
            is_blank &= np.array([not cell for cell in cells.values], bool)[cells.codes]
        require(
            not is_blank.all(), f"{self._table.path} has no samples. Check the export that made it."
        )
        if not roles.clock and roles.counter is None and roles.group is None:
            # Only without times must a row of bare separators be a missing sample.
            is_blank[: len(is_blank) - int(np.argmin(is_blank[::-1]))] = False
        if is_blank.any():
            self._columns = columns.take(np.flatnonzero(~is_blank))

    def _read_times(self) -> Floats | None:
        if not (clock := self.roles.clock):
            return None
        if not clock.is_in_seconds:
            return unwrapped(self._values[clock.columns[0]])
        is_split = len(clock.columns) > 1
        self._tick = Tick(1, "a part of the clock" if is_split else "dates or times of day")
        for column in clock.columns:
            explain(self._table.path, self._table.title(column), "time", self._tick.reason)
        written = self._written_times(clock.written) if clock.written else None
        return clock.times(written, self._values.__getitem__)

    def _written_times(self, columns: tuple[int, ...]) -> Floats:
        if columns[0] in self._values:
            return self._values[columns[0]]
        parts = [self._columns.texts[at].tolist() for at in columns]
        cells = list(map(" ".join, zip(*parts, strict=True))) if parts[1:] else parts[0]
        return parse_times(cells, self._place(columns[0], slice(None)))

    def _runs(self) -> list[Ints]:
        """Return the stretches between the restarts of the clock, if it has any."""
        if self._times is None or self._options.sort_times or self.roles.stream is not None:
            return []
        if not len(starts := restarts(self._times)):
            return []
        log.warning(
            f"{self._time_place(slice(None))(starts[0])}: the clock starts again, as after a "
            f"reset, which parts the file into {len(starts) + 1:,} recordings."
        )
        return np.split(np.arange(len(self._times)), starts)

    def _takes(self) -> list[Ints]:
        """Return the blocks between blank lines, if they are takes such as gestures."""
        rows, remarks = self._columns.rows, self._columns.remarks
        if rows[-1] - rows[0] < len(rows):
            return []
        spacing = np.diff(rows - remarks.searchsorted(rows))
        starts = np.flatnonzero(spacing > spacing.min()) + 1
        if not len(starts):
            return []
        lengths = np.diff(starts, prepend=0, append=len(rows))
        usual = np.median(lengths)
        if self._times is not None:
            jumps = self._times[starts] - self._times[starts - 1]
            are_takes = (
                np.mean((jumps < 0) | (jumps > 8 * usual_step(self._times[: starts[0]]))) > 0.5
            )
        elif self._table.width == 1 or len(starts) == 1:
            are_takes = np.ptp(lengths[:-1] if len(starts) > 1 else lengths) == 0
        else:
            are_takes = usual / 4 <= lengths[1:-1].min() and lengths.max() <= 4 * usual
        if are_takes and usual >= SHORTEST_TAKE:
            log.info(f"{self._table.path}: blank lines part it into {len(lengths):,} takes")
            return [rows for rows in np.split(np.arange(len(rows)), starts) if len(rows) > 1]
        if self._table.width == 1:  # An empty cell and a blank line look the same.
            log.warning(
                f"{self._table.path}, row {rows[starts[0] - 1] + 1} is blank and is passed over "
                f"({counted(len(starts), 'place')} in all). Write NaN for a missing sample."
            )
        return []

    def _joined(self, rows: Rows) -> SignalFile:
        if (stream := self.roles.stream) is None:
            return self._recording(rows, self.roles.channels)
        indices = np.arange(len(self._columns.rows))[rows]
        cells = self._columns.texts[stream]
        sensors = _rows_of_each(np.array(cells.values)[cells.codes[rows]])

        def sensor(own: Ints) -> SignalFile:
            used = [at for at in self.roles.channels if not np.isnan(self._values[at][own]).all()]
            return self._recording(own, used or self.roles.channels)

        openers = {name: partial(sensor, indices[own]) for name, own in sensors.items()}
        return join_sensors(self._table.path, openers)

    def _recording(self, rows: Rows, channels: Sequence[int]) -> SignalFile:
        if self._options.sort_times and self._times is not None:
            rows = np.arange(len(self._times))[rows][np.argsort(self._times[rows], kind="stable")]
        numbers = self._columns.numbers[rows]
        timing = self._timing(rows, len(numbers))
        samples, at = timing.samples, [self._numeric.index(column) for column in channels]
        values = numbers
        if samples[-1] >= len(samples):
            values = np.full((samples[-1] + 1, len(at)), np.nan)
            values[samples], at = numbers[:, at], list(range(len(at)))
        self._check_gaps(values, dict(zip(at, channels, strict=True)), samples, rows)
        events = None
        if self._labels is not None and ((labels := self._labels[rows]) != "").any():
            events = label_runs(self._table.path, labels, samples)
        units = stated_units(self._table.preamble, len(channels))
        return SignalFile(
            [
                self._channel(column, unit, timing.rate or None, len(values))
                for column, unit in zip(channels, units, strict=True)
            ],
            partial(_read_columns, values, at),
            events,
            elapsed=timing.elapsed,
            start=self._start(rows),
        )

    def _timing(self, rows: Rows, count: int) -> Timing:
        """Go by the clock; but by the counter, if the rate is known and the clock is too rough."""
        if self._times is None or count < 2:
            return self._counted(Timing(self._rate or 0, np.arange(count)), rows)
        times, place = self._times[rows], self._time_place(rows)
        if np.isnan(times.min()):
            where = place(int(np.argmax(np.isnan(times))))
            raise InputError(f"{where}: the time is missing. Fill it in, or delete the row.")
        seconds = self._seconds_per_tick(times)
        timing = find_timing(times if seconds == 1 else times * seconds, self._rate, place)
        return self._counted(timing, rows) if timing.is_rough and self._rate else timing

    def _counted(self, timing: Timing, rows: Rows) -> Timing:
        counter = self.roles.counter
        if counter is None or self._options.force_rate:
            return timing
        steps = counted_steps(self._values[counter][rows])
        if steps is None or steps.sum() > _MOST_LOST_PER_ROW * len(steps):
            return timing
        if (steps < 1).any():
            where = self._place(counter, rows)(int(np.argmax(steps < 1)) + 1)
            log.warning(f"{where}: the count repeats or falls. The rows are taken as they stand.")
            return timing
        return replace(timing, samples=np.append(0, np.cumsum(steps)))

    def _seconds_per_tick(self, times: Floats) -> float:
        if self._tick is None:
            table, clock = self._table, self._clock.columns[0]
            self._tick = named_tick(table, clock) or required_tick(
                times,
                table.keys[clock],
                [table.heading(at) for at in self.roles.channels],
                self._rate or self.roles.rough_rate,
                self._options.time_unit,
                f"{table.path}: column {table.title(clock)}",
            )
            explain(table.path, table.title(clock), "time", self._tick.reason)
        return self._tick.seconds

    def _start(self, rows: Rows) -> datetime | time | None:
        stated = stated_start(self._table.preamble) if isinstance(rows, slice) else None
        if self._times is None or self._tick is None:
            return stated
        seconds = self._times[rows][0] * self._tick.seconds
        is_written = self._clock.written or len(self._clock.fields) > 1
        with suppress(ValueError, OverflowError, OSError):
            moment = datetime.fromtimestamp(seconds, UTC)
            if not is_written:
                return moment if 1989 <= moment.year < 2050 else stated
            if 0 <= seconds < 2 * DAY:  # Within the first hour, it is likely an uptime.
                return moment.time() if seconds >= 3600 else stated
            is_dated = self._clock.written or "year" in self._clock.fields
            return moment.replace(tzinfo=None) if is_dated else stated
        return stated

    def _time_place(self, rows: Rows) -> Callable[[int], str]:
        return self._place(self._clock.columns[0], rows)

    def _place(self, column: int, rows: Rows) -> Callable[[int], str]:
        return lambda index: self._table.place(self._columns.rows[rows][index], column)

    def _channel(self, column: int, stated: str, rate: float | None, length: int) -> Channel:
        name, unit = split_unit(self._table.heading(column))
        if not unit and len(name) > 1 and is_voltage(name):  # V alone is an ECG lead.
            unit = name
        is_spare = column in self._table.auxiliary | self.roles.spare
        return Channel(name, unit or stated, rate, length, is_spare)

    def _check_gaps(
        self, values: Floats, columns: dict[int, int], samples: Ints, rows: Rows
    ) -> None:
        if not np.isnan(values.min()):
            return
        missing = np.isnan(values[:, list(columns)])
        require(
            not missing.all(),
            f"{self._table.path} has only missing samples. Check the export that made it.",
        )
        if missing.any():
            sample, channel = divmod(int(np.argmax(missing)), len(columns))
            place = self._place(list(columns.values())[channel], rows)
            row = int(np.searchsorted(samples, sample))
            where = "" if samples[row] == sample else " before this row"
            log.warning(
                f"{place(row)}: a sample is missing{where} "
                f"({int(missing.sum()):,} in all). Gaps are kept as gaps."
            )


def _read_columns(
    values: Floats, columns: list[int], indices: Sequence[int], start: int, stop: int
) -> Floats:
    first, *_ = chosen = [columns[index] for index in indices]
    is_run = chosen == list(range(first, first + len(chosen)))
    return values[start:stop, slice(first, first + len(chosen)) if is_run else chosen]


def _some(*columns: int | None) -> list[int]:
    return [column for column in columns if column is not None]


def _has_numbers(cells: Sequence[str]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) > len(present)


def _rows_of_each(names: Texts) -> dict[str, Ints]:
    order = np.argsort(names, kind="stable")
    parts = np.split(order, np.flatnonzero(names[order][1:] != names[order][:-1]) + 1)
    return {str(names[part[0]]): part for part in sorted(parts, key=lambda part: part[0])}
