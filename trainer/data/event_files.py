"""Finds each recording's events: in the file that a user names, or in one beside it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from vpsvm.trainer.data.annotations import Annotations
from vpsvm.trainer.data.event_tables import read_event_table
from vpsvm.trainer.data.finding import ARRAY_SUFFIXES, SIDECAR_ENDINGS, Found
from vpsvm.trainer.data.formats.arrays import event_array
from vpsvm.trainer.data.formats.edf import read_edf_annotations
from vpsvm.trainer.data.formats.variables import read_only_array
from vpsvm.trainer.data.formats.wfdb_annotations import (
    is_annotation_file,
    is_listing,
    read_listing,
    read_wfdb_annotations,
)
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables.opening import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_TABLE_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)


def find_events(recordings: Sequence[Found], options: ReadOptions) -> list[Annotations | None]:
    """Return what second files say of each recording."""
    if options.events is None:
        return [_read_sidecar(found, options) for found in recordings]
    given = Path(options.events)
    if given.is_file():
        return [*_share_out(_read(given, options), recordings)]
    files = [_file_for(found, given) for found in recordings]
    return [
        _share_out(_read(file, options), [found])[0]
        for file, found in zip(files, recordings, strict=True)
    ]


def _read(path: Path, options: ReadOptions) -> Annotations:
    if path.suffix.lower() == ".edf":
        return read_edf_annotations(path)
    if path.suffix.lower() not in (*_TABLE_SUFFIXES, *ARRAY_SUFFIXES) and is_annotation_file(path):
        return read_wfdb_annotations(path)
    if path.suffix.lower() in ARRAY_SUFFIXES:
        return event_array(path, read_only_array(path, "samples or seconds"), None)
    return read_listing(path) if is_listing(path) else read_event_table(path, options)


def _read_sidecar(found: Found, options: ReadOptions) -> Annotations | None:
    endings = [ending + suffix for ending in SIDECAR_ENDINGS for suffix in _TABLE_SUFFIXES]
    for ending in (*endings, ".atr"):
        if (path := found.path.with_name(found.path.stem + ending)).is_file():
            return _share_out(_read(path, options), [found])[0]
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


def _share_out(events: Annotations, recordings: Sequence[Found]) -> list[Annotations]:
    if events.records is None:
        require(
            len(recordings) == 1,
            f"{events.source} does not say to which of the {len(recordings)} recordings its events "
            "belong. Add a column `record`, or give a folder with a file for each.",
        )
        return [events]
    known: defaultdict[str, list[int]] = defaultdict(list)
    for index, record in enumerate(events.records.tolist()):
        known[record].append(index)
    stems = Counter(found.path.stem for found in recordings)
    shares = []
    for found in recordings:
        # A record has a longer or a shorter name, by the folder from which it is read.
        place = PurePosixPath(found.path.absolute().as_posix())
        names = {found.name}
        for depth in range(1 if stems[found.path.stem] == 1 else 2, len(place.parts)):
            tail = PurePosixPath(*place.parts[-depth:])
            names |= {str(tail), str(tail.with_suffix(""))}
        own = sorted(index for name in names for index in known.get(name, ()))
        shares.append(events.take(np.array(own, np.int64)))
    bare = [
        found.name for found, share in zip(recordings, shares, strict=True) if not share.starts.size
    ]
    require(
        len(bare) < len(recordings) or not known,
        f"{events.source} has events for {listed(sorted(known))}, but none for {listed(bare)}. "
        "Correct its column `record`.",
    )
    if bare:
        log.warning(f"{events.source} has no events for {listed(bare)}.")
    return shares
