"""CSV that spreadsheets open safely and that our readers read back unchanged."""

import codecs
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.tables.cells import defuse
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.outputs import staged_file

_OTHER_FORMATS = (
    *suffixes.ARRAYS,
    *suffixes.SIGNALS,
    *suffixes.WORKBOOKS,
    ".xls",
    ".json",
    ".html",
)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header and rows, replacing only an earlier, unedited output of ours.

    Numbers keep every digit and None is an empty cell. `rows` may be a generator of any length.
    """
    require(
        path.suffix.lower() not in _OTHER_FORMATS,
        f"{path} would hold CSV, which its name does not say. Name it {path.stem}.csv.",
    )
    with staged_file(path) as file:
        # Only under the default line end does the csv module quote a lone carriage return.
        writer = csv.writer(codecs.getwriter("utf-8")(file))
        writer.writerow(map(defuse, header))
        writer.writerows([_cell(value) for value in row] for row in rows)


def _cell(value: object) -> str:
    if value is None:
        return ""
    return defuse(value) if isinstance(value, str) else str(value)
