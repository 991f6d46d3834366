"""The first sheet of an Excel workbook that holds data."""

import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from vpsvm.trainer.data.parsing import parsing, unpacked_size
from vpsvm.trainer.data.tables.body import Body
from vpsvm.trainer.data.tables.cells import is_value, trim
from vpsvm.trainer.data.tables.table import Row
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.progress import log

_LAST_ROW = 2**20
_BATCH_ROWS = 256
_JUDGED_ROWS = 40


@dataclass(frozen=True)
class Workbook:
    """An .xlsx file, read as `DelimitedText` is."""

    path: Path
    delimiter = ""

    def top(self, most: int) -> list[Row]:
        """Return the first `most` rows that have cells."""
        with closing(self._rows(announce=True)) as rows:
            return list(islice(rows, most))

    def rows(self) -> Iterator[Row]:
        """Yield every row that has cells."""
        return self._rows(announce=False)

    def feed(self, body: Body, head: Sequence[Row]) -> None:
        """Give `body` every row from the first of `head` on."""
        with closing(self._rows(announce=False)) as rows:
            wanted = (row for row in rows if row.number >= head[0].number)
            while batch := list(islice(wanted, _BATCH_ROWS)):
                body.add_rows(batch)

    def _rows(self, *, announce: bool) -> Generator[Row, None, None]:
        from openpyxl import load_workbook

        with parsing(self.path, "an .xlsx workbook"), self.path.open("rb") as file:
            limits.require_within(
                unpacked_size(self.path),
                limits.MAX_WORKBOOK_BYTES,
                f"{self.path} unpacks to {{}} bytes",
                "Save the sheet as CSV.",
            )
            with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
                book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets:
                sheet.reset_dimensions()  # Some writers state a wrong size.
            tops = [list(islice(_cells(sheet), _JUDGED_ROWS)) for sheet in sheets]
            counts = [sum(is_value(cell) for row in top for cell in row.cells) for top in tops]
            filled = [at for at, top in enumerate(tops) if top]
            # A cover sheet or notes may come before the data.
            for at in [at for at in filled if 10 * counts[at] >= max(counts)][:1]:
                if announce and len(filled) > 1:
                    title = sheets[at].title
                    log.warning(f"{self.path} has several sheets. Only {title!r} is read.")
                yield from _cells(sheets[at])


def _cells(sheet: Any) -> Iterator[Row]:
    for number, values in enumerate(islice(sheet.values, _LAST_ROW), 1):
        if any(cells := [_text(value) for value in values]):
            yield Row(number, cells)


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else trim(str(value))
