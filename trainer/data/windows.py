"""Tables with one window in each row: which columns are samples, labels and groups."""

import re
from dataclasses import dataclass
from itertools import dropwhile, groupby
from pathlib import Path

import numpy as np

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.archives import as_given
from vpsvm.trainer.data.clocks import rises_evenly
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.explaining import explain
from vpsvm.trainer.data.formats.variables import as_labels, as_vector, read_only_array
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.cells import quoted
from vpsvm.trainer.data.tables.labels import read_labels, read_names
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.tables.roles import (
    continues_rows,
    could_be_labels,
    counter_columns,
    is_code,
    is_filled,
    is_like_samples,
    never_repeats,
)
from vpsvm.trainer.data.tables.table import NO_COLUMN, Columns, Request, Table
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Floats, Ints, Texts
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

USE_CLIPS = "Use --recipe clips, or cut them to one length."

_TOTALS = frozenset({"total", "totals", "sum", "mean", "average"})
_SHORT_WINDOW = 7
"""Fewer values may as well be the channels of a recording."""
_NEVER_SAMPLES = (names.KNOWN - names.DATE - {"t", "start", "end", "onset"}) | {"date"}


@dataclass(frozen=True)
class _Roles:
    label: int | None
    group: int | None
    samples: list[int]


def read_windows(
    table: Table, options: ReadOptions, inputs: int | None, ragged: bool, is_class: bool = False
) -> Dataset:
    """Read a table whole. `inputs` and `ragged` are as in `read_tables`.

    With `is_class`, the file's name may be the label of all its rows.
    """
    path = table.path
    require(table.head, f"{path} has no rows of numbers. Check the export that made it.")
    require(ragged or not table.is_ragged, f"{path} has rows of different lengths. {USE_CLIPS}")
    roles = _roles(table, options, inputs, is_class, ragged)
    _explain(table, roles)
    require(roles.samples, f"{path} has no columns of numbers. Put one window in each row.")
    limits.require_window_length(len(roles.samples), path)
    texts = [column for column in (roles.label, roles.group) if column is not None]
    columns = table.read(Request(roles.samples, texts, ragged=ragged))
    require(
        inputs in (None, len(roles.samples)),
        f"{path} has windows of {counted(len(roles.samples), 'value')}"
        f"{_besides(table, roles)}, but the model takes {inputs}. Cut them as in training, or "
        "name other columns with --label-column or --ignore-columns.",
    )
    _put_in_order(table, roles.samples, columns.numbers)
    require(len(columns.rows), f"{path} has no rows of numbers. Check the export that made it.")
    if inputs is None and len(roles.samples) < _SHORT_WINDOW and len(table.head) > 100:
        log.warning(f"{path}: each row is read as a window. If it is a sample, give --rate.")
    labels = groups = None
    if roles.label is not None and any(columns.texts[roles.label].values):
        labels = read_labels(table, columns, roles.label)
        _refuse_stray_rows(table, columns, roles.label, labels)
    if roles.group is not None:
        groups = read_names(table, columns, roles.group)
    if options.events is not None:
        labels = _read_label_file(Path(options.events), options, len(columns.rows), path)
    title = None if roles.label is None or options.events else table.title(roles.label)
    return Dataset(
        columns.numbers,
        labels,
        groups,
        name=as_given(str(path)),
        file_rows=columns.rows,
        label_column=title,
        headings=_telling_headings(table, roles.samples),
        channels=table.channels or 1,
        rate=options.given_rate,
        lengths=_lengths(table, columns, roles.samples) if ragged else None,
    )


def _lengths(table: Table, columns: Columns, samples: list[int]) -> Ints | None:
    """Return the samples before each row's padding, if any has some. A gap within is refused."""
    missing = np.isnan(columns.numbers).reshape(len(columns.rows), table.channels or 1, -1)
    if not missing.any():
        return None
    lengths = (~missing).sum(axis=2).max(axis=1)
    holes = missing & (np.arange(missing.shape[2]) < np.maximum(lengths, 1)[:, None, None])
    if holes.any():
        row, at = divmod(int(np.argmax(holes)), len(samples))
        raise InputError(
            f"{table.place(columns.rows[row], samples[at])}: a sample is missing before the end "
            "of the row. Put a number in, or delete the row."
        )
    return lengths


def _telling_headings(table: Table, samples: list[int]) -> tuple[str, ...]:
    """Return the samples' headings if they tell the columns apart by more than a number."""
    if _is_unnamed(table):
        return ()
    headings = tuple(table.heading(at).casefold() for at in samples)
    words = {re.sub(r"[\W\d_]", "", heading) for heading in headings}
    return headings if len(words) > 1 and len(set(headings)) == len(headings) else ()


def _put_in_order(table: Table, samples: list[int], windows: Floats) -> None:
    """Undo the sorting of numbered columns as text: x1, x10, x2. Lags count backwards by design."""
    found = [
        re.fullmatch(r"(?!lag)([a-z_ ]*)([0-9]{1,5})", table.heading(at).lower()) for at in samples
    ]
    stems = {match and match[1] for match in found}
    numbers = [int(match[2]) for match in found if match]
    if None in stems or len(stems) > 1 or numbers == sorted(numbers):
        return
    if sorted(numbers) in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        order = np.argsort(numbers)
        first, last = (table.heading(samples[at]) for at in (order[0], order[-1]))
        log.warning(f"{table.path}: the columns are out of order, and are read {first} to {last}.")
        for block in np.array_split(windows, len(windows) // 1024 + 1):
            block[:] = block[:, order]


def _refuse_stray_rows(table: Table, columns: Columns, label: int, labels: Texts) -> None:
    """A row of totals, or the header of a second table, would pass for a class of its own."""
    if labels[-1].casefold() in _TOTALS and len(labels) > 2 and labels[-1] not in labels[:-1]:
        raise InputError(
            f"{table.place(columns.rows[-1], label)}: {quoted(str(labels[-1]))} looks like a "
            "summary of the rows above. Delete the row."
        )
    if not _is_unnamed(table) and (repeats := labels == table.heading(label)).any():
        place = table.place(columns.rows[np.argmax(repeats)], label)
        raise InputError(f"{place}: the header is repeated here. Delete the row.")


def _explain(table: Table, roles: _Roles) -> None:
    samples = {*roles.samples}
    for is_samples, run in groupby(range(table.width), samples.__contains__):
        columns = list(run)
        if is_samples:
            title = " to ".join(map(table.title, sorted({columns[0], columns[-1]})))
            explain(table.path, title, "samples", "numbers with no other role")
        for at in () if is_samples else columns:
            if at == roles.label:
                why = "a few values at the edge" if _is_unnamed(table) else "by its name"
                explain(table.path, table.title(at), "label", f"{why}, or by an option")
            elif at == roles.group:
                explain(table.path, table.title(at), "group", "by its name or an option")
            else:
                why = "text" if table.kinds[at] == "text" else "an index, identifier or time"
                explain(table.path, table.title(at), "left out", f"{why}, or --ignore-columns")


def _roles(
    table: Table, options: ReadOptions, inputs: int | None, is_class: bool, ragged: bool
) -> _Roles:
    group = table.group_column(options.group_column, finest=False)
    label = table.label_column(None if options.events else options.label_column)
    taken = {label, group, *table.ignored(options.ignore_columns)}
    free = [column for column in range(table.width) if column not in taken]
    if free[:1] == [0] and _is_index(table, label, len(free) == inputs):
        free = free[1:]
    if not _is_unnamed(table):
        return _Roles(label, group, _named_samples(table, free, ragged))
    free = list(dropwhile(lambda column: not any(row[column] for row in table.head), free))
    if label is None and options.events is None and options.label_column != NO_COLUMN:
        label = _unnamed_label(table, free, inputs, is_class)
    samples = [column for column in free if column != label]
    if inputs is None:
        _warn_of_strays(table, [at for at in {*samples[:1], *samples[-1:]} if is_code(table, at)])
    return _Roles(label, group, samples)


def _is_unnamed(table: Table) -> bool:
    """Tell whether there is no header, or only the numbers that pandas gives to columns."""
    return all(not name or name.isdecimal() for name in table.header or ())


def _is_index(table: Table, label: int | None, is_needed: bool) -> bool:
    """Tell whether the first column numbers the rows, as pandas and R do."""
    if table.header and not table.keys[0]:
        return True
    if is_needed or table.width < 3:
        return False
    if table.kinds[0] == "text":  # Names of files, say.
        return not table.header and never_repeats(table, 0)
    is_before_label = label == 1 or (label is None and could_be_labels(table, 1))
    return 0 in counter_columns(table) or (
        is_before_label and is_code(table, 0) and never_repeats(table, 0)
    )


def _named_samples(table: Table, free: list[int], ragged: bool) -> list[int]:
    free = [
        column
        for column in dropwhile(lambda column: not table.heading(column), free)
        if table.keys[column] not in _NEVER_SAMPLES
        and not names.is_identifier(table.heading(column))
        and not (table.keys[column] == "t" and rises_evenly(table.values(column)))
        and not _is_bookkeeping(table, column)
    ]
    numbers = [column for column in free if table.kinds[column] == "number"]
    if ragged:  # The longest rows may lie below the head.
        empty = [column for column in free if table.kinds[column] == "empty"]
        numbers = sorted(numbers + [at for at in empty if table.heading(at)[-1:].isdecimal()])
    # A column without numbers among the samples is a fault; beside them it is for remarks.
    samples = [column for column in free if numbers and numbers[0] <= column <= numbers[-1]]
    numbered = {column for column in samples if re.search(r"\d", table.heading(column))}
    samples = [at for at in samples if table.kinds[at] in ("number", "empty") or at in numbered]
    if unused := [table.title(column) for column in sorted({*free} - {*samples})]:
        log.warning(f"{table.path}: left out column {listed(unused)}, which holds no numbers.")
    if 5 * len(numbered) >= 4 * len(samples):
        _warn_of_strays(table, [column for column in samples if column not in numbered])
    return samples


def _is_bookkeeping(table: Table, column: int) -> bool:
    """Tell whether a column is named as a clock or a counter, and goes up as one."""
    heading = table.heading(column)
    is_named = names.mentions_time(heading) or names.mentions_counting(heading)
    return is_named and not re.search(r"\d", heading) and rises_evenly(table.values(column), 7)


def _warn_of_strays(table: Table, columns: list[int]) -> None:
    if titles := [table.title(column) for column in sorted(columns)]:
        log.warning(
            f"{table.path}: column {listed(titles)} is read as part of the window. "
            "If it is not, use --label-column, --group-column or --ignore-columns."
        )


def _unnamed_label(table: Table, free: list[int], inputs: int | None, is_class: bool) -> int | None:
    """Return the first column, as in the UCR archive, unless only the last can hold labels."""
    if len(free) < 2:
        return None
    first, last = free[0], free[-1]
    if not is_filled(table, first):
        return first
    if not is_filled(table, last) and table.kinds[last] != "empty" and not table.is_ragged:
        return None if never_repeats(table, last) else last
    if len(free) == inputs:
        return None
    if table.is_ragged:
        return first if could_be_labels(table, first) and not continues_rows(table, first) else None
    # A model's length already says that one column is no sample.
    is_doubtful = inputs is None and could_be_labels(table, first) and continues_rows(table, first)
    if is_doubtful and (not could_be_labels(table, last) or continues_rows(table, last)):
        return _doubtful_label(table, first, is_class)
    last_repeats = 2 * len(set(table.values(last))) <= len(table.head)
    last_stands_out = (
        last_repeats and could_be_labels(table, last) and not is_like_samples(table, last)
    )
    if could_be_labels(table, first):
        require(
            not (last_stands_out and is_like_samples(table, first)),
            f"{table.path} has no header, and its last column looks more like labels than its "
            "first. Choose with --label-column first or --label-column last.",
        )
        return first
    if last_repeats and could_be_labels(table, last) and not continues_rows(table, last):
        log.warning(f"{table.path}: the first column holds no labels, so the last is taken.")
        return last
    return None


def _doubtful_label(table: Table, column: int, is_class: bool) -> int | None:
    """Take a column that looks like samples for labels only if it counts as classes do."""
    if is_class:
        return None
    values = set(table.values(column))
    are_codes = min(values) in (-1, 0, 1) and max(values) <= len(values) and len(values) > 1
    where = f"{table.path}: column {table.title(column)}"
    if are_codes:
        log.warning(
            f"{where} is taken for labels, but looks like samples. "
            "If it holds none, give --label-column none."
        )
        return column
    log.warning(
        f"{where} looks like samples, so is not taken for labels. "
        "If it holds them, give --label-column first."
    )
    return None


def _besides(table: Table, roles: _Roles) -> str:
    return "" if roles.label is None else f" beside the labels in column {table.title(roles.label)}"


def _read_label_file(path: Path, options: ReadOptions, count: int, windows: Path) -> Texts:
    require(path.is_file(), f"{path} does not exist. Give --events a file of labels.")
    if path.suffix.lower() in suffixes.ARRAYS:
        labels = as_labels(path, as_vector(read_only_array(path, "labels")))
    else:
        table = open_table(path, options, delimiters="\t;,", may_be_log=False)
        column = table.label_column(options.label_column)
        if column is None:
            others = [at for at in range(table.width) if at not in counter_columns(table)]
            require(len(others) == 1, f"{path} has several columns. Use --label-column.")
            column = others[0]
        labels = read_labels(table, table.read(Request(texts=[column])), column)
        if len(labels) == count + 1 and table.header is None and labels[0] not in labels[1:]:
            labels = labels[1:]  # A heading that cannot be told from a label by itself.
    require(
        len(labels) == count,
        f"{path} has {counted(len(labels), 'label')}, but {windows} has "
        f"{counted(count, 'window')}. Give one label for each, in the same order.",
    )
    return labels
