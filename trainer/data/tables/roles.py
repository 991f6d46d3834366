"""Tells the columns of times, row numbers and labels from those of samples."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.numbers import rough_value
from vpsvm.trainer.data.tables.table import Table
from vpsvm.trainer.support.arrays import Floats

FEW_CHANNELS = 16
"""More columns than this are taken for a window's samples, unless something says otherwise."""

_MOST_CHANNELS = 64
_FEWEST_ROWS = 8
"""In fewer, samples or labels go up by chance."""
_JUDGED_COLUMNS = 40
_FEW_CLASSES = 10


def rises_evenly(values: Sequence[float] | Floats, fewest_steps: int = 4) -> bool:
    """Tell whether values go up as a clock's do, give or take jitter and gaps."""
    steps = np.diff(values)
    if len(steps) < fewest_steps or not (usual := np.median(steps)) > 0:
        return False
    return bool(np.mean(np.abs(steps - usual) <= 0.55 * usual) >= 0.8)


def clock_columns(table: Table) -> list[int]:
    """Return the column of times, or those of the date and of the time of day."""
    if written := table.of_kind("time"):
        is_split = len(written) > 1 and ":" not in table.head[0][written[0]]
        return written[: 1 + (is_split and table.head[0][written[1]].count(":") > 0)]
    if named := numeric_clocks(table):
        return named[:1]
    # The heading may be missing, or in another language.
    taken = {*counter_columns(table), *table.named(names.LABEL | names.GROUP)}
    filled = [at for at in table.of_kind("number") if at not in taken and is_filled(table, at)]
    if len(filled) < 2 or len(table.head) < _FEWEST_ROWS or table.counts_rows(filled[0]):
        return []
    values = table.values(filled[0])
    are_labels_in_turn = _are_whole(values) and len(set(values)) < len(values)
    return filled[:1] if rises_evenly(values) and not are_labels_in_turn else []


def numeric_clocks(table: Table) -> list[int]:
    """Return the columns of numbers whose headings speak of time, the surest first."""
    sure, likely = [], []
    for column in table.of_kind("number"):
        heading = table.heading(column)
        if names.is_time_name(heading) and table.keys[column] not in {"t", *names.DATE}:
            sure.append(column)
        # T is as often a temperature, a month may be part of a date, and RR (ms) is a signal.
        elif (names.mentions_time(heading) and _only_rises(table.values(column))) or (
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


def _only_rises(values: Sequence[float]) -> bool:
    """Tell whether values go up evenly, or at least in bursts as the times of arrival do."""
    steps = np.diff(values)
    in_bursts = len(steps) > 20 and np.mean(steps >= 0) > 0.97 and np.sum(steps > 0) > 2
    return bool(in_bursts) or rises_evenly(values, 2)


def _is_unix_time(table: Table, column: int) -> bool:
    first = rough_value(table.head[0][column]) or 0
    return first > 6e8 and _only_rises(table.values(column))


def _are_whole(values: Sequence[float]) -> bool:
    return not any(value % 1 for value in values)
