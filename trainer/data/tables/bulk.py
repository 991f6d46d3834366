"""Hands regular lines to pandas. Whatever it might read otherwise than `Body` does is declined."""

import io
import warnings
from typing import Any

import numpy as np

from vpsvm.trainer.data.tables.cells import trim
from vpsvm.trainer.data.tables.table import Cells, Columns, Request
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.limits import MAX_MAGNITUDE

_CONTROLS = "\0\v\f\x1c\x1d\x1e\x1f"
_COMMENTS = ("#", "%", "//", "```")
_MISSING = ("", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "null")


def parse_block(
    text: str, delimiter: str, decimal: str, width: int, request: Request
) -> tuple[Columns, int] | None:
    """Return the columns of whole lines, whose rows count from 0, and the number of lines."""
    is_spaced = delimiter == " "
    is_odd = any(mark in text for mark in _CONTROLS) or (is_spaced and not text.isascii())
    if is_odd or not request.numbers or text.startswith("\ufeff"):
        return None
    if request.numbers[0] and any(mark[0] in text and mark in text for mark in _COMMENTS):
        return None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    data = text.encode() if text.endswith("\n") else f"{text}\n".encode()
    has_spare = not is_spaced and data[: data.index(b"\n")].endswith(delimiter.encode())
    frame = _parse(data, delimiter, decimal, width, has_spare, request)
    if frame is None:
        return None
    codes = np.frombuffer(data, np.uint8)
    lines = np.count_nonzero(codes == ord("\n"))
    rows = np.arange(lines, dtype=np.int64) if len(frame) == lines else _filled_lines(codes)
    # Asking for a slice spares a copy.
    first, last = request.numbers[0], request.numbers[-1]
    is_run = last - first + 1 == len(request.numbers)
    chosen = frame.iloc[:, slice(first, last + 1) if is_run else list(request.numbers)]
    if not 0 < len(frame) == len(rows) or any(kind.kind not in "if" for kind in set(chosen.dtypes)):
        return None
    numbers = chosen.to_numpy(float)
    if max(np.fmax.reduce(numbers, None), -np.fmin.reduce(numbers, None)) > MAX_MAGNITUDE:
        return None
    if has_spare and _is_filled(frame[width]).any():
        return None
    # pandas fills up a short row as if its last cells were empty.
    if not request.ragged and not _is_filled(frame[width - 1]).all():
        separators = np.count_nonzero(codes == ord(delimiter))
        if is_spaced or has_spare or b'"' in data or separators != len(rows) * (width - 1):
            return None
    if request.ragged and np.isnan(numbers[:, 0]).any():
        return None
    texts = {}
    for column in request.texts:
        indices, values = frame[column].factorize(use_na_sentinel=False)
        texts[column] = Cells([trim(v) if v == v else "" for v in values.tolist()], indices)
    return Columns(numbers, texts, rows), int(lines)


def _parse(
    data: bytes, delimiter: str, decimal: str, width: int, has_spare: bool, request: Request
) -> Any:
    import pandas as pd

    may_be_missing = request.gaps or request.ragged
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            return pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if delimiter == " " else delimiter,
                decimal=decimal,
                header=None,
                names=range(width + has_spare),
                index_col=False,
                dtype=dict.fromkeys(request.texts, object) or None,
                na_filter=may_be_missing or has_spare,
                na_values=dict.fromkeys(request.numbers if may_be_missing else (), _MISSING)
                | {width: ("",)},
                keep_default_na=False,
                skipinitialspace=True,
                low_memory=False,
            )
    except (ValueError, OverflowError, pd.errors.ParserWarning):
        return None


def _is_filled(column: Any) -> Any:
    values = column.to_numpy()
    return (values == values) & (values != "") if values.dtype == object else values == values


def _filled_lines(codes: Any) -> Ints:
    return np.flatnonzero(np.diff(np.flatnonzero(codes == ord("\n")), prepend=-1) > 1)
