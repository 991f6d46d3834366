"""Hands regular lines to pandas. Whatever it might read otherwise than `Body` does is declined."""

import io
import warnings
from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from vpsvm.trainer.data.tables.cells import trim
from vpsvm.trainer.data.tables.table import Cells, Request
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.limits import MAX_MAGNITUDE

_CONTROLS = "\0\v\f\x1a\x1c\x1d\x1e\x1f"
_COMMENTS = ("#", "%", ";", "//", "```")
_MISSING = ("", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "null")
_WIDE = 24
"""From so many columns on, what pandas does for each column outweighs what it does for each row."""


class Block(NamedTuple):
    """The asked-for columns of some lines."""

    numbers: Floats
    texts: dict[int, Cells]
    lines: int
    filled: Ints | None = None
    """The indices of the lines that are not blank, if some are."""


def parse_block(
    text: str, delimiter: str, decimal: str, width: int, request: Request
) -> Block | None:
    """Parse whole lines."""
    if not request.numbers or _is_irregular(text, delimiter, request):
        return None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text if text.endswith("\n") else f"{text}\n"
    data, is_spaced = text.encode(), delimiter == " "
    # A delimiter at the end of each line makes a last column, which has to be empty.
    has_spare = not is_spaced and text[: text.index("\n")].count(delimiter) == width
    last = width - 1 + has_spare
    wanted = {*request.texts} | ({last} - {*request.numbers})
    worded = {column: defaultdict[str, int](count().__next__) for column in wanted}
    frame = _parse(data, delimiter, decimal, last + 1, worded, request)
    if frame is None or not len(frame):
        return None
    strip, texts = str.strip if text.isascii() else trim, {}
    for column, known in worded.items():
        codes, cells = (frame[column].to_numpy(), known) if known else frame[column].factorize()
        texts[column] = Cells(list(map(strip, cells)), codes)
    if (numbers := _numbers(frame, request)) is None:
        return None
    characters = np.frombuffer(data, np.uint8)
    lines, filled = int(np.count_nonzero(characters == ord("\n"))), None
    if len(frame) != lines:
        filled = np.flatnonzero(np.diff(np.flatnonzero(characters == ord("\n")), prepend=-1) > 1)
    if (filled is not None and len(filled) != len(frame)) or (
        has_spare and any(texts[last].values)
    ):
        return None
    # pandas fills up a short row as if its last cells were empty.
    may_be_short = "" in texts[last].values if last in texts else np.isnan(numbers[:, -1].min())
    if may_be_short and not request.ragged:
        separators = np.count_nonzero(characters == ord(delimiter))
        if is_spaced or b'"' in data or separators != len(frame) * last:
            return None
    return Block(numbers, {at: texts[at] for at in request.texts}, lines, filled)


def _is_irregular(text: str, delimiter: str, request: Request) -> bool:
    if any(mark in text for mark in _CONTROLS) or text.startswith("\ufeff"):
        return True
    # A comment is noticed by itself only if its first cell has to be a number.
    may_be_comment = request.numbers[0] and any(
        mark != delimiter and mark[0] in text and mark in text for mark in _COMMENTS
    )
    return bool(may_be_comment) or (delimiter == " " and not text.isascii())


def _parse(
    data: bytes,
    delimiter: str,
    decimal: str,
    width: int,
    worded: Mapping[int, dict[str, int]],
    request: Request,
) -> Any:
    import pandas as pd

    may_be_missing = request.gaps or request.ragged
    # Naming a type costs time for every column, and numbering the cells for every row.
    numbering = {at: known.__getitem__ for at, known in worded.items()}
    as_text = {"dtype": dict.fromkeys(worded, object) or None}
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            return pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if delimiter == " " else delimiter,
                decimal=decimal,
                header=None,
                names=range(width),
                index_col=False,
                na_filter=may_be_missing,
                na_values=dict.fromkeys(request.numbers, _MISSING) if may_be_missing else None,
                keep_default_na=False,
                skipinitialspace=b'"' in data,
                low_memory=False,
                parse_dates=list(request.dates) or False,
                date_format="ISO8601",
                **({"converters": numbering} if width >= _WIDE else as_text),
            )
    except (ValueError, OverflowError, pd.errors.ParserWarning):
        return None


def _numbers(frame: Any, request: Request) -> Floats | None:
    """Return the columns that should be numbers, if they all are, and within the limit."""
    kinds = [dtype.kind for dtype in frame.dtypes]
    if any(kinds[at] not in ("M" if at in request.dates else "if") for at in request.numbers):
        return None
    if len(kinds) < _WIDE or request.dates:
        numbers = np.empty((len(frame), len(request.numbers)))
        for at, column in enumerate(request.numbers):
            own = frame[column].array
            if column in request.dates:  # In UTC, if they have a zone.
                own = own.to_numpy(f"datetime64[{own.unit}]") - np.datetime64(0, "s")
                own = own / np.timedelta64(1, "s")
            numbers[:, at] = own
    else:
        for column in (at for at, kind in enumerate(kinds) if kind not in "if"):
            frame[column] = 0
        values, first = frame.to_numpy(float), request.numbers[0]
        is_run = request.numbers[-1] - first < len(request.numbers)
        numbers = values[:, slice(first, request.numbers[-1] + 1) if is_run else request.numbers]
    largest = max(np.fmax.reduce(numbers, None), -np.fmin.reduce(numbers, None))
    is_bare = request.ragged and np.isnan(numbers[:, 0]).any()
    return None if largest > MAX_MAGNITUDE or is_bare else numbers
