"""Gathers the asked-for columns from rows of text, checking every cell."""

import math
import sys
from array import array
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.tables.cells import is_missing, quoted, trim
from vpsvm.trainer.data.tables.header import is_comment, used_width
from vpsvm.trainer.data.tables.numbers import AmbiguousNumber, NumberStyle, is_number
from vpsvm.trainer.data.tables.table import Columns, Request, Row, column_title
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log

_SWAP_MARKS = str.maketrans(".,", ",.")
_IRREGULAR = (' "', "#", "%", "//", "```", *"\0\v\f\x1c\x1d\x1e\x1f")
"""Padded quotes, comments and control characters, which NumPy would read differently."""


class Body:
    """The data of one table, as it is read. A workbook's `delimiter` is empty."""

    def __init__(
        self,
        path: Path,
        header: Sequence[str] | None,
        width: int,
        delimiter: str,
        request: Request,
        style: NumberStyle | None = None,
    ) -> None:
        self._path, self._header, self._width = path, header, width
        self._delimiter, self._request, self._style = delimiter, request, style
        self._gaps = request.gaps or request.ragged
        # These grow in place, so the values are never held twice.
        self._numbers, self._rows = array("d"), array("q")
        self._commented = array("q")
        self._texts: dict[int, list[str]] = {column: [] for column in request.texts}

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Take rows in any state."""
        kept = [self._squared(row) for row in rows if self._holds_data(row)]
        self._style = self._style or self._detect_style(kept)
        style = self._style or NumberStyle()
        for row in kept:
            self._numbers.extend([self._number(row, at, style) for at in self._request.numbers])
            self._rows.append(row.number)
        for column, texts in self._texts.items():
            texts.extend(sys.intern(row.cells[column]) for row in kept)
        self._check_size()

    def add_regular_lines(self, first_row: int, lines: list[str]) -> bool:
        """Take lines at the speed of NumPy's parser, unless they need `add_rows`: then False."""
        swap = self._style is not None and self._style.decimal == ","
        text = "".join(lines)
        needs_care = any(mark in text for mark in _IRREGULAR) or lines[-1].count('"') % 2
        needs_care = needs_care or not lines[0].strip()
        if needs_care or not self._request.numbers or (swap and self._delimiter == ","):
            return False
        if self._delimiter == " " and not text.isascii():
            return False
        width = self._width
        if self._delimiter != " " and lines[0].rstrip("\r\n").endswith(self._delimiter):
            width += lines[0].count(self._delimiter) == width
        numeric = set(self._request.numbers)
        fields: list[tuple[str, type, tuple[int, ...]]] = []
        for is_numeric, run in groupby(range(width), numeric.__contains__):
            columns = list(run)
            if is_numeric:
                fields.append((str(columns[0]), float, (len(columns),)))
            else:
                fields.extend((str(column), object, ()) for column in columns)
        try:
            parsed = np.loadtxt(
                [line.translate(_SWAP_MARKS) for line in lines] if swap else lines,
                np.dtype(fields),
                comments=None,
                delimiter=self._delimiter.strip(" ") or None,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return False
        numbers = np.hstack([parsed[name] for name, kind, _ in fields if kind is float])
        usable = (np.abs(numbers) <= limits.MAX_MAGNITUDE) | (self._gaps & np.isnan(numbers))
        if len(parsed) != len(lines) or not usable.all():
            return False
        if width > self._width and any(parsed[str(self._width)]):
            return False
        self._numbers.frombytes(numbers.tobytes())
        self._rows.frombytes(np.arange(first_row, first_row + len(lines), dtype=np.int64).tobytes())
        for column, texts in self._texts.items():
            cells = parsed[str(column)].tolist()
            clean = {c: trim(c.translate(_SWAP_MARKS) if swap else c) for c in set(cells)}
            texts.extend(map(clean.__getitem__, cells))
        self._check_size()
        return True

    def columns(self) -> Columns:
        """Return all that was taken."""
        if self._commented:
            log.warning(
                f"{self._path}, row {self._commented[0]} starts with # and is left out "
                f"({counted(len(self._commented), 'row')} of data in all)."
            )
        shape = (len(self._rows), len(self._request.numbers))
        numbers = np.frombuffer(self._numbers).reshape(shape)
        decimal = self._style.decimal if self._style else "."
        return Columns(numbers, self._texts, np.frombuffer(self._rows, np.int64), decimal)

    def _holds_data(self, row: Row) -> bool:
        cells = row.cells
        if not any(cells):  # As pandas writes missing samples.
            return self._request.gaps and len(cells) >= self._width
        if not is_comment(cells):
            return True
        if used_width(cells) >= self._width and is_number(cells[used_width(cells) // 2]):
            self._commented.append(row.number)
        return False

    def _squared(self, row: Row) -> Row:
        count = len(row.cells)
        if count < self._width and (self._request.ragged or not self._delimiter):
            return Row(row.number, row.cells + [""] * (self._width - count))
        if count < self._width or used_width(row.cells) > self._width:
            raise InputError(
                f"{self._path}, row {row.number} has {used_width(row.cells)} cells where "
                f"{self._width} are expected. Complete the row, or delete it."
            )
        return row

    def _detect_style(self, rows: Sequence[Row]) -> NumberStyle | None:
        places = [(row, column) for row in rows for column in self._request.numbers]
        try:
            return NumberStyle.detect((row.cells[at] for row, at in places), self._delimiter)
        except AmbiguousNumber as error:
            row, column = next(place for place in places if place[0].cells[place[1]] in error.args)
            raise self._fault(
                row, column, "may have decimals or thousands. Save without thousands separators"
            ) from None

    def _number(self, row: Row, column: int, style: NumberStyle) -> float:
        cell = row.cells[column]
        value = style.parse(cell)
        if value is not None and abs(value) <= limits.MAX_MAGNITUDE:
            return value
        if self._gaps and is_missing(cell):
            return math.nan
        if value is not None:
            cause = f"is past the limit of {limits.MAX_MAGNITUDE:g}. Correct or rescale it"
        elif is_number(cell):
            cause = f"does not use the decimal mark {style.decimal!r} as the others do. Correct it"
        else:
            cause = f"is {'not a number' if cell else 'empty'}. Put a number in, or delete the row"
        raise self._fault(row, column, cause)

    def _fault(self, row: Row, column: int, cause: str) -> InputError:
        cell = quoted(row.cells[column]) if row.cells[column] else "the cell"
        title = column_title(self._header, column)
        return InputError(f"{self._path}, row {row.number}, column {title}: {cell} {cause}.")

    def _check_size(self) -> None:
        limits.require_within(
            len(self._rows) * self._width,
            limits.MAX_VALUES,
            f"{self._path} has at least {{}} cells",
            "Split the file.",
        )
