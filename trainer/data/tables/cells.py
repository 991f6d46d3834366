"""What the text of one cell means."""

import re
import unicodedata

from vpsvm.trainer.data.tables.numbers import is_number
from vpsvm.trainer.data.tables.times import is_time

_PADDING = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\0\x1a\u200b\ufeff"
_MISSING = frozenset({"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "null"})
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# Codes such as 007 and 2E1 are left as they are.
_NUMERIC_LABEL = re.compile(r"[+-]?(\d+\.\d*|\.\d+)([eE][+-]?\d+)?|[+-]?\d[eE][+-]\d+|\+\d+|-0")


def trim(cell: str) -> str:
    """Remove the blanks round a cell, also invisible ones."""
    return cell.strip(_PADDING)


def is_value(cell: str) -> bool:
    """Tell whether a trimmed cell is a number, a date or a time of day."""
    return is_number(cell) or is_time(cell)


def is_missing(cell: str) -> bool:
    """Tell whether a trimmed cell is one of the usual ways to leave a value out."""
    return cell.casefold() in _MISSING


def defuse(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def as_text(cell: str) -> str:
    """Return a cell trimmed, with its accents composed and `defuse` undone."""
    text = unicodedata.normalize("NFC", trim(cell))
    return text[1:] if text.startswith("'") and defuse(text[1:]) == text else text


def as_label(cell: str, decimal: str = ".") -> str:
    """Return the one spelling of a label: `1.0`, `+1` and `1` are all `1`."""
    text = as_text(cell)
    numeric = text.replace(decimal, ".").replace("\N{MINUS SIGN}", "-")
    if not _NUMERIC_LABEL.fullmatch(numeric):
        return numeric if numeric.removeprefix("-").isdecimal() else text
    value = float(numeric)
    if abs(value) >= 2**53:
        return text
    return str(int(value)) if value.is_integer() else repr(value)


def quoted(cell: str) -> str:
    """Show a cell in a message, on one short line."""
    return repr(cell if len(cell) <= 40 else f"{cell[:37]}...")
