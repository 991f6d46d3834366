"""Finds out what the readers make of some files, before any training."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from vpsvm.trainer.data.archives import as_given
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.explaining import Finding, explaining
from vpsvm.trainer.data.file_names import class_of_file, classes_of_files
from vpsvm.trainer.data.finding import Paths
from vpsvm.trainer.data.quality import judge
from vpsvm.trainer.data.reading import (
    OpenFiles,
    ReadOptions,
    holds_clips,
    holds_windows,
    read_tables,
)
from vpsvm.trainer.data.recording import place_of
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.support.arrays import Texts
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log, muted, track

_DEFAULTS = ReadOptions()


def inspect_data(paths: Paths, options: ReadOptions = _DEFAULTS) -> dict[str, Any]:
    """Return what was understood of some files, with the keys of `vpsvm inspect --json`.

    Parameters
    ----------
    paths : path, or sequence of paths
        Files, WFDB records, or folders and zip files to search.
    options : ReadOptions
        What the files do not say themselves.
    """
    try:
        is_table = holds_windows(paths, options)
    except InputError:  # The first file is refused, but other recordings need not be.
        is_table = False
    notes: list[logging.LogRecord] = []
    try:
        with muted() as notes, explaining() as findings:
            found = _of_tables(paths, options) if is_table else _of_recordings(paths, options)
    finally:
        for note in notes:
            log.handle(note)
    warnings = [note.getMessage() for note in notes if note.levelno >= logging.WARNING]
    return found | {"files": _by_file(findings), "warnings": warnings}


def _of_tables(paths: Paths, options: ReadOptions) -> dict[str, Any]:
    tables = read_tables(paths, options, ragged=holds_clips(paths, options))
    has_labels, has_groups = (
        all(getattr(table, column) is not None for table in tables)
        for column in ("labels", "groups")
    )
    return {
        "kind": "windows",
        "rate": tables[0].rate,
        "tables": [_table(table) for table in tables],
        "classes": _tally(table.labels for table in tables if has_labels),
        "groups": _tally(table.groups for table in tables if has_groups),
        "refused": {},
    }


def _table(table: Dataset) -> dict[str, Any]:
    longest = table.windows.shape[1] // table.channels
    values = table.windows.ravel()
    quality = judge(values if table.lengths is None else values[~np.isnan(values)])
    return {
        "name": table.name,
        "rows": len(table),
        "channels": table.channels,
        "shortest": longest if table.lengths is None else int(table.lengths.min()),
        "longest": longest if table.lengths is None else int(table.lengths.max()),
        **asdict(quality),
        "classes": _tally([table.labels]),
    }


def _of_recordings(paths: Paths, options: ReadOptions) -> dict[str, Any]:
    refused: dict[str, str] = {}
    files = OpenFiles(paths, options, refused)
    stored = files.stored(multichannel=True)
    named = _classes_by_name([each for each in stored if not each.events])
    recordings = []
    for whole in track(stored, "Reading"):
        try:
            recordings.append(_recording(whole, files.at_own_rates(whole), named.get(whole.name)))
        except InputError as error:
            if len(stored) == 1:
                raise
            refused[whole.name] = as_given(str(error))
    for reason in refused.values():
        log.warning(reason)
    rates = {each["rate"] for each in recordings}
    return {
        "kind": "recordings",
        "rate": rates.pop() if len(rates) == 1 else None,
        "recordings": recordings,
        "classes": dict(sum((Counter(each["classes"]) for each in recordings), Counter())),
        "groups": {each["name"]: each["samples"] for each in recordings},
        "refused": refused,
    }


def _recording(
    whole: StoredRecording, parts: Sequence[StoredRecording], named: str | None
) -> dict[str, Any]:
    channels = [
        {"name": name, "unit": unit, "rate": part.rate, **asdict(judge(samples))}
        for part in parts
        for name, unit, samples in zip(part.channels, part.units, part.load().signal.T, strict=True)
    ]
    source = None if named is None else "name"
    if whole.events:
        source = "instants" if whole.events.ends is None else "ranges"
    return {
        "name": whole.name,
        "path": str(whole.path),
        "rate": whole.rate,
        "samples": len(whole),
        "seconds": len(whole) / whole.rate,
        "start": whole.start.isoformat() if whole.start else None,
        "channels": channels,
        "labelled_by": source,
        "classes": _tally([whole.events.labels]) if whole.events else {named: 1} if named else {},
    }


def _classes_by_name(bare: Sequence[StoredRecording]) -> dict[str, str | None]:
    places = {each.name: place_of(each.name, each.path) for each in bare}
    classes = classes_of_files(list(places.values()))[0]
    # Names that all differ are those of records, unless there are only a few.
    if len(classes) < 2 or len(classes) == len(places) > 16:
        return {}
    return {name: class_of_file(place, classes) for name, place in places.items()}


def _tally(columns: Iterable[Texts | None]) -> dict[str, int]:
    known = [column for column in columns if column is not None]
    names, counts = np.unique(np.concatenate(known) if known else [], return_counts=True)
    return dict(zip(names.tolist(), counts.tolist(), strict=True))


def _by_file(findings: Iterable[Finding]) -> list[dict[str, Any]]:
    files: defaultdict[str, dict[str, dict[str, str]]] = defaultdict(dict)
    for path, subject, role, reason in findings:
        files[as_given(str(path))][subject] = {"name": subject, "role": role, "reason": reason}

    def position(column: dict[str, str]) -> float:
        number = column["name"].partition(" ")[0]
        return int(number) if number.isdecimal() else np.inf

    return [
        {"path": path, "columns": sorted(columns.values(), key=position)}
        for path, columns in files.items()
    ]
