"""Gathers the asked-for columns from rows of text, checking every cell."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.tables.bulk import parse_block
from vpsvm.trainer.data.tables.cells import is_missing, quoted
from vpsvm.trainer.data.tables.header import is_chatter, is_comment, used_width
from vpsvm.trainer.data.tables.numbers import AmbiguousNumber, NumberStyle, is_number
from vpsvm.trainer.data.tables.table import Cells, Columns, Request, Row, column_title
from vpsvm.trainer.data.tables.times import parse_date
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log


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
        self._numbers, self._count = np.empty((0, len(request.numbers))), 0
        self._rows: list[Sequence[int] | Ints] = []
        self._texts: dict[int, list[str]] = {column: [] for column in request.texts}
        self._codes = {column: array("q") for column in request.texts}
        self._remarks = array("q")
        self._left_out: dict[str, list[int]] = {}

    def expect(self, rows: int) -> None:
        """Set room aside for so many rows in all. It takes no memory until it is used."""
        rows = max(min(rows, limits.MAX_VALUES // self._width), self._count)
        # Once glibc has freed a large block, it stops returning each block's buffers to the system.
        np.empty(min(rows * self._width, 2**21))
        taken, self._numbers = self._numbers, np.empty((rows, self._numbers.shape[1]))
        self._numbers[: self._count] = taken[: self._count]

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Take rows in any state."""
        kept = [self._squared(row) for row in rows if self._holds_data(row)]
        self._style = self._style or self._detect_style(kept)
        style = self._style or NumberStyle()
        numbers = [self._number(row, at, style) for row in kept for at in self._request.numbers]
        self._add_numbers(np.reshape(numbers, (len(kept), len(self._request.numbers))))
        self._rows += [[row.number for row in kept]] if kept else []
        for column in self._texts:
            self._add_cells(column, Cells.of([row.cells[column] for row in kept]))

    def add_block(self, first_row: int, text: str) -> int:
        """Take regular lines at pandas' speed, and return how many; 0 if they need `add_rows`."""
        decimal = self._style.decimal if self._style else "."
        block = parse_block(text, self._delimiter, decimal, self._width, self._request)
        if block is None:
            return 0
        self._add_numbers(block.numbers)
        every = range(first_row, first_row + block.lines)
        self._rows.append(every if block.filled is None else block.filled + first_row)
        for column, cells in block.texts.items():
            self._add_cells(column, cells)
        return block.lines

    def add_last_row(self, row: Row, before: Sequence[Row], *, is_ended: bool) -> None:
        """Take the row at which a logger may have been stopped. `is_ended`: by a line end."""
        cells, request = row.cells, self._request
        may_be_cut = before and any(cells) and not request.ragged and not is_comment(cells)
        is_short = len(cells) < self._width and not is_chatter(cells, self._width)
        if may_be_cut and (
            (is_short and (request.gaps or not is_ended))
            or (not is_ended and len(cells) == self._width and self._ends_early(row, before))
        ):
            self._leave_out(row, "is cut short")
        else:
            self.add_rows([row])

    def columns(self) -> Columns:
        """Return all that was taken."""
        for cause, rows in self._left_out.items():
            log.warning(
                f"{self._path}, row {rows[0]} {cause} and is left out "
                f"({counted(len(rows), 'row')} in all)."
            )
        self._numbers.resize((self._count, self._numbers.shape[1]), refcheck=False)
        return Columns(
            self._numbers,
            {at: Cells(self._texts[at], np.asarray(self._codes[at])) for at in self._texts},
            self._row_numbers(),
            self._style.decimal if self._style else ".",
            np.asarray(self._remarks),
        )

    def _row_numbers(self) -> Ints:
        first, last = (self._rows[0][0], self._rows[-1][-1]) if self._rows else (0, -1)
        if last - first + 1 == self._count:
            return np.arange(first, last + 1, dtype=np.int32 if last < 2**31 - 1 else np.int64)
        runs = (np.arange(r.start, r.stop) if isinstance(r, range) else r for r in self._rows)
        return np.concatenate(list(runs))

    def _add_cells(self, column: int, cells: Cells) -> None:
        self._codes[column].frombytes((cells.codes + len(self._texts[column])).tobytes())
        self._texts[column] += cells.values

    def _ends_early(self, row: Row, before: Sequence[Row]) -> bool:
        """Tell whether the last number has no digit yet, or fewer decimals than all others."""
        last = self._width - 1
        earlier = [other.cells[last] for other in before if len(other.cells) > last]
        if last not in self._request.numbers or not all(map(is_number, earlier)):
            return False
        decimals = {len(cell.partition(".")[2]) for cell in earlier}
        is_fixed = len(earlier) > 9 and len(decimals) == 1
        cell = row.cells[last]
        return cell in ("", "-") or (is_fixed and len(cell.partition(".")[2]) < min(decimals))

    def _holds_data(self, row: Row) -> bool:
        cells = row.cells
        if not any(cells):  # As pandas writes missing samples.
            return self._request.gaps and len(cells) >= self._width
        is_log = self._request.gaps and self._delimiter
        if is_comment(cells):
            if used_width(cells) >= self._width and is_number(cells[used_width(cells) // 2]):
                self._leave_out(row, "starts with #")
        elif is_log and is_chatter(cells, self._width):
            self._leave_out(row, "holds words")
        else:
            return True
        self._remarks.append(row.number)
        return False

    def _leave_out(self, row: Row, cause: str) -> None:
        self._left_out.setdefault(cause, []).append(row.number)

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
        if column in self._request.dates and not is_missing(cell):
            place = f"{self._path}, row {row.number}, column {column_title(self._header, column)}"
            return parse_date(cell, place)
        value = style.parse(cell)
        if value is not None and abs(value) <= limits.MAX_MAGNITUDE:
            return value
        if (self._request.gaps or self._request.ragged) and is_missing(cell):
            return math.nan
        if value is not None:
            cause = f"is past the limit of {limits.MAX_MAGNITUDE:g}. Correct or rescale it"
        elif is_number(cell):
            cause = f"does not use the decimal mark {style.decimal!r} as the others do. Correct it"
        elif not self._count and re.search(r"\d", cell):  # The whole column may be so.
            cause = "is not a number. Put a number in, or name the column with --ignore-columns"
        else:
            cause = f"is {'not a number' if cell else 'empty'}. Put a number in, or delete the row"
        raise self._fault(row, column, cause)

    def _fault(self, row: Row, column: int, cause: str) -> InputError:
        cell = quoted(row.cells[column]) if row.cells[column] else "the cell"
        title = column_title(self._header, column)
        return InputError(f"{self._path}, row {row.number}, column {title}: {cell} {cause}.")

    def _add_numbers(self, numbers: Floats) -> None:
        end = self._count + len(numbers)
        limits.require_within(
            end * self._width,
            limits.MAX_VALUES,
            f"{self._path} has at least {{}} cells",
            "Split the file.",
        )
        if end > len(self._numbers):
            self.expect(end * 3 // 2)
        self._numbers[self._count : end] = numbers
        self._count = end
