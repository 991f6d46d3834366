"""Opens text or a workbook as a `Table`."""

from dataclasses import replace
from pathlib import Path

from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables.body import Body
from vpsvm.trainer.data.tables.cells import is_value
from vpsvm.trainer.data.tables.delimited import DelimitedText
from vpsvm.trainer.data.tables.header import differ_in_length, find_layout, used_width
from vpsvm.trainer.data.tables.numbers import is_number
from vpsvm.trainer.data.tables.table import HEAD_ROWS, Columns, Request, Table
from vpsvm.trainer.data.tables.workbook import Workbook
from vpsvm.trainer.support import limits

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

_SPARE_COLUMNS = 16
_MOST_REMARKS = 400
"""Rows above the header."""


def open_table(
    path: Path, options: ReadOptions, *, delimiters: str = "\t;,| ", ragged: bool = False
) -> Table:
    """Look at the top of a table, to learn its dialect, header and columns.

    With `ragged`, or if it plainly is so, the table is as wide as its longest row.
    """
    source: Workbook | DelimitedText
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        source = Workbook(path)
    else:
        source = DelimitedText.open(path, options.encoding, delimiters)
    top = source.top(HEAD_ROWS)
    if len(top) == HEAD_ROWS and not any(map(is_value, top[HEAD_ROWS // 2].cells)):
        top = source.top(HEAD_ROWS + _MOST_REMARKS)
    widest = max((len(row.cells) for row in top), default=0)
    if widest > limits.MAX_WINDOW_LENGTH + _SPARE_COLUMNS:
        limits.require_window_length(widest, path)
    asked = (options.label_column, options.group_column)
    hints = [name for name in asked if name and not is_number(name)]
    layout = find_layout(path, top, source.delimiter, hints)
    if layout.header is None and layout.body and (ragged or differ_in_length(layout.body)):
        layout = replace(layout, width=max(used_width(row.cells) for row in source.rows()))
        limits.require_window_length(layout.width - 1, path)

    def read(request: Request) -> Columns:
        body = Body(path, layout.header, layout.width, source.delimiter, request)
        if layout.body:
            source.feed(body, layout.body[0].number)
        return body.columns()

    head = [(row.cells + [""] * layout.width)[: layout.width] for row in layout.body]
    return Table(path, layout.header, head, layout.width, read, layout.preamble)
