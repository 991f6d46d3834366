"""A table whose top has been seen, and whose columns can be asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.cells import is_missing
from vpsvm.trainer.data.tables.numbers import is_number, rough_value
from vpsvm.trainer.data.tables.times import is_time
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_MAGNITUDE

HEAD_ROWS = 200
"""How many rows are looked at to tell what each column holds."""

Kind = Literal["number", "time", "text", "empty"]


class Row(NamedTuple):
    """The trimmed cells of a row, and its number as an editor shows it."""

    number: int
    cells: list[str]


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


@dataclass(frozen=True, eq=False)
class Columns:
    """The answer to a `Request`."""

    numbers: Floats
    texts: dict[int, list[str]]
    rows: Ints
    """The number of each row in its file."""
    decimal: str = "."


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
    channels: int = 1
    """How many channels each row holds, if it is a window."""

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
        values = (rough_value(row[column]) for row in self.head)
        return [value for value in values if value is not None and abs(value) <= MAX_MAGNITUDE]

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

    def label_column(self, asked: str | None) -> int | None:
        """Return the column asked for, else the one named as labels are."""
        if asked is not None:
            return self.find(asked, "--label-column")
        found = self.named(names.LABEL)
        require(
            len(found) < 2,
            f"{self.path}: columns {listed([self.title(column) for column in found])} could each "
            "hold the labels. Choose one with --label-column.",
        )
        return found[0] if found else None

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


def column_title(header: Sequence[str] | None, column: int) -> str:
    """Name a column by its position from 1, and by its heading if it has one."""
    name = " ".join(header[column].split())[:40] if header else ""
    return f"{column + 1} ({name})" if name else str(column + 1)


def _kind(cells: list[str]) -> Kind:
    present = [cell for cell in cells if not is_missing(cell)]
    if not present:
        return "empty"
    if 2 * sum(map(is_time, present)) > len(present):
        return "time"
    # One number is enough: a damaged column must be refused, not passed over as a remark.
    return "number" if any(is_number(cell.partition(" ")[0]) for cell in present) else "text"
