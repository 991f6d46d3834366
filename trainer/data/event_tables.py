"""Tables of events: times or samples, and perhaps ends, labels and records."""

import re
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.annotations import UNNAMED_EVENT, Annotations, Scale
from vpsvm.trainer.data.folders import peek
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.cells import as_label
from vpsvm.trainer.data.tables.decoding import find_encoding
from vpsvm.trainer.data.tables.labels import read_labels, read_names
from vpsvm.trainer.data.tables.table import Columns, Request, Table
from vpsvm.trainer.data.tables.times import parse_times
from vpsvm.trainer.data.units import seconds_per, split_unit
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require

_LABELS = ("symbol", "type", "trialtype", "annotation", "event", "state", "activity", "description")
_TRACK_LINE = re.compile(r"([0-9]{1,9}[.,][0-9]{6})\t([0-9]{1,9}[.,][0-9]{6})(?:\t([^\t]{0,256}))?")
_RECORDS = frozenset({"record", "recordid", "recording", "file", "filename"})
_STARTS = re.compile(
    r"(start|onset|begin|from|first)(time|date|sample|index|)s?|(time|sample)start"
)
_ENDS = re.compile(r"(end|stop|offset|until|to)(time|date|sample|index|)s?|(time|sample)(end|stop)")


def read_label_track(path: Path, encoding: str | None) -> Annotations:
    """Read Audacity's labels: start, end and text. A line with a backslash holds frequencies."""
    lines = path.read_text(find_encoding(path, encoding)).splitlines()
    found = {}
    for row, line in enumerate(lines, 1):
        if match := _TRACK_LINE.fullmatch(line):
            found[row] = match.groups("")
        elif line.strip() and not line.startswith("\\"):
            raise InputError(f"{path}, row {row} is no label. Correct it, or delete it.")
    starts, ends = (
        np.array([float(f[at].replace(",", ".")) for f in found.values()]) for at in (0, 1)
    )
    rows = np.array(list(found))
    if (ends < starts).any():
        row = rows[np.argmax(ends < starts)]
        raise InputError(f"{path}, row {row}: the range ends before it starts. Correct it.")
    labels = np.array([as_label(text) or UNNAMED_EVENT for *_, text in found.values()])
    return Annotations(path, "seconds", starts, labels, ends, rows=rows)


def is_label_track(path: Path) -> bool:
    """Tell whether a file starts as Audacity's labels do, with two times of six decimals."""
    first = next(iter(peek(path).splitlines()), "")
    return _TRACK_LINE.fullmatch(first) is not None


def has_positions(table: Table) -> bool:
    """Tell whether a column is named as the times or samples of events are."""
    is_named = any(_STARTS.fullmatch(key) for key in table.keys) or table.named(names.SAMPLE)
    return bool(is_named or table.named(names.TIME))


def read_event_table(table: Table, options: ReadOptions) -> Annotations:
    """Read a list of instants or ranges."""
    path = table.path
    start, end = _position_columns(table)
    duration = next(iter(table.named(frozenset({"duration"}))), None)
    label = _label_column(table, options.label_column, {start, end, duration})
    require(
        label not in {start, end, duration} - {None},
        f"{path}: --label-column names a column of positions. Give that of the labels.",
    )
    record = next((at for at in table.named(_RECORDS) if at not in (start, end)), None)
    last = duration if end is None else end
    positions = sorted({start} if last is None else {start, last})
    numeric = [column for column in positions if table.kinds[column] != "time"]
    texts = {*positions, label, record} - {*numeric}
    columns = table.read(Request(numeric, [column for column in texts if column is not None]))

    def position(column: int) -> Floats:
        if column in numeric:
            return columns.numbers[:, numeric.index(column)] * (_unit(table, column) or 1)
        written = columns.texts[column].tolist()
        return parse_times(written, lambda at: table.place(columns.rows[at], column))

    starts = position(start)
    if _counts_samples(table, start) and (fractions := starts % 1 != 0).any():
        first = np.argmax(fractions)
        raise InputError(
            f"{table.place(columns.rows[first], start)}: {starts[first]:g} is no whole number of "
            "samples. If these are seconds, name the column `time`."
        )
    ends = None
    if last is not None:
        ends = position(last) + (starts if end is None else 0)
        _require_forward(table, columns, last, ends - starts)
    return Annotations(
        path,
        _scale(table, start),
        starts,
        np.full(len(starts), UNNAMED_EVENT)
        if label is None
        else read_labels(table, columns, label),
        ends,
        None if record is None else read_names(table, columns, record),
        columns.rows,
    )


def _position_columns(table: Table) -> tuple[int, int | None]:
    def matching(pattern: re.Pattern[str]) -> list[int]:
        found = [column for column, key in enumerate(table.keys) if pattern.fullmatch(key)]
        return sorted(found, key=lambda column: not _counts_samples(table, column))

    valued = [column for column, kind in enumerate(table.kinds) if kind in ("number", "time")]
    if table.header is None:
        require(valued, f"{table.path} has no times or samples. Give one event in each row.")
        start, end = valued[0], (valued[1] if len(valued) > 1 else None)
        if end is not None and table.width == 2 and table.kinds[end] == "number":
            spans = zip(table.values(start), table.values(end), strict=False)
            are_labels = len(set(table.values(end))) < len(table.head)
            end = None if are_labels or any(first >= last for first, last in spans) else end
        return start, end
    clocks = [column for column, name in enumerate(table.header) if names.is_time_name(name)]
    unclaimed = [
        column
        for column in valued
        if table.keys[column] not in {"", "duration", *names.LABEL, *names.INDEX, *_RECORDS}
    ]
    starts = [*matching(_STARTS), *table.named(names.SAMPLE), *clocks]
    starts += unclaimed if len(unclaimed) == 1 else table.named(frozenset({"index", "idx"}))
    require(
        starts,
        f"{table.path} has no column of positions. Name one `time` (seconds) or `sample`, "
        "or two `start` and `end`.",
    )
    ends = [column for column in matching(_ENDS) if column != starts[0]]
    return starts[0], next(iter(ends), None)


def _label_column(table: Table, asked: str | None, taken: set[int | None]) -> int | None:
    if asked is not None or table.named(names.LABEL):
        return table.label_column(asked)
    known = [column for name in _LABELS for column in table.named(frozenset({name}))]
    taken = taken | {*table.named(_RECORDS)}
    others = table.of_kind("text") + ([] if table.header else table.of_kind("number"))
    return next((column for column in known + others if column not in taken), None)


def _counts_samples(table: Table, column: int) -> bool:
    return bool(re.search("sample|index|idx", table.heading(column).casefold()))


def _unit(table: Table, column: int) -> float | None:
    name = table.heading(column)
    return seconds_per(split_unit(name)[1] or name)


def _scale(table: Table, column: int) -> Scale:
    if _counts_samples(table, column):
        return "samples"
    is_time = table.kinds[column] == "time" or re.search("time|^t$", table.keys[column])
    return "seconds" if is_time or _unit(table, column) else "unstated"


def _require_forward(table: Table, columns: Columns, column: int, lengths: Floats) -> None:
    if (lengths < 0).any():
        place = table.place(columns.rows[np.argmax(lengths < 0)], column)
        raise InputError(f"{place}: the range ends before it starts. Correct it.")
