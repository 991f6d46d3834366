"""Tells the columns of times, row numbers and labels from those of samples."""

from collections.abc import Collection, Sequence
from itertools import pairwise, takewhile

import numpy as np

from vpsvm.trainer.data.clocks import only_rises, rises_evenly
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.clock_parts import Clock, find_split_clock, starts_as_unix_time
from vpsvm.trainer.data.tables.table import Table
from vpsvm.trainer.data.tables.times import has_hours

FEW_CHANNELS = 16
"""More columns than this are taken for a window's samples, unless something says otherwise."""

_MOST_CHANNELS = 64
_FEWEST_ROWS = 8
"""In fewer, samples or labels go up by chance."""
_JUDGED_COLUMNS = 40
_FEW_CLASSES = 10


def first_clock(table: Table) -> Clock | None:
    """Return the likeliest clock."""
    written = table.of_kind("time")
    is_split = [has_hours(table.head[0][at]) for at in written[:2]] == [False, True]
    written = written[: 1 + is_split]
    if split := find_split_clock(table, tuple(written)):
        return split
    if written:
        return Clock(tuple(written))
    columns = numeric_clocks(table) or _unnamed_clock(table)
    return Clock.of(table, columns[0]) if columns else None


def clock_columns(table: Table) -> tuple[int, ...]:
    """Return the columns of `first_clock`."""
    return clock.columns if (clock := first_clock(table)) else ()


def _unnamed_clock(table: Table) -> list[int]:
    """The heading may be missing, or in another language."""
    taken = {*counter_columns(table), *table.named(names.LABEL | names.GROUP)}
    filled = [at for at in table.of_kind("number") if at not in taken and is_filled(table, at)]
    if len(filled) < 2 or len(table.head) < _FEWEST_ROWS or table.counts_rows(filled[0]):
        return []
    values = table.values(filled[0])
    if table.kinds[0] == "text" and table.width <= FEW_CHANNELS and (turn := turns(table, 0)):
        values = values[::turn]
    are_labels_in_turn = _are_whole(values) and len(set(values)) < len(values)
    return filled[:1] if rises_evenly(values) and not are_labels_in_turn else []


def stream_column(table: Table, clock: Clock | None, taken: Collection[int | None]) -> int | None:
    """Return the column that names the sensor of each row, in a log of several."""
    free = [at for at in range(table.width) if at not in taken]
    texts = [at for at in free if table.kinds[at] == "text"]
    if named := [at for at in texts if table.keys[at] in names.STREAM]:
        return named[0]
    if clock is None or table.width > _MOST_CHANNELS:
        return None
    for column in free:
        if names.may_name_source(table.keys[column]) and _alternates(table, column):
            return column
    # Under any other name, sensors that take turns show by sharing their times.
    in_turn = [at for at in texts if turns(table, at)]
    return in_turn[0] if in_turn and not rises_evenly(clock.head_times(table)) else None


def turns(table: Table, column: int) -> int:
    """Return how many values take strict turns in the head of a column, or 0 if they do not."""
    cells = [row[column] for row in table.head]
    count = len(set(cells))
    is_strict = _alternates(table, column) and cells[count:] == cells[:-count]
    return count if is_strict else 0


def _alternates(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.head]
    are_few = all(cells) and len(set(cells)) <= min(FEW_CHANNELS, len(cells) // _FEWEST_ROWS)
    return are_few and 4 * sum(a != b for a, b in pairwise(cells)) > len(cells)


def numeric_clocks(table: Table) -> list[int]:
    """Return the columns of numbers whose headings speak of time, the surest first."""
    sure, likely = [], []
    for column in table.of_kind("number"):
        heading = table.heading(column)
        if names.is_time_name(heading) and table.keys[column] not in {"t", *names.DATE}:
            sure.append(column)
        # T is as often a temperature, a month may be part of a date, and RR (ms) is a signal.
        elif (names.mentions_time(heading) and only_rises(table.values(column))) or (
            not table.header and table.width <= _MOST_CHANNELS and _is_unix_time(table, column)
        ):
            likely.append(column)
    return sure + likely


def counter_columns(table: Table) -> list[int]:
    """Return the columns that only number the rows."""
    if table.width < 2:
        return []
    named = table.named(names.INDEX | names.SAMPLE | {"", "n"}) if table.header else []
    if names.mentions_counting(first := table.heading(0)) and not names.mentions_time(first):
        named = sorted({0, *named}) if first else named
    rising = [column for column in named if rises_evenly(table.values(column), 1)]
    found = [column for column in rising if _are_whole(table.values(column))]
    has_role = table.keys[0] in names.LABEL | names.GROUP or names.mentions_time(table.heading(0))
    if not has_role and len(table.head) >= _FEWEST_ROWS and table.counts_rows(0):
        return sorted({0, *found})
    return found


def is_filled(table: Table, column: int) -> bool:
    """Tell whether most of the head of a column is numbers."""
    return 2 * len(table.values(column)) > len(table.head)


def never_repeats(table: Table, column: int) -> bool:
    """Tell whether each row in the head has a value of its own."""
    return len({row[column] for row in table.head}) == len(table.head) >= _FEWEST_ROWS


def is_code(table: Table, column: int) -> bool:
    """Tell whether a column is varying whole numbers, in a table of samples that are not."""
    values = table.values(column)
    is_varied = len(values) >= _FEWEST_ROWS and len(set(values)) > 1
    return is_varied and _are_whole(values) and not _are_whole(table.values(table.width // 2))


def could_be_labels(table: Table, column: int) -> bool:
    """Tell whether the head of a column is words, or numbers that repeat as classes do."""
    if table.kinds[column] == "time":
        return False
    values = table.values(column)
    classes = len(set(values))
    if not _are_whole(values):
        return 3 * classes <= len(table.head) and not is_like_samples(table, column)
    if classes <= _FEW_CLASSES:
        return True
    return 4 * classes <= 3 * len(table.head) and not is_like_samples(table, column)


def continues_rows(table: Table, column: int) -> bool:
    """Tell whether a column at the edge differs from its neighbours as samples do.

    With channels that take turns, the neighbour is some columns away.
    """
    way = 1 if 2 * column < table.width - 1 else -1
    near = [table.values(at) for at in range(table.width)[column::way][:_JUDGED_COLUMNS]]
    near = list(takewhile(lambda values: len(values) == len(table.head), near))
    if len(near) < _FEWEST_ROWS or _are_whole(near[0]) != all(map(_are_whole, near[1:])):
        return False
    columns = np.array(near)
    lags = range(1, min(len(near) // 3, 9) + 1)
    lag = min(lags, key=lambda lag: np.abs(columns[1 + lag :] - columns[1:-lag]).mean())
    own, *others = np.abs(np.diff(columns[::lag], axis=0)).mean(axis=1)
    is_spread = len(table.head) < 4 or 2 * columns[0].std() >= columns[lag].std()
    usual = max(others) if len(table.head) < _FEWEST_ROWS else np.mean(others[:4])
    return bool(is_spread and own <= 2 * usual)


def is_like_samples(table: Table, column: int) -> bool:
    """Tell whether a column at the edge of a table is spread as the one next to it is."""
    own = table.values(column)
    beside = table.values(column + 1 if 2 * column < table.width - 1 else column - 1)
    if not (own and beside) or _are_whole(own) != _are_whole(beside):
        return False
    narrow, wide = sorted((np.std(own), np.std(beside)))
    is_near = abs(np.mean(own) - np.mean(beside)) <= wide
    return bool(is_near and wide <= 2 * narrow and len(set(beside)) <= 2 * len(set(own)))


def _is_unix_time(table: Table, column: int) -> bool:
    return starts_as_unix_time(table, column) and only_rises(table.values(column))


def _are_whole(values: Sequence[float]) -> bool:
    return not any(value % 1 for value in values)
