"""A table whose top has been seen, and whose columns can be asked for."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.cells import is_missing
from vpsvm.trainer.data.tables.numbers import is_number, rough_value
from vpsvm.trainer.data.tables.times import is_packed_date, is_time
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_MAGNITUDE

HEAD_ROWS = 200
"""How many rows are looked at to tell what each column holds."""

SHORTEST_TAKE = 8
"""Fewer rows between blank lines are no gesture."""
NO_COLUMN = "none"
"""Says, as the column of labels, that there is none."""

_NEARLY_A_NUMBER = re.compile(r"\W{0,3}\d+([.,]\d+)?(e[+-]?\d+)?(\W{0,3}| ?[^\W\d][\w/^²°]{0,4})")

Kind = Literal["number", "time", "text", "empty"]


class Row(NamedTuple):
    """The trimmed cells of a row, and its number as an editor shows it."""

    number: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """Where the parts of a text file or sheet are. The last three are as in `Table`."""

    header: tuple[str, ...] | None
    width: int
    body: list[Row]
    """Those of the top rows that hold data."""
    preamble: str
    channels: int | None = None
    auxiliary: frozenset[int] = frozenset()
    is_ragged: bool = False


class Cells(NamedTuple):
    """A column of text, in which what repeats is seldom held twice."""

    values: list[str]
    """In order of their first rows."""
    codes: Ints
    """The index in `values` of each row's cell."""

    @staticmethod
    def of(cells: Sequence[str]) -> "Cells":
        """Return a list in this form."""
        known = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        return Cells(list(known), np.fromiter(map(known.__getitem__, cells), np.int64, len(cells)))

    def take(self, rows: Ints) -> "Cells":
        """Return the chosen rows."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Cells([self.values[code] for code in used], codes)

    def tolist(self) -> list[str]:
        """Return the cell of each row."""
        is_plain = np.array_equal(self.codes, np.arange(len(self.values)))
        return self.values if is_plain else [self.values[code] for code in self.codes.tolist()]

    def first_row(self, code: int) -> int:
        """Return the index of the first row that holds `values[code]`."""
        return int(np.argmax(self.codes == code))


@dataclass(frozen=True)
class Request:
    """The columns to read, by index."""

    numbers: Sequence[int] = ()
    """In increasing order."""
    texts: Sequence[int] = ()
    gaps: bool = False
    """Whether a missing number is NaN, rather than a fault."""
    ragged: bool = False
    """Whether rows may end early, or in missing numbers. Those are then NaN."""
    dates: Sequence[int] = ()
    """Those of `numbers` that are written as ISO dates, and become seconds since 1970."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The answer to a `Request`."""

    numbers: Floats
    texts: dict[int, Cells]
    rows: Ints
    """The number of each row in its file."""
    decimal: str = "."
    remarks: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The numbers of the rows between those that were comments or chatter, and so not blank."""

    def take(self, rows: Ints) -> "Columns":
        """Return the chosen rows."""
        texts = {column: cells.take(rows) for column, cells in self.texts.items()}
        return replace(self, numbers=self.numbers[rows], texts=texts, rows=self.rows[rows])


@dataclass(frozen=True, eq=False)
class Table:
    """Text, a sheet or an array, seen as columns."""

    path: Path
    header: tuple[str, ...] | None
    head: Sequence[Sequence[str]]
    """The first rows below the header, each `width` cells long."""
    width: int
    read: Callable[[Request], Columns]
    preamble: str = ""
    """Whatever stands above the header."""
    channels: int | None = None
    """How many channels each row holds, where the format says that it is a window."""
    auxiliary: frozenset[int] = frozenset()
    """Columns that an instrument writes whether or not they are in use."""
    is_declared_ragged: bool = False
    has_takes: bool = False
    """Whether blank lines part the head into blocks of some length."""

    @cached_property
    def is_ragged(self) -> bool:
        """Whether the rows are clips of different lengths."""
        return self.is_declared_ragged or are_ragged(self.head)

    @cached_property
    def keys(self) -> list[str]:
        """Each column's name in the form of `names.key`; empty without a header."""
        return [names.key(name) for name in self.header or [""] * self.width]

    @cached_property
    def kinds(self) -> list[Kind]:
        """What each column holds, judged by the head."""
        return [_kind([row[column] for row in self.head]) for column in range(self.width)]

    def of_kind(self, kind: Kind) -> list[int]:
        """Return the columns that hold `kind`."""
        return [column for column, own in enumerate(self.kinds) if own == kind]

    def named(self, keys: frozenset[str]) -> list[int]:
        """Return the columns that have one of these names."""
        return [column for column, key in enumerate(self.keys) if key in keys]

    def values(self, column: int) -> list[float]:
        """Return the numbers in the head of a column."""
        if column not in self._values:
            found = (rough_value(row[column]) for row in self.head)
            self._values[column] = [v for v in found if v is not None and abs(v) <= MAX_MAGNITUDE]
        return self._values[column]

    @cached_property
    def _values(self) -> dict[int, list[float]]:
        return {}

    def counts_rows(self, column: int) -> bool:
        """Tell whether the head of a column is whole numbers that go up by one."""
        values = self.values(column)
        counted = [values[0] // 1 + step for step in range(len(self.head))] if values else None
        return values == counted

    def find(self, asked: str, option: str) -> int:
        """Return the column that a user gave by name or index; a negative one counts back."""
        spelled = [name.casefold() for name in self.header or ()]
        for known, word in ((spelled, asked.strip().casefold()), (self.keys, names.key(asked))):
            if word and word in known and not (known is self.keys and is_number(asked)):
                return known.index(word)
        index = {"first": "0", "last": "-1"}.get(asked, asked)
        if index.removeprefix("-").isdecimal() and -self.width <= int(index[:12]) < self.width:
            return int(index) % self.width
        choices = f"one of {listed(self.header)}, or " if self.header else ""
        raise InputError(
            f"{self.path} has no column {asked!r}. "
            f"Give {option} {choices}an index from 0 to {self.width - 1}."
        )

    def ignored(self, asked: str | None) -> set[int]:
        """Return the columns that `--ignore-columns` names."""
        return {
            self.find(name.strip(), "--ignore-columns") for name in (asked or "").split(",") if name
        }

    def label_column(self, asked: str | None) -> int | None:
        """Return the column asked for, else the one named as labels are."""
        if asked == NO_COLUMN and NO_COLUMN not in self.keys:
            return None
        if asked is not None:
            return self.find(asked, "--label-column")
        found = (
            self.named(names.LABEL) or [*filter(self._has_classes, self.named(names.CLASSES))][:1]
        )
        require(
            len(found) < 2,
            f"{self.path}: columns {listed([self.title(column) for column in found])} could each "
            "hold the labels. Choose one with --label-column.",
        )
        return found[0] if found else None

    def _has_classes(self, column: int) -> bool:
        values = set(self.values(column))
        are_codes = 0 < len(values) <= len(self.head) // 4 and not any(v % 1 for v in values)
        return self.kinds[column] == "text" or (are_codes and max(values) - min(values) < 32)

    def heading(self, column: int) -> str:
        """Return a column's name as it is written; empty without a header."""
        return self.header[column] if self.header else ""

    def group_column(self, asked: str | None, *, finest: bool) -> int | None:
        """Return the column asked for, else one named as groups are. A patient has records."""
        if asked is not None:
            return self.find(asked, "--group-column")
        found = self.named(names.GROUP)
        return min(found, key=lambda at: ("record" in self.keys[at]) != finest, default=None)

    def title(self, column: int) -> str:
        """Name a column in a message."""
        return column_title(self.header, column)

    def place(self, row: int, column: int) -> str:
        """Name a cell in a message."""
        return f"{self.path}, row {row}, column {self.title(column)}"


def are_ragged(rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether rows have so many lengths that it is by design, and not by damage."""
    lengths = Counter(
        next((at for at in range(len(cells), 0, -1) if not is_missing(cells[at - 1])), 0)
        for cells in rows
    )
    return len(lengths) > 2 and min(lengths) > 3 and max(lengths.values()) < 0.8 * len(rows)


def column_title(header: Sequence[str] | None, column: int) -> str:
    """Name a column by its position from 1, and by its heading if it has one."""
    name = " ".join(header[column].split())[:40] if header else ""
    return f"{column + 1} ({name})" if name else str(column + 1)


def _kind(cells: list[str]) -> Kind:
    if cells and is_number(cells[0]) and is_number(cells[-1]):
        return "time" if all(map(is_packed_date, cells)) else "number"
    present = [cell for cell in cells if not is_missing(cell)]
    if not present:
        return "empty"
    if 2 * sum(map(is_time, present)) > len(present):
        return "time"
    # One number is enough: a damaged column must be refused, not passed over as a remark.
    if any(is_number(cell.partition(" ")[0]) for cell in present):
        return "number"
    nearly = {cell for cell in present if _NEARLY_A_NUMBER.fullmatch(cell)}
    are_samples = len(nearly) > 16 or any(re.search(r"\d\.\d", cell) for cell in nearly)
    return "number" if are_samples and 2 * len(nearly) > len(set(present)) else "text"
