"""JSON, JSON Lines and CBOR: Edge Impulse's samples, lists of records, and named lists."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from vpsvm.trainer.data.parsing import parsing
from vpsvm.trainer.data.tables.decoding import find_encoding
from vpsvm.trainer.data.tables.frames import Array, named_table, table_of
from vpsvm.trainer.data.tables.table import Table
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_SHARING_TAGS = (25, 28, 29, 256)
"""CBOR's references, by which a small file could stand for a huge one."""


def open_document(path: Path, encoding: str | None) -> Table:
    """Read a document whole, as the table that its longest list makes."""
    document = load_document(path, encoding)
    with parsing(path, "a table of samples"):
        fields = dict(_flattened(path, document if isinstance(document, dict) else {"": document}))
        if "payload.values" in fields:
            return _edge_impulse(path, fields)
        lists = {name: value for name, value in fields.items() if isinstance(value, list) and value}
        require(lists, f"{path} holds no list of samples. Give a file that has one.")
        longest = max(map(len, lists.values()))
        columns = {name: values for name, values in lists.items() if len(values) == longest}
        settings = [f"{name}: {value}" for name, value in fields.items() if name not in lists]
        preamble = "\n".join(line[:200] for line in settings)
        if others := [name for name in lists if name not in columns]:
            log.warning(f"{path}: left out {listed(others)}, for being shorter than the rest.")
        first, *rest = columns.values()
        if isinstance(first[0], dict):
            return named_table(path, _columns_of(path, first), preamble)
        if isinstance(first[0], list) and not rest:
            return table_of(path, None, _transposed(path, first), preamble)
        return named_table(path, {name: _array(own) for name, own in columns.items()}, preamble)


def load_document(path: Path, encoding: str | None = None) -> Any:
    """Return what a file holds; for JSON Lines, a list. The content tells the three apart."""
    limits.require_within(
        path.stat().st_size, limits.MAX_DOCUMENT_BYTES, f"{path} has {{}} bytes", "Save it as CSV."
    )
    with path.open("rb") as file:
        if b"\x80" <= file.read(1) <= b"\xd9":  # An array, a map or a tag.
            import cbor2

            file.seek(0)
            with parsing(path, "CBOR"):
                refusals = dict.fromkeys(_SHARING_TAGS, _refuse_reference)
                return cbor2.load(file, max_depth=limits.MAX_DEPTH, semantic_decoders=refusals)
    text = path.read_text(find_encoding(path, encoding, longest_line=limits.MAX_DOCUMENT_BYTES))
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
        return list(_json_lines(path, text))
    except json.JSONDecodeError as error:
        raise _not_json(path, error.lineno, error) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{path} is nested past the limit of {limits.MAX_DEPTH} levels, or has a number of "
            "thousands of digits. Export it again."
        ) from None


def _json_lines(path: Path, text: str) -> Iterator[Any]:
    lines = text.rstrip().split("\n")
    for row, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield json.loads(line)
        except json.JSONDecodeError as error:
            if row < len(lines) or row < 3:
                raise _not_json(path, row, error) from None
            log.warning(f"{path}, row {row} is cut short and is left out.")


def _not_json(path: Path, row: int, error: json.JSONDecodeError) -> InputError:
    cause = error.msg.removesuffix(" at").lower()
    return InputError(f"{path}, row {row} is not JSON ({cause}). Correct it, or export it again.")


def _refuse_reference(*_: object) -> NoReturn:
    raise ValueError("it has shared references")


def _flattened(
    path: Path, fields: dict[Any, Any], prefix: str = "", depth: int = 1
) -> Iterator[tuple[str, Any]]:
    limits.require_depth(depth, path)
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _flattened(path, value, f"{prefix}{name}.", depth + 1)
        else:
            yield f"{prefix}{name}", value


def _edge_impulse(path: Path, fields: dict[str, Any]) -> Table:
    sensors, values = fields["payload.sensors"], fields["payload.values"]
    require(values, f"{path} has no samples. Check the export that made it.")
    columns = _transposed(path, values) if isinstance(values[0], list) else [_array(values)]
    require(
        len(columns) == len(sensors),
        f"{path} names {len(sensors)} sensors, but has {len(columns)} values a sample. "
        "Export it again.",
    )
    units = [str(sensor.get("units", "")).replace("N/A", "") for sensor in sensors]
    header = [
        f"{sensor['name']} ({unit})" if unit else str(sensor["name"])
        for sensor, unit in zip(sensors, units, strict=True)
    ]
    return table_of(path, header, columns, f"interval_ms: {float(fields['payload.interval_ms'])}")


def _columns_of(path: Path, records: list[Any]) -> dict[str, Array]:
    rows = [dict(_flattened(path, record)) for record in records]
    names = {name: None for row in rows for name in row}
    _require_size(path, len(rows), len(names))
    return {name: _array([row.get(name) for row in rows]) for name in names}


def _transposed(path: Path, rows: list[Any]) -> list[Array]:
    width = len(rows[0])
    _require_size(path, len(rows), width)
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(
                f"{path}, row {number} has {len(row)} values where {width} are expected. "
                "Complete the row, or delete it."
            )
    return [_array(list(column)) for column in zip(*rows, strict=True)]


def _require_size(path: Path, rows: int, width: int) -> None:
    limits.require_window_length(width, path)
    most = limits.MAX_DOCUMENT_BYTES // 2
    limits.require_within(rows * width, most, f"{path} has {{}} cells", "Save it as CSV.")


def _array(values: list[Any]) -> Array:
    """Return numbers as such, and anything else as it is, without looking into lists."""
    if {*map(type, values)} <= {int, float}:
        return np.array(values)
    return np.fromiter(values, object, len(values))
