"""Clocks that take several columns: `year,month,day,hour`, or seconds and then their fraction."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vpsvm.trainer.data.clocks import only_rises, usual_step
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.numbers import is_number, rough_value
from vpsvm.trainer.data.tables.table import Table
from vpsvm.trainer.data.tables.times import has_hours, parse_times
from vpsvm.trainer.data.timing import DAY
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError

_FIELDS = {
    "year": ("year|yr|yyyy", 1900, 2100),
    "month": ("month|mon?", 1, 12),
    "day": ("day|dd", 1, 31),
    "hour": ("hours?|hr|hh?", 0, 24),
    "minute": ("min(ute)?s?", 0, 59),
    "second": ("sec(ond)?s?|ss?", 0, 61),
}
"""The names of each, and its range."""
_SECONDS = {"day": DAY, "hour": 3600, "minute": 60, "second": 1}
_UNSTATED_YEAR = 1972
"""A leap year, and too early to be taken for the recording's start."""
_FRACTIONS = (1e-2, 1e-3, 1e-6, 1e-9)
_FEWEST_ROWS = 8
_SEARCHED_COLUMNS = 32


@dataclass(frozen=True)
class Clock:
    """The columns that tell the time of each row."""

    written: tuple[int, ...] = ()
    """Of the date, the time of day, or both."""
    fields: dict[str, int] = field(default_factory=dict)
    """Numbers that add to those, by their name in `_FIELDS`. Alone, `second` may count any unit."""
    fraction: tuple[int, float] | None = None
    """The column of parts of a second, and the seconds in one."""

    @staticmethod
    def of(table: Table, column: int) -> "Clock":
        """Return the clock that is this one column."""
        return Clock((column,)) if table.kinds[column] == "time" else Clock((), {"second": column})

    @property
    def columns(self) -> tuple[int, ...]:
        """All of them, the coarsest first."""
        return (*self.written, *self.fields.values(), *(self.fraction or ())[:1])

    @property
    def is_in_seconds(self) -> bool:
        """Whether `times` are, rather than in a unit that has yet to be found."""
        return bool(self.written) or len(self.columns) > 1

    def times(self, written: Floats | None, values: Callable[[int], Floats]) -> Floats:
        """Add up the seconds that are `written` and the `values` of the other columns."""
        parts = {name: values(column) for name, column in self.fields.items()}
        terms = [] if written is None else [written]
        if "month" in parts:
            months = 12 * (parts.pop("year", _UNSTATED_YEAR) - 1970) + parts.pop("month") - 1
            first = np.nan_to_num(months).clip(-1e4, 1e4).astype("datetime64[M]")
            terms.append(first.astype("datetime64[s]").astype(float) + 0 * months)
        terms += [(own - 1) * DAY for name, own in parts.items() if name == "day"]
        terms += [own * _SECONDS[name] for name, own in parts.items() if name != "day"]
        if self.fraction:
            terms.append(values(self.fraction[0]) * self.fraction[1])
        return sum(terms[1:], terms[0])

    def head_times(self, table: Table) -> Floats:
        """Return `times` for the head of the table; none if they cannot all be read."""
        numbers = {at: np.array(table.values(at)) for at in self.columns[len(self.written) :]}
        if self.is_in_seconds and any(len(own) != len(table.head) for own in numbers.values()):
            return np.empty(0)
        cells = [" ".join(row[at] for at in self.written) for row in table.head]
        try:
            return self.times(
                parse_times(cells, str) if self.written else None, numbers.__getitem__
            )
        except InputError:
            return np.empty(0)


def find_split_clock(table: Table, written: tuple[int, ...]) -> Clock | None:
    """Return a clock with columns of numbers, beside any that are `written`, if its time rises."""
    if table.head and table.kinds[0] == "number" and len(table.values(0)) < len(table.head):
        # Such rows are refused later, by their place.
        table = replace(table, head=[row for row in table.head if is_number(row[0])])
    for whole in _whole_clocks(table, written) if len(table.head) >= _FEWEST_ROWS else ():
        clock = _with_fraction(table, whole)
        if len(clock.columns) > max(len(written), 1) and only_rises(clock.head_times(table)):
            return clock
    return None


def starts_as_unix_time(table: Table, column: int) -> bool:
    """Tell whether the first cell of a column is as large as the seconds since 1970 are."""
    return (rough_value(table.head[0][column]) or 0) > 6e8


def _whole_clocks(table: Table, written: tuple[int, ...]) -> Iterator[Clock]:
    """Yield what may count days, hours or whole seconds."""
    numbers, order = table.of_kind("number"), list(_FIELDS)
    if written:
        is_date = not has_hours(table.head[0][written[-1]])
        yield Clock(written, _named_fields(table, order[3:]) if is_date else {})
    for first in range(len(order) - 1):
        if len(fields := _named_fields(table, order[first:])) > 1:
            yield Clock((), fields)
    for first in () if table.header else (0, 3):
        fields = dict(zip(order[first:], numbers, strict=False))
        if "second" in fields and all(_is_field(table, *each) for each in fields.items()):
            whole = Clock((), fields)
            if "year" in fields or _with_fraction(table, whole).fraction:
                yield whole
    for column in numbers[:_SEARCHED_COLUMNS]:
        if starts_as_unix_time(table, column) or names.mentions_time(table.heading(column)):
            yield Clock.of(table, column)


def _named_fields(table: Table, order: Sequence[str]) -> dict[str, int]:
    """Return the columns of these fields, as far as none is left out."""
    fields = {}
    for name in order:
        named = (at for at, key in enumerate(table.keys) if re.fullmatch(_FIELDS[name][0], key))
        if (column := next(named, None)) is None or not _is_field(table, name, column):
            break
        fields[name] = column
    return fields


def _is_field(table: Table, name: str, column: int) -> bool:
    values, (_, lowest, highest) = table.values(column), _FIELDS[name]
    return bool(values) and lowest <= min(values) and max(values) <= highest


def _with_fraction(table: Table, whole: Clock) -> Clock:
    """Add the next column, or one named as a unit of time, if it counts parts of a second."""
    seconds, following = whole.head_times(table), max(whole.columns) + 1
    is_whole = len(seconds) == len(table.head) and not (seconds % 1).any()
    for column in table.of_kind("number")[:_SEARCHED_COLUMNS] if is_whole else ():
        named = names.unit_in_name(table.heading(column))
        if column not in whole.columns and (named or column == following):
            parts = np.array(table.values(column))
            if len(parts) == len(seconds) and (unit := _unit_of_fraction(seconds, parts, named)):
                return replace(whole, fraction=(column, unit))
    return whole


def _unit_of_fraction(seconds: Floats, parts: Floats, named: float | None) -> float | None:
    """A fraction starts again at each second. Unless it is named as one, it must also fill it."""
    unit = named or next((unit for unit in _FRACTIONS if parts.max() * unit < 1), 1)
    carries, times = np.diff(seconds) > 0, seconds + parts * unit
    is_in_range = not (parts % 1).any() and parts.min() >= 0 and parts.max() * unit < 1 and unit < 1
    if not is_in_range or carries.all() or (np.diff(parts)[carries] > 0).any():
        return None
    fills = carries.any() and np.diff(times)[carries].max() < 1.5 * usual_step(times)
    return unit if named or fills else None
