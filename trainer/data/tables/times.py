"""Dates and times of day, as seconds."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from vpsvm.trainer.data.timing import DAY
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError

_CLOCK = r"\d{1,4}:\d{1,4}:[0-5]?\d(?:[.,:]\d+)?|\d{1,4}:[0-5]\d(?:[.,]\d+)?"
_DATE = (
    r"\d{4}-\d\d(?!-)|\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?[- ][a-z]{3,9}[- ](?:\d{4}|\d\d)|[a-z]{3,9} \d\d?, \d{4}"
)
_TIME = re.compile(
    rf"['\[]?(?:(?:(?P<days>\d{{1,5}}) days? )?(?P<elapsed>{_CLOCK})|(?P<date>{_DATE})"
    rf"(?:(?:T|,? )(?P<clock>{_CLOCK}) ?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?)?)['\]]?",
    re.ASCII | re.IGNORECASE,
)
_PACKED = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)([012]\d)([0-5]\d)([0-5]\d)\.?(\d{3})?")
_OTHER_SPELLINGS = {
    _PACKED: r"\1-\2-\3 \4:\5:\6.\g<7>0",
    # As in the name of a file, which may hold no colon.
    re.compile(
        r"(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)[-T_ ](\d\d)[-_.:]?(\d\d)[-_.:]?(\d\d)(?:[-_.,](\d+))?Z?"
    ): r"\1-\2-\3 \4:\5:\6.\g<7>0",
    re.compile(r"(\d\d?)\.(\d\d)\.(\d\d)[.,](\d+)"): r"\1:\2:\3.\4",
    # As C's `ctime` and Java's `Date` write.
    re.compile(
        r"[A-Z][a-z]{2} ([A-Z][a-z]{2}) +(\d\d?) ([\d:.]+)(?: [A-Z]{3,4}[\d+:-]*)? (\d{4})"
    ): r"\2 \1 \4 \3",
}
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?", re.ASCII)
_OF_DAY = re.compile(r"\d\d:\d\d:\d\d(\.\d{1,9})?", re.ASCII)
_MONTH_FIRST = ("%m/%d/%Y", "%m/%d/%y")
_OTHER_ORDERS = (
    *("%Y/%m/%d", "%Y/%m", "%d/%m/%Y", "%d/%m/%y"),
    *("%d/%b/%Y", "%d/%b/%y", "%d/%B/%Y", "%b/%d/%Y", "%B/%d/%Y"),
)


def is_time(cell: str) -> bool:
    """Tell whether a trimmed cell is shaped as a date, a time of day, or both."""
    return _match(cell) is not None


def is_packed_date(cell: str) -> bool:
    """Tell whether a number can be read as 20240131130000, with or without milliseconds."""
    return _PACKED.fullmatch(cell) is not None


def has_hours(cell: str) -> bool:
    """Tell whether a date or time has the time of day."""
    return bool((match := _match(cell)) and (match["elapsed"] or match["clock"]))


def parse_times(cells: Sequence[str], place: Callable[[int], str]) -> Floats:
    """Return seconds since 1970 for dates, else since 0:00. `place` names a cell by its index."""
    readings = [_read_alike(cells) if _OF_DAY.fullmatch(cells[0]) else _read(cells, _OTHER_ORDERS)]
    if re.match(r"\W?\d\d?[-/]\d", cells[0]):  # Nobody writes the month first with dots.
        readings.append(_read(cells, _MONTH_FIRST))
    complete = [seconds for seconds in readings if len(seconds) == len(cells)]
    if not complete:
        index = max(map(len, readings))
        raise _not_a_time(cells[index], place(index))
    if not np.array_equal(complete[0], complete[-1]):
        index = int(np.argmax(complete[0] != complete[1]))
        raise InputError(
            f"{place(index)}: {cells[index]!r} may have the day or the month first. "
            "Write the dates as 2024-01-31."
        )
    if (first := _match(cells[0])) and not first["date"]:  # Times of day may run past midnight.
        steps = np.diff(complete[0], prepend=complete[0][0])
        return complete[0] + DAY * np.cumsum((steps > -DAY) & (steps < -0.9 * DAY))
    return complete[0]


def is_iso_date(cell: str) -> bool:
    """Tell whether a cell is written as 2024-01-31 13:00:00, which `parse_date` reads alone."""
    return _ISO.fullmatch(cell) is not None


def parse_date(cell: str, place: str) -> float:
    """Return the seconds since 1970 of one cell in a column of such dates."""
    if not re.match(r"\d{4}", cell) or not len(seconds := _read([cell], _OTHER_ORDERS)):
        raise _not_a_time(cell, place)
    return float(seconds[0])


def _match(cell: str) -> re.Match[str] | None:
    if match := _TIME.fullmatch(cell):
        return match
    for spelling, plain in _OTHER_SPELLINGS.items() if len(cell) > 8 else ():
        if other := spelling.fullmatch(cell):
            return _TIME.fullmatch(other.expand(plain))
    return None


def _not_a_time(cell: str, place: str) -> InputError:
    return InputError(
        f"{place}: {cell[:40]!r} is not a date or time. Write it as 2024-01-31 13:00:00."
    )


def _read_alike(cells: Sequence[str]) -> Floats:
    """Read times of day all at once, if each has its digits where the first has."""
    joined = "".join(cells).encode()
    if {*map(len, cells)} == {size := len(cells[0])} and len(joined) == size * len(cells):
        digits = np.frombuffer(joined, np.uint8).reshape(-1, size) - np.uint8(ord("0"))
        marks = digits[0] > 9
        is_alike = (digits[:, marks] == digits[0, marks]).all() and (digits[:, ~marks] <= 9).all()
        if is_alike and (digits[:, [3, 6]] < 6).all():
            whole = digits[:, [0, 1, 3, 4, 6, 7]] @ np.array([36_000, 3600, 600, 60, 10, 1])
            places = 10 ** np.arange(size - 9)[::-1]
            return whole + digits[:, 9:] @ places / 10 ** len(places)
    return _read(cells, _OTHER_ORDERS)


def _read(cells: Sequence[str], orders: tuple[str, ...]) -> Floats:
    """Return the seconds of the cells before the first that cannot be read."""
    seconds = np.empty(len(cells))
    for index, cell in enumerate(cells):
        match = _match(cell)
        midnight = _midnight(match["date"], orders) if match and match["date"] else 0.0
        if match is None or midnight is None:
            return seconds[:index]
        seconds[index] = midnight + _since_midnight(match)
    return seconds


@lru_cache(maxsize=16)
def _midnight(date: str, orders: tuple[str, ...]) -> float | None:
    for order in orders:
        try:
            day = datetime.strptime(re.sub(r"[-., ]+", "/", date), order)
        except ValueError:
            continue
        return day.replace(tzinfo=UTC).timestamp()
    return None


def _since_midnight(match: re.Match[str]) -> float:
    clock = match["elapsed"] or match["clock"] or "0:0"
    digits = clock.replace(",", ".").split(":")
    if len(digits) == 4:  # Some phones put a colon before the milliseconds, and do not pad them.
        digits[2:] = [f"{digits[2]}.{digits[3]:0>3}"]
    parts = list(map(float, digits))
    if len(parts) == 2:  # Hours and minutes after a date; alone, minutes and seconds.
        parts = [0, *parts] if match["elapsed"] else [*parts, 0]
    hours, minutes, seconds = parts
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "pm")
    if (zone := match["zone"]) and zone[0] in "+-":
        minutes -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return DAY * int(match["days"] or 0) + 3600 * hours + 60 * minutes + seconds
