"""Opens a file with rows and columns as a `Table`, whatever its format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.suffixes import DOCUMENTS, SERIES_ARCHIVE, WORKBOOKS
from vpsvm.trainer.data.tables.archive_formats import open_archive_file
from vpsvm.trainer.data.tables.body import Body
from vpsvm.trainer.data.tables.cells import is_value
from vpsvm.trainer.data.tables.decoding import find_encoding
from vpsvm.trainer.data.tables.delimited import DelimitedText, find_delimiter
from vpsvm.trainer.data.tables.documents import open_document
from vpsvm.trainer.data.tables.frames import open_parquet
from vpsvm.trainer.data.tables.header import find_layout, is_chatter, used_width
from vpsvm.trainer.data.tables.logs import open_log, unwrapped
from vpsvm.trainer.data.tables.numbers import is_number
from vpsvm.trainer.data.tables.table import (
    HEAD_ROWS,
    SHORTEST_TAKE,
    Columns,
    Layout,
    Request,
    Table,
    are_ragged,
)
from vpsvm.trainer.data.tables.workbook import Workbook
from vpsvm.trainer.support import limits

_SPARE_COLUMNS = 16
_MOST_REMARKS = 400
"""Rows above the header."""


def open_table(
    path: Path,
    options: ReadOptions,
    *,
    delimiters: str = "\t;,| ",
    ragged: bool = False,
    may_be_log: bool = True,
) -> Table:
    """Look at the top of a table, to learn its dialect, header and columns.

    With `ragged`, or if it plainly is so, the table is as wide as its longest row.
    """
    suffix = path.suffix.lower()
    if suffix == ".parquet":
        return open_parquet(path)
    if suffix in DOCUMENTS:
        return open_document(path, options.encoding)
    if suffix in WORKBOOKS:
        return _table(path, *_laid_out(Workbook(path), options, ragged))
    text = DelimitedText(path, find_encoding(path, options.encoding))
    if suffix in SERIES_ARCHIVE:
        return _table(path, *open_archive_file(text))
    lines = text.top_lines()
    if may_be_log and (log := open_log(text, lines)):
        return _table(path, *log)
    if may_be_log and (text := unwrapped(text, lines)).rewrite:
        lines = text.top_lines()
    text = replace(text, delimiter=find_delimiter(path, lines, delimiters))
    return _table(path, *_laid_out(text, options, ragged))


def _laid_out(
    source: Workbook | DelimitedText, options: ReadOptions, ragged: bool
) -> tuple[Workbook | DelimitedText, Layout]:
    path, top = source.path, source.top(HEAD_ROWS)
    if len(top) == HEAD_ROWS and not any(map(is_value, top[HEAD_ROWS // 2].cells)):
        top = source.top(HEAD_ROWS + _MOST_REMARKS)
    widest = max((len(row.cells) for row in top), default=0)
    if widest > limits.MAX_WINDOW_LENGTH + _SPARE_COLUMNS:
        limits.require_window_length(widest, path)
    asked = (options.label_column, options.group_column)
    hints = [name for name in asked if name and not is_number(name)]
    layout = find_layout(path, top, source.delimiter, hints)
    if layout.header is None and (ragged or are_ragged([row.cells for row in layout.body])):
        layout = replace(layout, width=max(used_width(row.cells) for row in source.rows()))
        limits.require_window_length(layout.width - 1, path)
    return source, layout


def _table(path: Path, source: Workbook | DelimitedText, layout: Layout) -> Table:
    width = layout.width

    def read(request: Request) -> Columns:
        body = Body(path, layout.header, width, source.delimiter, request)
        if layout.body:
            source.feed(body, layout.body)
        return body.columns()

    rows = [row for row in layout.body if not is_chatter(row.cells, width)] or layout.body
    return Table(
        path,
        layout.header,
        [(row.cells + [""] * width)[:width] for row in rows],
        width,
        read,
        layout.preamble,
        layout.channels,
        layout.auxiliary,
        layout.is_ragged,
        _has_takes([row.number for row in layout.body]),
    )


def _has_takes(numbers: list[int]) -> bool:
    steps = np.diff(numbers)
    starts = np.flatnonzero(steps > steps.min(initial=2))
    lengths = np.diff(starts, prepend=-1)
    is_alone = len(starts) == 1 and len(numbers) < HEAD_ROWS - 2 and len(numbers) != 2 * lengths[0]
    return bool(len(starts) and np.median(lengths) >= SHORTEST_TAKE and not is_alone)
