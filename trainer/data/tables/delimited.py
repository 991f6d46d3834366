"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice, pairwise
from pathlib import Path
from typing import TextIO

from vpsvm.trainer.data.tables.body import Body
from vpsvm.trainer.data.tables.cells import is_value, trim
from vpsvm.trainer.data.tables.settings import is_setting, stated_rates
from vpsvm.trainer.data.tables.table import Row
from vpsvm.trainer.support.errors import InputError, require

Rewriter = Callable[[Iterable[str]], Iterable[str]]

_BLOCK_CHARACTERS = 2**19
_CAREFUL_CHARACTERS = 2**12
"""So little text is read cell by cell."""
_TOP_CHARACTERS = 2**20
_JUDGED_CHARACTERS = 400
_MOST_LINES_IN_A_CELL = 50
_PADDED = re.compile(r'[\0- "]')
_DECIMAL_COMMA = re.compile(r"([+-]?\d+)(?:,(\d+(?:[eE][+-]?\d+)?))?")


@dataclass(frozen=True)
class DelimitedText:
    """A text file and its dialect."""

    path: Path
    encoding: str
    delimiter: str = ","
    rewrite: Rewriter | None = None
    """Turns the lines of another format into delimited ones, one for one."""

    def top_lines(self) -> list[str]:
        """Return the first lines that are not blank."""
        with self._open() as file:
            return [line for line in _take(islice(self._lines(file), 500)) if trim(line)]

    def top(self, most: int) -> list[Row]:
        """Return the first `most` rows that have cells, or fewer of a very wide table."""
        rows: list[Row] = []
        size = 0
        for row in self.rows():
            if any(row.cells) or (rows and row.cells):
                rows.append(row)
                size += sum(map(len, row.cells)) + len(row.cells)
            if len(rows) == most or (size > _TOP_CHARACTERS and len(rows) > 3):
                break
        return rows

    def rows(self) -> Iterator[Row]:
        """Yield every row."""
        with self._open() as file:
            yield from self._rows(self._lines(file), count(1))

    def feed(self, body: Body, head: Sequence[Row]) -> None:
        """Give `body` every row from the first of `head` on."""
        row = head[0].number
        with self._open() as file:
            lines = self._lines(file)
            next(islice(lines, row - 1, row - 1), None)
            # The first lines go cell by cell, which settles the style of the numbers.
            size = _CAREFUL_CHARACTERS * (1 if self.delimiter == "," else 4)
            text = self._block(lines, size)
            is_first = True
            total = self.path.stat().st_size
            body.expect(int(1.25 * total * (text.count("\n") + 1) / max(len(text), 1)))
            # Larger blocks are faster but take memory, which only a table of windows cannot spare.
            width = len(head[0].cells)
            size = _BLOCK_CHARACTERS * min(max(width // 256, total >> 28, 1 + 2 * (width < 8)), 8)
            while following := self._block(lines, size):
                row = self._feed_block(body, row, text, careful=is_first)
                text, is_first = following, False
        cut = max(text.rstrip().rfind("\n"), text.rstrip().rfind("\r")) + 1
        cut = cut if text.count('"', cut) % 2 == 0 and text[cut:].strip() else len(text)
        row = self._feed_block(body, row, text[:cut], careful=is_first)
        for last in islice(self._rows(io.StringIO(text[cut:], ""), count(row)), 1):
            before = [other for other in head if other.number < row]
            body.add_last_row(last, before, is_ended=text.endswith(("\n", "\r")))

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, newline="")

    def _lines(self, file: TextIO) -> Iterator[str]:
        return iter(self.rewrite(file)) if self.rewrite else file

    @staticmethod
    def _block(lines: Iterator[str], size: int) -> str:
        """Return whole lines of about `size` characters, and the rest of a quoted cell."""
        if isinstance(lines, io.TextIOBase):
            text = lines.read(size) + lines.readline()
        else:
            text = "".join(_take(lines, size))
        for _ in range(_MOST_LINES_IN_A_CELL if '"' in text and text.count('"') % 2 else 0):
            text += (line := next(lines, ""))
            if line.count('"') % 2:
                break
        return text

    def _feed_block(self, body: Body, row: int, text: str, *, careful: bool = False) -> int:
        """Return the number of the next line. What pandas declines is tried again in parts."""
        if len(text) > _CAREFUL_CHARACTERS and not careful:
            if taken := body.add_block(row, text):
                return row + taken
            lines = io.StringIO(text, "")
            size = max(len(text) // 16, _CAREFUL_CHARACTERS // 2)
            while part := self._block(lines, size):
                row = self._feed_block(body, row, part, careful=2 * len(part) > len(text))
            return row
        numbers = count(row)
        body.add_rows(list(self._rows(io.StringIO(text, ""), numbers)))
        return next(numbers)

    def _rows(self, lines: Iterator[str], numbers: Iterator[int]) -> Iterator[Row]:
        numbered = zip(lines, numbers, strict=False)
        return (self._row(number, line, numbered) for line, number in numbered)

    def _row(self, number: int, line: str, following: Iterator[tuple[str, int]]) -> Row:
        try:
            cells = _split(line, self.delimiter)
            if '"' in line and cells[-1].endswith("\n") and not line.startswith("#"):
                more = (text for text, _ in islice(following, _MOST_LINES_IN_A_CELL))
                cells = _parse(chain([line], more), self.delimiter, strict=True)
        except csv.Error:
            raise InputError(
                f"{self.path}, row {number}: a quote is not closed. Close it, or remove it."
            ) from None
        # Long rows of bare numbers are worth a look at the whole line.
        if (
            len(cells) > 16
            and line.isascii()
            and not _PADDED.search(line.rstrip("\r\n").replace(self.delimiter, ""))
        ):
            return Row(number, cells)
        return Row(number, list(map(trim, cells)) if len(cells) > 1 or trim(line) else [])


def find_delimiter(path: Path, lines: Sequence[str], delimiters: str) -> str:
    """Return the first of `delimiters` that leaves the most of the top lines as numbers."""
    if lines and (stated := re.fullmatch(r'"?sep=([\t;,| ])"?[\r\n]*', lines[0])):
        return stated[1]
    judged = lines[len(lines) // 2 :][-20:]
    judged = [line if '"' in line else line[:_JUDGED_CHARACTERS] for line in judged]
    delimiter = max(delimiters, key=lambda delimiter: _fitness(judged, delimiter))
    return ";" if delimiter == "," and _is_one_column(path, lines) else delimiter


def _take(lines: Iterable[str], size: int = _TOP_CHARACTERS) -> Iterator[str]:
    for line in lines:
        yield line
        if (size := size - len(line)) < 0:
            return


def _split(line: str, delimiter: str) -> list[str]:
    """Split one line. If a quote stays open, the last cell ends in a line feed."""
    line = line.rstrip("\r\n")
    if delimiter == " ":
        line = line.replace("\t", " ").strip(" ")
    if '"' in line:
        return _parse(iter([f"{line}\n"]), delimiter, strict=False)
    return re.split(" +", line) if delimiter == " " else line.split(delimiter)


def _parse(lines: Iterator[str], delimiter: str, *, strict: bool) -> list[str]:
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict))


def _fitness(lines: Sequence[str], delimiter: str) -> tuple[int, bool]:
    try:
        rows = [[trim(cell) for cell in _split(line, delimiter)] for line in lines]
    except csv.Error:
        return -1, False
    # Whether a lone 1,5 is one cell or two is for `_is_one_column` to say.
    cells = (cell for row in rows for cell in row if len(row) > 1 or "," not in cell)
    cells = (cell for cell in cells if not cell.endswith(","))  # As spaces cut `1, 2`.
    splits = delimiter != " " and bool(rows) and all(len(row) > 1 for row in rows)
    # Spaces split at tabs too, and must not win by the 10 in a label such as `10 kg`.
    weight = 1 if delimiter == " " and all("\t" in line.strip() for line in lines) else 2
    return weight * sum(len(cell) for cell in cells if is_value(cell)), splits


def _is_one_column(path: Path, lines: Sequence[str]) -> bool:
    """Tell whether lines such as `1,5` hold one number with a decimal comma, or two integers."""
    matches = [_DECIMAL_COMMA.fullmatch(trim(line)) for line in lines]
    start = next((index for index, match in enumerate(matches) if match), len(lines))
    pairs = [match.groups() for match in matches[start:] if match]
    if not pairs or len(pairs) < 0.9 * (len(lines) - start):
        return False
    above = lines[start - 1] if start else "#"
    if not above.startswith("#") and not is_setting(above):
        return "," not in above
    if any(whole == "-0" or re.match(r"0\d|.*[eE]", part or "") for whole, part in pairs):
        return True
    # Among so many decimals, of several different wholes, one would start with 0.
    if sum(len(part or "") > 1 for _, part in pairs) > 80 and len({w for w, _ in pairs}) > 3:
        return False
    if not above.startswith("#") and not stated_rates(above):
        return True  # A watch ends its settings with the unit of its one lead.
    require(
        all(float(before[0]) < float(after[0]) for before, after in pairwise(pairs)),
        f"{path}: {trim(lines[start])[:40]!r} may be one number with a decimal comma, or two "
        "numbers. Put the names of the columns in a first row.",
    )
    return False
