"""Named arrays as a `Table`, which gives typed formats the same roles and checks as text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vpsvm.trainer.data.parsing import needing, parsing
from vpsvm.trainer.data.tables.cells import is_missing, quoted, trim
from vpsvm.trainer.data.tables.table import HEAD_ROWS, Cells, Columns, Request, Table, column_title
from vpsvm.trainer.data.tables.times import parse_date
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require

Array = NDArray[Any]


def table_of(
    path: Path,
    header: Sequence[str] | None,
    columns: Sequence[Array],
    preamble: str = "",
    channels: int | None = None,
) -> Table:
    """Return vectors of one length as a table. Text has the type `object` or `str`."""
    require(columns, f"{path} holds no columns. Check the export that made it.")
    count, width = len(columns[0]), len(columns)
    limits.require_values(count * width, path)

    def numbers_of(column: int, request: Request) -> Floats:
        values = columns[column]
        if column in request.dates:
            title = column_title(header, column)
            cells = enumerate(map(str, values), 1)
            return np.array([parse_date(c, f"{path}, row {at}, column {title}") for at, c in cells])
        numbers = values if values.dtype.kind in "biuf" else np.array(list(map(_number, values)))
        usable = np.abs(numbers) <= limits.MAX_MAGNITUDE
        if not usable.all() and (request.gaps or request.ragged):
            usable |= np.isnan(numbers)
        if not usable.all():
            row = int(np.argmin(usable))
            cell = quoted(values[row]) if isinstance(values[row], str) else values[row]
            title = column_title(header if channels is None else None, column)
            raise InputError(
                f"{path}, row {row + 1}, column {title}: {cell} is not a usable number. "
                "Put one in, or delete the row."
            )
        return numbers

    def read(request: Request) -> Columns:
        numbers = np.empty((count, len(request.numbers)))
        for at, column in enumerate(request.numbers):
            numbers[:, at] = numbers_of(column, request)
        texts = {at: Cells.of(_texts(columns[at])) for at in request.texts}
        return Columns(numbers, texts, np.arange(1, count + 1))

    top = [_texts(column[: max(min(HEAD_ROWS, 2**18 // width), 1)]) for column in columns]
    head = list(zip(*top, strict=True))
    return Table(path, tuple(header) if header else None, head, width, read, preamble, channels)


def named_table(path: Path, columns: Mapping[str, Array], preamble: str = "") -> Table:
    """Return named columns as a table. One of lists holds a window in each row."""
    flat: dict[str, Array] = {}
    for name, values in columns.items():
        if values.dtype.kind in "mM":
            zero = np.zeros((), values.dtype)
            flat[f"{name} (s)"] = (values - zero) / np.timedelta64(1, "s")
        elif values.dtype == object and len(values) and isinstance(values[0], list | np.ndarray):
            length = max(map(len, values))
            limits.require_window_length(length, path)
            limits.require_values(length * len(values), path)
            rows = np.full((len(values), length), np.nan)
            for row, window in zip(rows, values, strict=True):
                row[: len(window)] = window
            flat |= {f"{name}{index}": column for index, column in enumerate(rows.T)}
        else:
            flat[name] = values
    return table_of(path, list(flat), list(flat.values()), preamble)


def open_parquet(path: Path) -> Table:
    """Read a Parquet file whole. The index that pandas saved comes first."""
    with needing("parquet", path):
        from pyarrow.parquet import ParquetFile

    with parsing(path, "a Parquet file"), ParquetFile(path) as file:
        groups = [file.metadata.row_group(at) for at in range(file.metadata.num_row_groups)]
        values = sum(g.column(at).num_values for g in groups for at in range(g.num_columns))
        limits.require_values(values, path)
        size = sum(group.total_byte_size for group in groups)
        limits.require_within(size, 8 * limits.MAX_VALUES, f"{path} has {{}} bytes", "Split it.")
        table = file.read(use_threads=False).flatten()
        columns = {
            name: column.to_numpy()
            for name, column in zip(table.column_names, table.columns, strict=True)
        }
        if (index := columns.pop("__index_level_0__", None)) is not None:
            is_time = index.dtype.kind in "mMf" and "time" not in columns
            columns = {"time" if is_time else "index": index} | columns
        stated = (table.schema.metadata or {}).items()
        lines = [b"%s: %s" % pair for pair in stated if pair[0] != b"pandas" and len(pair[1]) < 999]
        return named_table(path, columns, b"\n".join(lines).decode(errors="replace"))


def _texts(values: Array) -> list[str]:
    numbers = values.astype(int) if values.dtype == bool else values
    return ["" if value is None else trim(str(value)) for value in numbers.tolist()]


def _number(value: object) -> float:
    """Return NaN for what is missing, and infinity for what is no number."""
    try:
        return np.nan if value is None or is_missing(str(value)) else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return np.inf
