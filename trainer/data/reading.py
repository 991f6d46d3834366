"""The one way in for users' files. Each reader logs one line of what it understood."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vpsvm.trainer.data.channels import choose_channels
from vpsvm.trainer.data.dataset import Dataset, padded_alike
from vpsvm.trainer.data.event_files import find_events
from vpsvm.trainer.data.finding import (
    ARRAY_SUFFIXES,
    SIGNAL_SUFFIXES,
    Found,
    Paths,
    as_paths,
    choose_records,
    find_files,
)
from vpsvm.trainer.data.formats.arrays import ArrayFile
from vpsvm.trainer.data.formats.base import SignalFile
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.parsing import fitting_in_memory
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.recordings import assemble, channel_names, open_file
from vpsvm.trainer.data.shapes import is_table_of_windows
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.summaries import describe_recordings, describe_tables
from vpsvm.trainer.data.tables.header import are_ragged
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.windows import read_windows
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, muted, track

__all__ = [
    "ReadOptions",
    "holds_clips",
    "holds_windows",
    "open_recordings",
    "read_recordings",
    "read_tables",
]

_DEFAULTS = ReadOptions()


def holds_windows(paths: Paths, options: ReadOptions = _DEFAULTS) -> bool:
    """Tell tables of windows from recordings, by the first file."""
    first = find_files(paths, options)[0]
    with muted(), fitting_in_memory(first.path):
        return is_table_of_windows(first, options)


def holds_clips(paths: Paths, options: ReadOptions = _DEFAULTS) -> bool:
    """Tell whether the first of some tables of windows has rows of many lengths."""
    first = find_files(paths, options)[0]
    with muted(), fitting_in_memory(first.path):
        if first.suffix in ARRAY_SUFFIXES:
            return are_ragged(ArrayFile(first.path, options).table().head)
        return are_ragged(open_table(first.path, options).head)


def read_tables(
    paths: Paths,
    options: ReadOptions = _DEFAULTS,
    *,
    inputs: int | None = None,
    ragged: bool = False,
) -> list[Dataset]:
    """Read tables with one window in each row, and return a `Dataset` for each file.

    Parameters
    ----------
    paths : path, or sequence of paths
        Files, or folders to search.
    options : ReadOptions
        What the files do not say themselves.
    inputs : int or None
        The values in a window of the model that will be used, which tells labels from samples.
    ragged : bool
        Whether rows may differ in length; see `Dataset.lengths`.
    """
    files = find_files(paths, options)
    require(
        options.events is None or len(files) == 1,
        f"{options.events} can label only one table. Give the others a column `label`.",
    )
    tables = [_read_table(found, options, inputs, ragged) for found in track(files, "Reading")]
    if options.records is not None:
        tables = _chosen_rows(files, tables, options.records, _title(paths))
    if ragged and len({table.windows.shape[1] for table in tables}) > 1:
        tables = padded_alike(tables)
    _check_alike(tables)
    log.info(f"{_title(paths)}: {describe_tables(tables)}")
    return [table.arranged(tables[0].headings) for table in tables]


def open_recordings(
    paths: Paths,
    options: ReadOptions = _DEFAULTS,
    *,
    preferred: Sequence[str] = (),
    multichannel: bool = False,
) -> list[StoredRecording]:
    """Open recordings without reading their samples, where the format allows it.

    Unless `options` names channels, they are the `preferred` ones, else all for `multichannel`,
    else MLII, else the first ECG lead, else the first.
    """
    opened = _open_chosen(find_files(paths, options), options, _title(paths))
    events = find_events([found for found, _ in opened], options)
    recordings: list[StoredRecording] = []
    for (found, file), own_events in zip(opened, events, strict=True):
        # Later files follow the first, whatever the order of their columns.
        wanted = preferred or (recordings[0].channels if recordings and multichannel else ())
        names = channel_names(found, file)
        chosen = choose_channels(names, options.channel, wanted, multichannel, str(found.path))
        recordings.append(assemble(found, file, chosen, own_events, options))
    if options.rate and (
        others := [r for r in recordings if abs(r.rate / options.rate - 1) > 0.01]
    ):
        log.warning(
            f"{others[0].path} states its own rate, {others[0].rate:g} Hz, so --rate is not used."
        )
    log.info(f"{_title(paths)}: {describe_recordings(recordings)}")
    return recordings


def read_recordings(
    paths: Paths,
    options: ReadOptions = _DEFAULTS,
    *,
    preferred: Sequence[str] = (),
    multichannel: bool = False,
) -> list[Recording]:
    """Read recordings into memory, with their events.

    Parameters
    ----------
    paths : path, or sequence of paths
        Files, WFDB records, or folders to search.
    options : ReadOptions
        What the files do not say themselves.
    preferred : sequence of str
        The channels to take if the file has them and `options` names none.
    multichannel : bool
        Whether to take all channels by default, rather than MLII, an ECG lead or the first.
    """
    stored = open_recordings(paths, options, preferred=preferred, multichannel=multichannel)
    limits.require_within(
        sum(len(recording) * len(recording.channels) for recording in stored),
        limits.MAX_VALUES,
        f"{_title(paths)} has {{}} values",
        "Choose fewer records or channels.",
    )
    with fitting_in_memory(_title(paths)):
        return [recording.load() for recording in track(stored, "Reading")]


def _title(paths: Paths) -> str:
    first, *others = as_paths(paths)
    return f"{first} and {len(others):,} more" if others else str(first)


def _read_table(found: Found, options: ReadOptions, inputs: int | None, ragged: bool) -> Dataset:
    require(
        found.suffix not in SIGNAL_SUFFIXES,
        f"{found.path} is a recording, but the recipe `windows` takes a table with one window in "
        "each row. Give such a table, or use a recipe for recordings.",
    )
    with fitting_in_memory(found.path):
        if found.suffix not in ARRAY_SUFFIXES:
            table = open_table(found.path, options, ragged=ragged)
            return read_windows(table, options, inputs, ragged)
        table = ArrayFile(found.path, options).table()
        if table.header:  # The options named variables, which are now columns.
            options = replace(options, label_column=None, group_column=None)
        return read_windows(table, options, inputs, ragged)


def _check_alike(tables: list[Dataset]) -> None:
    first = tables[0]
    for table in tables[1:]:
        require(
            table.windows.shape[1] == first.windows.shape[1],
            f"{table.name} has windows of {table.windows.shape[1]} values, but {first.name} "
            f"of {first.windows.shape[1]}. Cut them to one length.",
        )
    for column in ("labels", "groups"):
        lacking = [table.name for table in tables if getattr(table, column) is None]
        if 0 < len(lacking) < len(tables):
            log.warning(f"{lacking[0]} has no {column}, so those of the other tables are not used.")


def _chosen_rows(
    files: list[Found], tables: list[Dataset], asked: str, where: str
) -> list[Dataset]:
    """Apply --records: to the groups of tables that have them, else to the files."""
    groups = [table.groups for table in tables if table.groups is not None]
    if len(groups) < len(tables):
        return [tables[at] for at in choose_records([file.name for file in files], asked, where)]
    names = np.unique(np.concatenate(groups))
    chosen = names[choose_records(names.tolist(), asked, where)]
    parts = [table.take(np.isin(own, chosen)) for table, own in zip(tables, groups, strict=True)]
    return [part for part in parts if len(part)]


def _open_chosen(
    files: list[Found], options: ReadOptions, where: str
) -> list[tuple[Found, SignalFile]]:
    """Open the files that --records asks for; in a single file it chooses among the groups."""
    if options.records is not None and len(files) > 1:
        files = [
            files[at] for at in choose_records([f.name for f in files], options.records, where)
        ]
        options = replace(options, records=None)
    opened = []
    for found in track(files, "Opening"):
        with fitting_in_memory(found.path):
            for file in open_file(found, options):
                name = found.name if file.part is None else f"{found.name}/{file.part}"
                opened.append((Found(found.path, name), file))
    if options.records is None:
        return opened
    names = [found.name for found, _ in opened]
    return [opened[at] for at in choose_records(names, options.records, where)]
