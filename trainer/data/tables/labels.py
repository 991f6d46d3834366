"""Turns a column of text into labels, and checks them."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from vpsvm.trainer import limits
from vpsvm.trainer.arrays import Texts
from vpsvm.trainer.data.tables.cells import as_label, quoted
from vpsvm.trainer.data.tables.table import Columns, Table
from vpsvm.trainer.errors import InputError
from vpsvm.trainer.progress import log

_NO_LABEL = frozenset({"", "nan", "NaN", "#N/A"})


def read_names(table: Table, columns: Columns, column: int, *, blanks: bool = False) -> Texts:
    """Return a column of labels, groups or records, each in its one spelling."""
    cells = columns.texts[column]
    spelling = {cell: as_label(cell, columns.decimal) for cell in dict.fromkeys(cells)}
    for cell, name in spelling.items():
        if name in _NO_LABEL and blanks:
            spelling[cell] = ""
        elif name in _NO_LABEL or len(name) > limits.MAX_LABEL_CHARACTERS:
            place = table.place(columns.rows[cells.index(cell)], column)
            raise InputError(
                f"{place}: the cell is empty. Fill it in, or delete the row."
                if name in _NO_LABEL
                else f"{place}: {quoted(name)} is longer than the limit of "
                f"{limits.MAX_LABEL_CHARACTERS} characters. Shorten it."
            )
    codes = {cell: code for code, cell in enumerate(spelling)}
    indices = np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))
    return np.array(list(spelling.values()), dtype=str)[indices]


def read_labels(table: Table, columns: Columns, column: int, *, blanks: bool = False) -> Texts:
    """Return a column of labels, within the limit on classes."""
    classes = {as_label(cell, columns.decimal) for cell in set(columns.texts[column])}
    limits.require_within(
        len(classes),
        limits.MAX_CLASSES,
        f"{table.path}, column {table.title(column)} holds {{}} classes",
        "If those are not the labels, use --label-column.",
    )
    labels = read_names(table, columns, column, blanks=blanks)
    _warn_of_twins(table, sorted(classes))
    return labels


def _warn_of_twins(table: Table, classes: Sequence[str]) -> None:
    seen: dict[str, str] = {}
    for label in classes:
        plain = unicodedata.normalize("NFKC", label).rstrip(".")
        # Single letters differ by case on purpose in WFDB's beat codes.
        twin = seen.setdefault(plain.casefold() if len(plain) > 1 else plain, label)
        if twin != label:
            log.warning(
                f"{table.path}: {quoted(twin)} and {quoted(label)} are read as two classes. "
                "If they are one, spell them alike."
            )
