"""Lists that give a label to each recording: a table, or Edge Impulse's `info.labels`."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.annotations import Annotations
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.parsing import parsing
from vpsvm.trainer.data.tables.cells import as_label
from vpsvm.trainer.data.tables.documents import load_document
from vpsvm.trainer.data.tables.labels import read_labels
from vpsvm.trainer.data.tables.table import Request, Table
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.errors import require


def read_edge_impulse_labels(path: Path) -> Annotations:
    """Read `info.labels` or `structured_labels.labels`. Their ranges include the last sample."""
    document = load_document(path)
    found: list[tuple[str, float, float, str]] = []
    with parsing(path, "a list of Edge Impulse's labels"):
        ranges = dict(document.get("structuredLabels", {}))
        for file in () if ranges else document["files"]:
            label = file.get("label") or {}
            whole = [{"startIndex": 0, "endIndex": np.inf, **label}] if label.get("label") else []
            ranges[file["path"]] = label.get("labels") or whole
        for name, own in ranges.items():
            for each in own:
                start, end = float(each["startIndex"]), float(each["endIndex"]) + 1
                require(0 <= start < end, f"{path}: a range of {name!r} is empty. Correct it.")
                found.append((as_record(name), start, end, as_label(str(each["label"]))))
    records, starts, ends, labels = zip(*found, strict=True) if found else ((),) * 4
    return Annotations(
        path,
        "indices",
        np.array(starts),
        np.array(labels, str),
        np.array(ends),
        np.array(records, str),
    )


def read_label_list(
    table: Table, options: ReadOptions, known: Collection[str]
) -> Annotations | None:
    """Return a range over each recording, if a column holds the names in `known`, once each."""

    def share(column: int) -> int:
        cells = [as_record(row[column]) for row in table.head]
        is_code = all(map(str.isdecimal, cells)) and not table.header
        return sum(cell in known for cell in cells) - is_code if len({*cells}) == len(cells) else 0

    words = [
        at for at in table.of_kind("text") if len({r[at] for r in table.head}) == len(table.head)
    ]
    record = max(range(table.width), key=lambda at: (table.keys[at] != "row") * share(at))
    if share(record) < 1 or table.keys[record] == "row":  # The recordings may be further down.
        if not words or len(table.head) < 100:
            return None
        record = words[0]
    cells = table.read(Request(texts=[record])).texts[record]
    records = np.array([*map(as_record, cells.values)], str)[cells.codes]
    if not any(name in known for name in records.tolist()):
        return None
    label = table.label_column(options.label_column)
    others = [at for at in range(table.width) if at != record and table.kinds[at] != "empty"]
    if label is None:
        require(
            len(others) == 1,
            f"{table.path} lists recordings, with the columns "
            f"{listed([*map(table.title, others)])}. Choose with --events and --label-column.",
        )
        label = others[0]
    labels = read_labels(table, table.read(Request(texts=[label])), label, blanks=True)
    starts = np.zeros(len(records))
    ranges = Annotations(table.path, "samples", starts, labels, starts + np.inf, records)
    return ranges.take(np.flatnonzero(labels != ""))


def as_record(name: str) -> str:
    """Spell a path as the names of recordings are."""
    return name.replace("\\", "/").removeprefix("./")
