"""Text whose cells are separated by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice, pairwise
from pathlib import Path
from typing import TextIO

from vpsvm.trainer.data.tables.body import Body
from vpsvm.trainer.data.tables.cells import is_value, trim
from vpsvm.trainer.data.tables.decoding import find_encoding
from vpsvm.trainer.data.tables.table import Row
from vpsvm.trainer.support.errors import InputError, require

_BATCH_CHARACTERS = 2**18
_TOP_CHARACTERS = 2**20
_MOST_LINES_IN_A_CELL = 50
_DECIMAL_COMMA = re.compile(r"([+-]?\d+)(?:,(\d+(?:[eE][+-]?\d+)?))?")


@dataclass(frozen=True)
class DelimitedText:
    """A text file and its dialect."""

    path: Path
    encoding: str
    delimiter: str

    @staticmethod
    def open(path: Path, encoding: str | None, delimiters: str = "\t;,| ") -> "DelimitedText":
        """Detect the dialect: the first of `delimiters` that leaves the most text as numbers."""
        encoding = find_encoding(path, encoding)
        with path.open(encoding=encoding, newline="") as file:
            lines = [line for line in file.readlines(_TOP_CHARACTERS)[:500] if trim(line)]
        if lines and (stated := re.fullmatch(r'"?sep=([\t;,| ])"?[\r\n]*', lines[0])):
            return DelimitedText(path, encoding, stated[1])
        judged = lines[len(lines) // 2 :][-20:]
        delimiter = max(delimiters, key=lambda delimiter: _fitness(judged, delimiter))
        if delimiter == "," and _is_one_column(path, lines):
            delimiter = ";"
        return DelimitedText(path, encoding, delimiter)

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
            lines = zip(file, count(1))
            yield from (self._row(number, line, lines) for line, number in lines)

    def feed(self, body: Body, first_row: int) -> None:
        """Give `body` every row from `first_row` on."""
        with self._open() as file:
            next(islice(file, first_row - 1, first_row - 1), None)
            # The first lines go cell by cell, which settles the style of the numbers.
            size = _BATCH_CHARACTERS // 16
            while batch := file.readlines(size):
                if size < _BATCH_CHARACTERS or not body.add_regular_lines(first_row, batch):
                    first_row = self._feed_rows(body, first_row, batch, file)
                else:
                    first_row += len(batch)
                size = _BATCH_CHARACTERS

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, newline="")

    def _feed_rows(self, body: Body, first_row: int, batch: list[str], rest: TextIO) -> int:
        """Return the number of the next line: a quoted cell may run on past the batch."""
        numbers, own = count(first_row), iter(batch)
        following = zip(chain(own, iter(rest.readline, "")), numbers, strict=False)
        body.add_rows([self._row(next(numbers), line, following) for line in own])
        return next(numbers)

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
        return Row(number, [trim(cell) for cell in cells] if trim(line) or len(cells) > 1 else [])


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
    if start and not lines[start - 1].startswith("#"):
        return "," not in lines[start - 1]
    if any(whole == "-0" or re.match(r"0\d|.*[eE]", part or "") for whole, part in pairs):
        return True
    # Among so many decimals, of several different wholes, one would start with 0.
    if sum(len(part or "") > 1 for _, part in pairs) > 80 and len({w for w, _ in pairs}) > 3:
        return False
    require(
        all(float(before[0]) < float(after[0]) for before, after in pairwise(pairs)),
        f"{path}: {trim(lines[start])[:40]!r} may be one number with a decimal comma, or two "
        "numbers. Put the names of the columns in a first row.",
    )
    return False
