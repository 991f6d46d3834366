"""Numbers as different countries write them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_PLAIN = str.maketrans(
    {"\N{MINUS SIGN}": "-"} | dict.fromkeys("\xa0\u2009\u202f\N{RIGHT SINGLE QUOTATION MARK}", "'")
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}']\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SIMPLE = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class AmbiguousNumber(ValueError):
    """Nothing tells whether the mark in this cell, the only argument, starts the decimals."""


def is_number(cell: str) -> bool:
    """Tell whether a trimmed cell is a finite number in any style."""
    plain = cell if cell.isascii() else cell.translate(_PLAIN)
    return bool(_PATTERNS["."].fullmatch(plain) or _PATTERNS[","].fullmatch(plain))


def rough_value(cell: str) -> float | None:
    """Return a cell's number before its table's style is known, to judge what a column holds."""
    if _SIMPLE.fullmatch(cell):
        return float(cell)
    for decimal in ".,":
        if (value := NumberStyle(decimal, grouped=decimal == ",").parse(cell)) is not None:
            return value
    return None


@dataclass(frozen=True)
class NumberStyle:
    """The marks that one table uses."""

    decimal: str = "."
    grouped: bool = False
    """Whether the other mark was seen between thousands."""

    def parse(self, cell: str) -> float | None:
        """Return the number in a trimmed cell, or None."""
        if self.decimal == "." and _SIMPLE.fullmatch(cell):
            return float(cell)
        plain = cell if cell.isascii() else cell.translate(_PLAIN)
        group = "," if self.decimal == "." else "."
        if not _PATTERNS[self.decimal].fullmatch(plain):
            return None
        if group in plain and not self.grouped and _EITHER_WAY.fullmatch(plain):
            return None
        return float(plain.replace(group, "").replace("'", "").replace(",", "."))

    @staticmethod
    def detect(cells: Iterable[str], delimiter: str) -> "NumberStyle | None":
        """Return the style that these cells show; None if they are all plain integers."""
        votes: dict[str, list[str]] = {".": [], ",": []}
        unsure, integers = [], False
        for cell in cells:
            plain = cell if cell.isascii() else cell.translate(_PLAIN)
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(plain)]
            if len(fitting) == 1:
                votes[fitting[0]].append(plain)
            elif _EITHER_WAY.fullmatch(plain):
                unsure.append(cell)
            elif fitting:
                integers |= len(plain.lstrip("+-")) == 3
        decimal = max(votes, key=lambda mark: len(votes[mark]))
        if votes[decimal]:
            group = "," if decimal == "." else "."
            return NumberStyle(decimal, any(group in cell for cell in votes[decimal]))
        if not unsure:
            return None
        # 1,024 beside 998 is likely a thousand, and so is 1.024 where semicolons separate.
        decimal = "," if "," in unsure[0] else "."
        if (decimal == "," and (integers or delimiter == ",")) or (integers and delimiter == ";"):
            raise AmbiguousNumber(unsure[0])
        return NumberStyle(decimal)
