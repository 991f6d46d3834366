"""Tables with one window in each row: which columns are samples, labels and groups."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vpsvm.trainer import limits
from vpsvm.trainer.arrays import Texts
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.finding import ARRAY_SUFFIXES
from vpsvm.trainer.data.formats.series import counter_columns
from vpsvm.trainer.data.formats.variables import read_variables
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.cells import as_label, quoted
from vpsvm.trainer.data.tables.labels import read_labels, read_names
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.tables.table import Request, Table
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.errors import InputError, require
from vpsvm.trainer.progress import log

_TOTALS = frozenset({"total", "totals", "sum", "mean", "average"})


@dataclass(frozen=True)
class _Roles:
    label: int | None
    group: int | None
    samples: list[int]


def read_windows(table: Table, options: ReadOptions, inputs: int | None) -> Dataset:
    """Read a table whole. `inputs` is the length that a trained model needs."""
    path = table.path
    require(table.head, f"{path} has no rows of numbers. Check the export that made it.")
    roles = _roles(table, options, inputs)
    require(roles.samples, f"{path} has no columns of numbers. Put one window in each row.")
    limits.require_window_length(len(roles.samples), path)
    texts = [column for column in (roles.label, roles.group) if column is not None]
    columns = table.read(Request(roles.samples, texts))
    require(
        inputs in (None, len(roles.samples)),
        f"{path} has windows of {len(roles.samples)} values{_besides(table, roles)}, but the model "
        f"takes {inputs}. Cut them as in training, or name other columns with --label-column and "
        "--group-column.",
    )
    labels = groups = None
    if roles.label is not None and any(columns.texts[roles.label]):
        labels = read_labels(table, columns, roles.label)
        if labels[-1].casefold() in _TOTALS and len(labels) > 2 and labels[-1] not in labels[:-1]:
            raise InputError(
                f"{table.place(columns.rows[-1], roles.label)}: {quoted(str(labels[-1]))} looks "
                "like a summary of the rows above. Delete the row."
            )
    if roles.group is not None:
        groups = read_names(table, columns, roles.group)
    if options.events is not None:
        labels = _read_label_file(Path(options.events), options, len(columns.rows), path)
    return Dataset(columns.numbers, labels, groups, name=str(path))


def could_be_labels(table: Table, column: int) -> bool:
    """Tell whether the head of a column is words, whole numbers or a few repeated values."""
    values = table.values(column)
    if table.kinds[column] != "number" or len(values) < len(table.head):
        return table.kinds[column] != "time" and (
            len(set(values)) < 20 or not any(v % 1 for v in values)
        )
    return not any(value % 1 for value in values) or 3 * len(set(values)) <= len(values)


def _roles(table: Table, options: ReadOptions, inputs: int | None) -> _Roles:
    group = next(iter(table.named(names.GROUP)), None)
    if options.group_column is not None:
        group = table.find(options.group_column, "--group-column")
    label = table.label_column(None if options.events else options.label_column)
    free = [column for column in range(table.width) if column not in (label, group)]
    if table.header is None:
        if len(free) > (inputs or 0) + (label is None) and counter_columns(table) == free[:1]:
            free = free[1:]
        if label is None and options.events is None:
            label = _unnamed_label(table, free, inputs)
        return _Roles(label, group, [column for column in free if column != label])
    known = names.GROUP | names.INDEX | names.SAMPLE | names.TIME | names.LABEL | {"date"}
    free = [column for column in free if table.keys[column] not in known - {"t"}]
    if free[:1] == [0] and not table.header[0]:  # The index of pandas or R.
        free = free[1:]
    numbers = [column for column in free if table.kinds[column] == "number"]
    # An empty column among the samples is a fault; beside them it is for remarks.
    inner = range(numbers[0], numbers[-1]) if numbers else range(0)
    samples = sorted(
        {*numbers, *(at for at in table.of_kind("empty") if at in inner and at in free)}
    )
    if unused := [table.title(column) for column in sorted({*free} - {*samples})]:
        log.warning(f"{table.path}: left out column {listed(unused)}, which holds no numbers.")
    return _Roles(label, group, samples)


def _unnamed_label(table: Table, free: list[int], inputs: int | None) -> int | None:
    """Return the first column, as in the UCR archive, unless only the last can hold labels."""
    if len(free) < 2:
        return None
    first, last = free[0], free[-1]
    if table.kinds[first] != "number":
        return first
    if table.kinds[last] == "text":
        return last
    if len(free) == inputs:
        return None
    rows, last_classes = len(table.head), len(set(table.values(last)))
    last_repeats = could_be_labels(table, last) and 2 * last_classes <= rows
    if could_be_labels(table, first):
        require(
            not (
                last_repeats
                and 1 < last_classes < rows / 4
                and 2 * len(set(table.values(first))) > rows
            ),
            f"{table.path} has no header, and its last column looks more like labels than its "
            "first. Choose with --label-column first or --label-column last.",
        )
        return first
    if last_repeats:
        log.warning(f"{table.path}: the first column holds no labels, so the last is taken.")
        return last
    return first if inputs is not None else None


def _besides(table: Table, roles: _Roles) -> str:
    return "" if roles.label is None else f" beside the labels in column {table.title(roles.label)}"


def _read_label_file(path: Path, options: ReadOptions, count: int, windows: Path) -> Texts:
    require(path.is_file(), f"{path} does not exist. Give --events a file of labels.")
    if path.suffix.lower() in ARRAY_SUFFIXES:
        arrays = list(read_variables(path).values())
        require(len(arrays) == 1, f"{path} must hold one array, of labels. Save them alone.")
        labels = np.array([as_label(str(value)) for value in arrays[0].ravel().tolist()])
    else:
        table = open_table(path, options, delimiters="\t;,")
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
