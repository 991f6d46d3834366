"""LabVIEW measurement files (.lvm), whose channels each have their own length and interval."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, takewhile
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.body import Body
from vpsvm.trainer.data.tables.decoding import find_encoding
from vpsvm.trainer.data.tables.delimited import DelimitedText
from vpsvm.trainer.data.tables.header import used_width
from vpsvm.trainer.data.tables.numbers import NumberStyle, rough_value
from vpsvm.trainer.data.tables.table import Request, Row
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

_SIGNATURE = "LabVIEW Measurement"
_TIMES = "X_Value"
_MOST_HEADER_ROWS = 1000


def open_labview(path: Path, options: ReadOptions) -> SignalFile:
    """Read a file whole, joining its segments."""
    encoding = find_encoding(path, options.encoding)
    with path.open(encoding=encoding) as file:
        first = file.readline()
        is_comma = first.startswith(f"{_SIGNATURE},") or "Separator,Comma" in file.read(512)
    require(
        first.startswith(_SIGNATURE),
        f"{path} does not start as a LabVIEW measurement file does. If it was saved without "
        "headers, rename it to .txt.",
    )
    rows = (
        row for row in DelimitedText(path, encoding, "," if is_comma else "\t").rows() if row.cells
    )
    tags = _read_tags(rows)
    require(_TIMES in tags, f"{path} has no row of column names. Copy or export it again.")
    headings = tags[_TIMES][: used_width(tags[_TIMES])]
    headings = headings[:-1] if headings[-1] == "Comment" else headings
    style = NumberStyle("," if _tag(tags, "Decimal_Separator", 1) == "," else ".")
    request = Request(range(len(headings)), gaps=True)
    body = Body(
        path, headings, len(headings), "", request, style if "Decimal_Separator" in tags else None
    )
    data = _data_rows(path, rows, tags, len(headings))
    while batch := list(islice(data, 4096)):
        body.add_rows(batch)
    values = body.columns().numbers
    columns = [
        column
        for column, name in enumerate(headings)
        if name != _TIMES and not names.is_time_name(name)
    ]

    def read(indices: Sequence[int], start: int, stop: int) -> Floats:
        return values[start:stop, [columns[index] for index in indices]]

    return SignalFile([_channel(path, tags, values, column) for column in columns], read)


def _read_tags(rows: Iterator[Row]) -> dict[str, list[str]]:
    """Read header rows, by their first cell, up to and with the row of column names."""
    tags = {}
    for row in islice(rows, _MOST_HEADER_ROWS):
        tags[row.cells[0]] = row.cells
        if row.cells[0] == _TIMES:
            break
    return tags


def _tag(tags: dict[str, list[str]], tag: str, column: int) -> str:
    return "".join(tags.get(tag, [])[column : column + 1])


def _data_rows(
    path: Path, rows: Iterator[Row], tags: dict[str, list[str]], width: int
) -> Iterator[Row]:
    for row in rows:
        if row.cells[0] in ("Channels", "Notes", _TIMES):
            later = _read_tags(chain([row], rows))
            require(
                all(later.get(tag, tags.get(tag)) == tags.get(tag) for tag in (_TIMES, "Delta_X")),
                f"{path}, row {row.number}: this segment has other channels or another rate than "
                "the first. Save it in a file of its own.",
            )
        elif any(row.cells[:width]):
            yield Row(row.number, row.cells[:width])


def _channel(path: Path, tags: dict[str, list[str]], values: Floats, column: int) -> Channel:
    headings = tags[_TIMES]
    clock = max(at for at in range(column) if headings[at] == _TIMES)
    # With a column of times for each channel, the tags stand above those.
    tagged = column if _tag(tags, "Samples", column) or _tag(tags, "Delta_X", column) else clock
    length = len(values) - sum(1 for _ in takewhile(np.isnan, values[::-1, column]))
    stated = rough_value(_tag(tags, "Samples", tagged)) or 0
    require(
        max(length, len(values)) >= stated,
        f"{path} is truncated: {headings[column]} has {length:,} of its {stated:,.0f} samples. "
        "Copy or export it again.",
    )
    step = rough_value(_tag(tags, "Delta_X", tagged))
    if length > 1:  # The header's interval has few digits, or is a stand-in 1.
        measured = float(values[length - 1, clock] - values[0, clock]) / (length - 1)
        if measured > 0 and (not step or abs(measured - step) > 1e-6 / length):
            step = measured
    rate = float(f"{1 / step:.9g}") if step else None
    unit = _tag(tags, "Y_Unit_Label", tagged)  # LabVIEW copies a time channel's to the others.
    return Channel(headings[column], "" if unit == "s" else unit, rate, length)
