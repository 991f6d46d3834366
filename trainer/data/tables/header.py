"""Finds the header and the first row of data among titles, comments and units."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import dropwhile
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.cells import as_text, is_missing, is_value
from vpsvm.trainer.data.tables.instruments import completed, known_layout
from vpsvm.trainer.data.tables.numbers import rough_value
from vpsvm.trainer.data.tables.settings import is_setting
from vpsvm.trainer.data.tables.table import Layout, Row
from vpsvm.trainer.data.units import is_voltage, seconds_per
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log

_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|;|//|```)+ *")
_OTHER_UNIT = re.compile(
    r"[(\[].*[)\]]|-*|m?g|m/\(?s.*|(deg|rad|°)/s|no_units|mmHg|°?C|%|Hz|[hms:.]+|a\.?u\.?|counts?"
)
_WORD = re.compile(r"[^\W\d_]{2}|^[-=*_.]{3}")
_MESSAGE = re.compile(
    r"[^\W\d]{2}[ :=.!]|^\W*(done|end|ok|ready|start|stop)|^[-=*_]{3}", re.IGNORECASE
)
_SENTENCE = re.compile(r"[.!]$|0x|: ?\S|= ?\S")
_LONGEST_SETTING = 2000
_JUDGED_ROWS = 40
_JUDGED_CELLS = 4000


def is_comment(cells: Sequence[str]) -> bool:
    """Tell whether a row is a remark. A row of data whose label starts with # is none."""
    if not (marker := _COMMENT.match(cells[0])):
        return False
    is_plain = cells[0] == "#" or marker[0].endswith("# ") or marker[1] == ";"
    return is_plain or not any(map(is_value, cells[1:]))


def used_width(cells: Sequence[str]) -> int:
    """Return the number of cells, not counting empty ones at the end."""
    return next((width for width in range(len(cells), 0, -1) if cells[width - 1]), 0)


def is_chatter(cells: Sequence[str], width: int) -> bool:
    """Tell whether a row is a message or a repeated header, rather than a damaged sample."""
    if (
        not cells
        or is_value(cells[0])
        or (len(cells) > 1 and is_value(cells[1]) and len(cells) >= width - 1)
    ):
        return False
    words = [cell for cell in cells if _WORD.search(cell) and not is_missing(cell)]
    if width == 1:
        return bool(words) and (len(cells) > 1 or _MESSAGE.search(cells[0]) is not None)
    values = sum(map(is_value, cells))
    if not values:
        return bool(words) or all(cell.isalpha() and not is_missing(cell) for cell in cells)
    return used_width(cells) != width and values <= len(words)


def find_layout(path: Path, top: Sequence[Row], delimiter: str, hints: Collection[str]) -> Layout:
    """Lay out a table from its top rows. `hints` are column names that the user gave."""
    rows = [row for row in top if any(row.cells)]
    plain = [row for row in rows if not is_comment(row.cells)]
    require(plain, f"{path} is empty. Check the export that made it.")
    judged = [row.cells for row in plain[len(plain) // 2 :][-_JUDGED_ROWS:]]
    widths = Counter(map(used_width, judged))
    width = max(widths, key=lambda width: (widths[width], width))
    start = _first_data_row(plain, judged, width, names.LABEL | set(map(names.key, hints)))
    body = plain[start:]
    above = [row for row in rows if not body or row.number < body[0].number]
    preamble = "\n".join(" ".join(row.cells)[:_LONGEST_SETTING].rstrip() for row in above)
    if body and (known := known_layout(above, Layout(None, width, body, preamble))):
        return known
    if above and above[0].cells[0] == "TOA5":  # Campbell's loggers add a row below the units.
        above = above[:3]
        above[-1] = Row(above[-1].number, [f"({unit})" for unit in above[-1].cells])
    header = _header(path, above, body, width, delimiter)
    if header in (["0"], ["0", "1"]):
        log.warning(f"{path}, row {above[-1].number} is read as column numbers, not as samples.")
    if header:
        width = max(used_width(header), width if body else 0)
        header = (header + [""] * width)[:width]
    require(
        width == 1 or not re.search(r"hertz(.|\n)*^Lead Lead I$", preamble, re.MULTILINE),
        f"{path} has one lead but {width} columns, as if a spreadsheet had split its decimal "
        "commas. Use the file as the watch exported it.",
    )
    if header is None and width > 1 and len(body) > _JUDGED_ROWS and _is_torn(body, width):
        log.warning(f"{path}, row {body[0].number} is cut short and is left out.")
        body = body[1:]
    return completed(Layout(tuple(header) if header else None, width, body, preamble))


def _is_torn(body: Sequence[Row], width: int) -> bool:
    """Tell whether a log of a few channels was begun in the middle of a line."""
    first, *others = (used_width(row.cells) for row in body[:_JUDGED_ROWS])
    return first < width <= 16 and set(others) == {width}


def _first_data_row(
    rows: Sequence[Row], judged: Sequence[list[str]], width: int, label_names: frozenset[str]
) -> int:
    judged = judged[-max(_JUDGED_CELLS // width, 3) :]
    valued = [
        column
        for column in range(width)
        if 2 * sum(map(is_value, cells := _present(judged, column))) >= max(len(cells), 1)
    ]
    if not valued:
        return int(any(names.key(cell) in names.KNOWN | label_names for cell in rows[0].cells))

    def share_of_values(index: int) -> float:
        cells = rows[index].cells
        below = [row.cells for row in rows[index + 1 : index + _JUDGED_ROWS]]
        if _is_numbered_header(cells, below, label_names):
            return 0
        found = [cells[column] for column in valued if column < len(cells)]
        values = sum(is_value(cell) or (cell != "" and is_missing(cell)) for cell in found)
        return (values + found.count("")) / len(valued) if values else 0

    def is_whole(index: int) -> bool:
        cells = rows[index].cells
        return share_of_values(index) == 1 and used_width(cells) == width

    start = next(filter(is_whole, range(len(rows))), len(rows))
    # Damaged rows just above the first whole one are data too, and will be refused as such.
    firsts = {row.cells[0] for row in rows[start:]}
    while (
        start
        and share_of_values(start - 1)
        and not _is_detail(rows[start - 1].cells, width, firsts)
    ):
        start -= 1
    return start


def _present(rows: Sequence[list[str]], column: int) -> list[str]:
    return [
        cells[column] for cells in rows if column < len(cells) and not is_missing(cells[column])
    ]


def _is_detail(cells: list[str], width: int, labels: Collection[str]) -> bool:
    """Tell whether a row is a title or a setting that happens to hold a number: `Run 3`."""
    if is_value(cells[0]) or cells[0] in labels or used_width(cells) == width:
        return False
    return 2 * sum(map(is_value, cells)) <= used_width(cells)


def _is_numbered_header(
    cells: list[str], below: Sequence[list[str]], label_names: frozenset[str]
) -> bool:
    """Tell whether a row of numbers is a header, as in `label,0,1,2` or pandas' `,0,1,2`."""
    words = {column: cell for column, cell in enumerate(cells) if cell and not is_value(cell)}
    others = [row for row in below if row != cells]
    if any(word in _present(others, column) for column, word in words.items()):
        return False
    if any(names.key(word) in label_names for word in words.values()):
        return True
    numbers = [cell for column, cell in enumerate(cells) if cell and column not in words]
    if words and len(numbers) > 7 and _is_axis(numbers):
        return True
    if not any(numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1)):
        return False
    if numbers[:1] == ["0"] and not cells[0]:
        return True
    fractions = [bool(re.search(r"\d[.,]\d", cell)) for row in below for cell in row]
    if len(numbers) > 2:
        return (any(fractions) or len(numbers) > 16) and cells not in below
    is_first_time = len(below) < 2 or _is_axis([row[0] for row in (cells, *below[:4])])
    return numbers == cells and numbers[0] == "0" and all(fractions) and not is_first_time


def _is_axis(cells: Sequence[str]) -> bool:
    """Tell whether numbers are evenly spaced, as the times or wavelengths of columns are."""
    steps = np.diff([min(max(rough_value(cell) or 0, -1e99), 1e99) for cell in cells])
    return bool(steps.min() > 0.5 * steps.max() > 0)


def _header(
    path: Path, above: Sequence[Row], body: Sequence[Row], width: int, delimiter: str
) -> list[str] | None:
    remarks = [row for row in above if is_comment(row.cells) or _COMMENT.match(row.cells[0])]
    rows = [row for row in above if row not in remarks]
    if remarks and remarks[-1] is above[-1]:  # NumPy writes its header as a comment.
        first, *rest = remarks[-1].cells
        first = _COMMENT.sub("", first, count=1)
        cells = _headings([first, *rest] if first or delimiter != " " else rest, delimiter)
        if used_width(remarks[-1].cells) == width and not first:
            return ["index", *cells[1 - width :]] if _is_named(cells) else None
        if used_width(cells) == width and (_is_named(cells) or (width > 1 and delimiter != " ")):
            return cells
    rows = _without_closing_remarks(rows, width) if body else rows
    if not rows:
        return None
    cells = _headings(rows[-1].cells, delimiter)
    if len(rows) > 1 and body and _are_units(cells):
        upper = _headings(rows[-2].cells, delimiter)
        if used_width(upper) >= max(width, used_width(cells)):
            units = [unit.strip("()[]-") for unit in cells] + [""] * len(upper)
            cells = [f"{n} ({u})" if u else n for n, u in zip(upper, units, strict=False)]
    if not body:
        return cells
    if len(cells) == width - 1 and [row.cells[0] for row in body[:3]] == ["1", "2", "3"]:
        return ["", *cells]  # R gives its row names no heading.
    filled = sum(map(bool, cells))
    could_be_title = filled < 2 or delimiter == " " or 2 * filled < width
    if len(body[0].cells) >= used_width(cells) >= width and (filled > 1 or filled >= width - 1):
        return cells
    if could_be_title and not (filled > 1 and names.LABEL & set(map(names.key, cells))):
        return None
    if width == 1 and not _is_named(cells):
        return None
    require(
        len(cells) >= width,
        f"{path}, row {body[0].number} has {width} cells, but the header in row "
        f"{rows[-1].number} has {len(cells)}. Name every column, and put decimal commas in "
        "quotes or separate the cells by semicolons.",
    )
    return cells


def _without_closing_remarks(rows: list[Row], width: int) -> list[Row]:
    """Pass over the messages and settings that stand between the header, if any, and the data."""

    def is_remark(cells: list[str]) -> bool:
        is_sentence = any(map(_SENTENCE.search, cells)) and not _is_named(cells)
        is_stated = len(cells) < 8 and is_setting(" ".join(cells)[:_LONGEST_SETTING].strip())
        is_one_word = width > 1 and used_width(cells) == len(cells) == 1
        return is_stated or is_one_word or (is_sentence and (width == 1 or len(cells) != width))

    kept = list(dropwhile(lambda row: is_remark(row.cells), reversed(rows)))[::-1]
    if len(kept) in (0, len(rows)):
        return kept
    cells = kept[-1].cells
    is_header = used_width(cells) == width > 1 and not any(map(_SENTENCE.search, cells))
    return kept if is_header and not any(map(is_value, cells)) else []


def _headings(cells: Sequence[str], delimiter: str) -> list[str]:
    headings: list[str] = []
    for cell in map(as_text, cells):
        if (
            delimiter == " "
            and headings
            and cell.startswith(("(", "["))
            and headings[-1][:1].isalpha()
        ):
            headings[-1] += f" {cell}"
        else:
            headings.append(cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell)
    return headings


def _is_named(cells: Sequence[str]) -> bool:
    return any(names.key(cell) in names.KNOWN for cell in cells)


def _are_units(cells: Sequence[str]) -> bool:
    units = sum(map(_is_unit, cells))
    return units == len(cells) or (2 * units >= len(cells) > 2 and not _is_named(cells))


def _is_unit(cell: str) -> bool:
    return bool(_OTHER_UNIT.fullmatch(cell) or seconds_per(cell) or is_voltage(cell))
