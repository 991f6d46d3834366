"""Turns a column of text into labels, and checks them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from vpsvm.trainer.data.tables.cells import as_label, is_missing, quoted
from vpsvm.trainer.data.tables.numbers import is_number
from vpsvm.trainer.data.tables.table import Columns, Table
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Texts
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log

_NO_LABEL = re.compile(r"|nan|NaN|#N/A|#(DIV/0|VALUE|REF|NUM|NULL)!|#NAME\?")


def read_names(table: Table, columns: Columns, column: int, *, blanks: bool = False) -> Texts:
    """Return a column of labels, groups or records, each in its one spelling."""
    cells = columns.texts[column]
    spelling = {cell: as_label(cell, columns.decimal) for cell in dict.fromkeys(cells.values)}
    # NA is a name like any other, except among numbers.
    present = [name for name in spelling.values() if not is_missing(name)]
    are_numbers = len(present) > 1 and all(map(is_number, present))
    for cell, name in spelling.items():
        is_absent = _NO_LABEL.fullmatch(name) or (are_numbers and is_missing(name))
        if is_absent and blanks:
            spelling[cell] = ""
        elif is_absent or len(name) > limits.MAX_LABEL_CHARACTERS:
            place = table.place(columns.rows[cells.first_row(cells.values.index(cell))], column)
            raise InputError(
                f"{place}: the cell {f'holds {name}' if name else 'is empty'}. Fill it in, or "
                "delete the row."
                if is_absent
                else f"{place}: {quoted(name)} is longer than the limit of "
                f"{limits.MAX_LABEL_CHARACTERS} characters. Shorten it."
            )
    _warn_of_twins(table, column, sorted(set(spelling.values())))
    return np.array([spelling[cell] for cell in cells.values], dtype=str)[cells.codes]


def read_labels(table: Table, columns: Columns, column: int, *, blanks: bool = False) -> Texts:
    """Return a column of labels, within the limit on classes."""
    classes = {as_label(cell, columns.decimal) for cell in set(columns.texts[column].values)}
    limits.require_within(
        len(classes),
        limits.MAX_CLASSES,
        f"{table.path}, column {table.title(column)} holds {{}} classes",
        "If those are not the labels, use --label-column.",
    )
    return read_names(table, columns, column, blanks=blanks)


def _warn_of_twins(table: Table, column: int, names: Sequence[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).rstrip(".")
        # Single letters differ by case on purpose in WFDB's beat codes.
        twin = seen.setdefault(plain.casefold() if len(plain) > 1 else plain, name)
        if twin != name:
            log.warning(
                f"{table.path}, column {table.title(column)}: {quoted(twin)} and {quoted(name)} "
                "are kept apart. If they are one, spell them alike."
            )
            return
