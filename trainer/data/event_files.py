"""Finds each recording's events: in the file that a user names, or in one beside it."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.annotations import Annotations
from vpsvm.trainer.data.event_tables import (
    has_positions,
    is_label_track,
    read_event_table,
    read_label_track,
)
from vpsvm.trainer.data.explaining import explain
from vpsvm.trainer.data.finding import Found
from vpsvm.trainer.data.folders import SIDECAR_ENDINGS, is_label_list, peek
from vpsvm.trainer.data.formats.arrays import event_array
from vpsvm.trainer.data.formats.edf import read_edf_annotations
from vpsvm.trainer.data.formats.variables import read_only_array
from vpsvm.trainer.data.formats.wfdb_annotations import (
    is_annotation_file,
    is_listing,
    read_listing,
    read_wfdb_annotations,
)
from vpsvm.trainer.data.label_lists import read_edge_impulse_labels, read_label_list
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.tables.table import Table
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log, muted

_TABLE_SUFFIXES = (*suffixes.TEXTS, *suffixes.WORKBOOKS)
_TRACK_ENDINGS = ("", ".labels", "_labels", "-labels", " labels")


class EventFinder:
    """Knows what second files say of some recordings."""

    def __init__(self, recordings: Sequence[Found], options: ReadOptions) -> None:
        self._options = options
        self._given = None if options.events is None else Path(options.events)
        self._names = _names_of(recordings)
        self._listed: dict[str, Annotations] = {}
        if self._given and self._given.is_file():
            self._listed = self._share_out(self._read(self._given), recordings)
        elif not self._given:
            self._find_lists(recordings)

    def events(self, found: Found) -> Annotations | None:
        """Return those that the user named, else those beside the file, else those in a list."""
        if self._given and self._given.is_file():
            return self._listed[found.name]
        file = _file_for(found, self._given) if self._given else _sidecar(found)
        if file is None:
            return self._listed.get(found.name)
        explain(file, "the file", "label", f"the events of {found.name}")
        return self._share_out(self._read(file), [found])[found.name]

    def _read(self, path: Path) -> Annotations:
        suffix = path.suffix.lower()
        if suffix == ".edf":
            return read_edf_annotations(path)
        if suffix == ".labels" and peek(path).lstrip().startswith("{"):
            return read_edge_impulse_labels(path)
        if suffix in suffixes.ARRAYS:
            return event_array(path, read_only_array(path, "samples or seconds"), None)
        if suffix not in (*_TABLE_SUFFIXES, ".cbor", ".parquet") and is_annotation_file(path):
            return read_wfdb_annotations(path)
        if is_listing(path):
            return read_listing(path)
        if is_label_track(path):
            return read_label_track(path, self._options.encoding)
        table = open_table(path, self._options, may_be_log=False)
        return self._as_list(table) or read_event_table(table, self._options)

    def _as_list(self, table: Table) -> Annotations | None:
        if has_positions(table) or not table.head or table.width < 2:
            return None
        known = {name for names in self._names.values() for name in names}
        return read_label_list(table, self._options, known)

    def _find_lists(self, recordings: Sequence[Found]) -> None:
        """Look from each recording's folder up to the one that was searched. The nearest wins."""
        below: defaultdict[Path, list[Found]] = defaultdict(list)
        for found in recordings:
            for folder in found.path.parents:
                if folder.is_relative_to(found.root):
                    below[folder].append(found)
        own = {path for found in recordings for path in (found.path, *found.sensors)}
        for folder in sorted(below, key=lambda folder: len(folder.parts)):
            for events in self._lists_in(folder, own):
                shares = self._shares(events, below[folder])
                if named := {name: share for name, share in shares.items() if share.starts.size}:
                    log.info(f"{events.source} labels {counted(len(named), 'recording')}")
                    explain(events.source, "the file", "label", "it lists the recordings")
                    self._listed |= named

    def _lists_in(self, folder: Path, recordings: set[Path]) -> Iterator[Annotations]:
        for name in ("info.labels", "structured_labels.labels"):
            if (folder / name).is_file():
                yield read_edge_impulse_labels(folder / name)
        try:
            tables = [file for file in folder.iterdir() if file.suffix.lower() in suffixes.TEXTS]
        except PermissionError:
            return
        # An older list stands aside for a newer, as REFERENCE.csv does for REFERENCE-v3.csv.
        for file in sorted({*filter(is_label_list, tables)} - recordings, key=lambda f: f.stem):
            try:
                with muted():
                    events = self._as_list(open_table(file, self._options, may_be_log=False))
            except InputError as error:
                log.info(f"No labels are taken from {file.name}: {error}")
                continue
            if events:
                yield events

    def _shares(self, events: Annotations, recordings: Sequence[Found]) -> dict[str, Annotations]:
        known: defaultdict[str, list[int]] = defaultdict(list)
        for index, record in enumerate(() if events.records is None else events.records.tolist()):
            known[record].append(index)
        shares = {}
        for found in recordings:
            own = sorted(at for name in self._names[found.name] for at in known.get(name, ()))
            shares[found.name] = events.take(np.array(own, np.int64))
        return shares

    def _share_out(self, events: Annotations, among: Sequence[Found]) -> dict[str, Annotations]:
        if events.records is None:
            require(
                len(among) == 1,
                f"{events.source} does not say to which of the {len(among)} recordings its events "
                "belong. Add a column `record`, or give a folder with a file for each.",
            )
            return {among[0].name: events}
        shares = self._shares(events, among)
        bare = [name for name, share in shares.items() if not share.starts.size]
        if len(bare) == len(among) and len(events.records):
            raise InputError(
                f"{events.source} has events for {listed(np.unique(events.records).tolist())}, but "
                f"none for {listed(bare)}. Correct its column `record`."
            )
        if bare:
            log.warning(f"{events.source} has no events for {listed(bare)}.")
        return shares


def _names_of(recordings: Sequence[Found]) -> dict[str, set[str]]:
    """A record has a longer or a shorter name, by the folder from which it is read."""
    stems = Counter(found.origin.stem for found in recordings)
    known = {}
    for found in recordings:
        parts = found.origin.absolute().parts
        depths = range(1 if stems[found.origin.stem] == 1 else 2, len(parts))
        tails = {"/".join(parts[-depth:]) for depth in depths}
        bare = {tail.removesuffix(found.origin.suffix) for tail in tails}
        endings = (".dat", ".mat") if found.suffix == ".hea" else ()
        known[found.name] = {found.name, *tails, *bare, *(b + e for b in bare for e in endings)}
    return known


def _sidecar(found: Found) -> Path | None:
    stem = str(found.path.with_suffix(""))
    endings = [ending + suffix for ending in SIDECAR_ENDINGS for suffix in _TABLE_SUFFIXES]
    if path := next(filter(os.path.isfile, (stem + end for end in (*endings, ".atr"))), None):
        return Path(path)
    # A table of samples can look as a label track does, but is seldom named after a sound.
    for ending in _TRACK_ENDINGS[found.suffix not in (".wav", ".flac") :]:
        if (track := Path(f"{stem}{ending}.txt")).is_file() and is_label_track(track):
            return track
    return None


def _file_for(found: Found, given: Path) -> Path:
    """Look in a folder of event files, or for the WFDB annotator that `given` names."""
    if not given.is_dir():
        beside = found.path.with_name(f"{found.path.stem}.{given.name}")
        require(
            beside.is_file(),
            f"{given} does not exist. Give --events a file, a folder, or an annotator such as qrs.",
        )
        return beside
    for name in (found.name, found.path.stem):
        for ending in (*SIDECAR_ENDINGS, ""):
            for suffix in (*_TABLE_SUFFIXES, ".atr"):
                path = given / f"{name}{ending}{suffix}"
                if path.is_file() and not path.samefile(found.path):
                    return path
    raise InputError(f"{given} has no events for {found.name}. Add {found.name}.events.csv to it.")
