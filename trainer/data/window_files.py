"""Reads several files of windows as one body of data: alike in shape, and labelled."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.archives import as_given
from vpsvm.trainer.data.dataset import Dataset, padded_alike
from vpsvm.trainer.data.explaining import explain
from vpsvm.trainer.data.file_names import class_of_file, classes_of_files
from vpsvm.trainer.data.finding import Found, choose_records
from vpsvm.trainer.data.formats.arrays import ArrayFile
from vpsvm.trainer.data.formats.series import open_series
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.parsing import fitting_in_memory
from vpsvm.trainer.data.shapes import may_hold_takes
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.tables.table import NO_COLUMN, Table
from vpsvm.trainer.data.units import in_millivolts
from vpsvm.trainer.data.windows import USE_CLIPS, read_windows
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, muted, track

_SPLIT = re.compile(r"(?<![a-z])(train|test|val|valid)(ing|ation)?$", re.IGNORECASE)


def read_window_files(
    files: list[Found],
    options: ReadOptions,
    title: str,
    inputs: int | None,
    ragged: bool,
    classes: Sequence[str],
) -> list[Dataset]:
    """Return the tables, or the parts of them that `--records` asks for."""
    require(
        options.events is None or len(files) == 1,
        f"{options.events} can label only one table. Give the others a column `label`.",
    )
    named = _classes_by_name(files, classes)

    def read(found: Found, options: ReadOptions) -> Dataset:
        with fitting_in_memory(found.path):
            return _read_file(found, options, inputs, ragged, is_class=bool(named))

    tables = [read(found, options) for found in track(files, "Reading")]
    bare = {table.windows.shape[1] for table in tables if table.labels is None}
    if named and len(bare) == 1:  # The first samples of a quiet class can pass for labels.
        unlabelled = replace(options, label_column=NO_COLUMN)
        tables = [
            read(found, unlabelled) if table.windows.shape[1] + 1 in bare else table
            for found, table in zip(files, tables, strict=True)
        ]
    if named and all(table.labels is None for table in tables):
        log.info(f"{title}: the names of the files give the labels {listed(sorted({*named}))}")
        for index, (found, label) in enumerate(zip(files, named, strict=True)):
            explain(found.path, "the name", "label", f"no column holds labels, so all are {label}")
            tables[index] = replace(tables[index], labels=np.full(len(tables[index]), label))
    if options.records is not None:
        tables = chosen_rows(tables, [file.name for file in files], options.records, title)
    if ragged and len({table.windows.shape[1] for table in tables}) > 1:
        tables = padded_alike(tables)
    _check_alike(tables)
    return tables


def has_clips(found: Found, options: ReadOptions) -> bool:
    """Tell whether a file's windows plainly differ in length."""
    table = _open(found, options, ragged=False)
    takes = _read_takes(table, options) if may_hold_takes(table, options) else None
    return table.is_ragged if takes is None else takes.lengths is not None


def chosen_rows(
    tables: Sequence[Dataset], names: Sequence[str], asked: str, where: str
) -> list[Dataset]:
    """Apply --records: to the groups of tables that have them, else to the files' `names`."""
    groups = [table.groups for table in tables if table.groups is not None]
    if len(groups) < len(tables):
        return [tables[at] for at in choose_records(names, asked, where)]
    known = np.unique(np.concatenate(groups))
    chosen = known[choose_records(known.tolist(), asked, where)]
    parts = [table.take(np.isin(own, chosen)) for table, own in zip(tables, groups, strict=True)]
    return [part for part in parts if len(part)]


def _classes_by_name(files: list[Found], classes: Sequence[str]) -> list[str]:
    """Return the class of each file, if the names give one for all."""
    places = [Path(os.path.abspath(found.origin)) for found in files]  # noqa: PTH100
    if not classes:
        classes = classes_of_files(places)[0]
        if len(classes) < 2 or all(map(_SPLIT.search, classes)):
            return []
    named = [class_of_file(place, classes) for place in places]
    return [] if None in named else [name for name in named if name]


def _open(found: Found, options: ReadOptions, *, ragged: bool) -> Table:
    require(
        found.suffix not in suffixes.SIGNALS and not found.sensors,
        f"{found.path} is a recording, but the recipe `windows` takes a table with one window in "
        "each row. Give such a table, or use a recipe for recordings.",
    )
    if found.suffix in suffixes.ARRAYS:
        return ArrayFile(found.path, options).table()
    return open_table(found.path, options, ragged=ragged)


def _read_file(
    found: Found, options: ReadOptions, inputs: int | None, ragged: bool, *, is_class: bool
) -> Dataset:
    table = _open(found, options, ragged=ragged)
    if found.suffix in suffixes.ARRAYS and table.header:
        # The options named variables, which are now columns.
        options = replace(options, label_column=None, group_column=None)
    is_narrow = inputs is None or inputs > table.width
    if is_narrow and may_hold_takes(table, options) and (takes := _read_takes(table, options)):
        require(
            ragged or takes.lengths is None,
            f"{found.path} has takes of different lengths. {USE_CLIPS}",
        )
        return takes
    return read_windows(table, options, inputs, ragged, is_class)


def _read_takes(table: Table, options: ReadOptions) -> Dataset | None:
    """Return a window for each block of rows between blank lines; None if they are no takes."""
    with muted() as notes:
        files = open_series(table, options)
    if len(files) < 2:
        return None
    for note in notes:
        log.handle(note)
    lengths = [file.channels[0].length for file in files]
    if len(files) > 2 and len({*lengths[1:-1]}) == 1:  # A log starts and stops at any moment.
        whole = [file for file in files if file.channels[0].length >= lengths[1]]
        if len(whole) < len(files) and max(lengths) == lengths[1]:
            log.warning(f"{table.path}: a take at its start or end is cut short and is left out.")
            files = whole
    channels = files[0].channels
    limits.require_window_length(max(lengths) * len(channels), table.path)
    factors = [in_millivolts(channel.unit or options.unit or "")[1] for channel in channels]
    signals = [file.read(range(len(channels)), 0, file.channels[0].length) for file in files]
    for file, signal in zip(files, signals, strict=True):
        require(
            not np.isnan(signal).any(),
            f"{table.path}: take {file.part} has a missing sample. Fill it in, or give --rate.",
        )
    rows = [Dataset((own * factors).T.reshape(1, -1), channels=len(channels)) for own in signals]
    is_ragged = len({len(signal) for signal in signals}) > 1
    takes = Dataset.join(padded_alike(rows) if is_ragged else rows)
    return replace(takes, name=as_given(str(table.path)))


def _check_alike(tables: list[Dataset]) -> None:
    first = tables[0]
    for table in tables[1:]:
        require(
            table.windows.shape[1] == first.windows.shape[1],
            f"{table.name} has windows of {table.windows.shape[1]} values, but {first.name} "
            f"of {first.windows.shape[1]}. {USE_CLIPS}",
        )
    for column in ("labels", "groups"):
        lacking = [table.name for table in tables if getattr(table, column) is None]
        if 0 < len(lacking) < len(tables):
            log.warning(f"{lacking[0]} has no {column}, so those of the other tables are not used.")
