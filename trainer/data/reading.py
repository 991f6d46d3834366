"""The one way in for users' files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.channels import choose_channels
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.stored import StoredRecording

__all__ = ["ReadOptions", "holds_windows", "open_recordings", "read_recordings", "read_tables"]

_DEFAULTS = ReadOptions()
RECORD_SETS = {
    "ds1": "101,106,108,109,112,114,115,116,118,119,122,124,201,203,205,207,208,209,215,220,223,230",
    "ds2": "100,103,105,111,113,117,121,123,200,202,210,212,213,214,219,221,222,228,231,232,233,234",
}


def holds_windows(paths: Sequence[Path], options: ReadOptions = _DEFAULTS) -> bool:
    return Path(paths[0]).suffix in (".csv", ".tsv", ".txt")


def read_tables(
    paths: Sequence[Path], options: ReadOptions = _DEFAULTS, *, inputs: int | None = None
) -> list[Dataset]:
    tables = []
    for path in map(Path, paths):
        cells = np.loadtxt(
            path, dtype=str, delimiter="," if path.suffix == ".csv" else None, ndmin=2
        )
        column = 0
        if "label" in cells[0]:
            column, cells = list(cells[0]).index("label"), cells[1:]
        if cells.shape[1] == inputs:
            tables.append(Dataset(cells.astype(float), name=str(path)))
        else:
            windows = np.delete(cells, column, 1).astype(float)
            tables.append(Dataset(windows, cells[:, column], name=str(path)))
    return tables


def open_recordings(
    paths: Sequence[Path],
    options: ReadOptions = _DEFAULTS,
    *,
    preferred: Sequence[str] = (),
    multichannel: bool = False,
) -> list[StoredRecording]:
    recordings = read_recordings(paths, options, preferred=preferred, multichannel=multichannel)
    return [StoredRecording.of(recording) for recording in recordings]


def read_recordings(
    paths: Sequence[Path],
    options: ReadOptions = _DEFAULTS,
    *,
    preferred: Sequence[str] = (),
    multichannel: bool = False,
) -> list[Recording]:
    import wfdb

    found = {}
    for path in map(Path, paths):
        for header in sorted(path.rglob("*.hea")) if path.is_dir() else [path]:
            base = header.with_suffix("")
            found[base.relative_to(path).as_posix() if path.is_dir() else base.name] = base
    if options.records:
        names = RECORD_SETS.get(options.records, options.records).split(",")
        found = {name: found[name] for name in names}
    recordings = []
    for name, base in found.items():
        names = wfdb.rdheader(str(base)).sig_name
        chosen = choose_channels(names, options.channel, preferred, multichannel, name)
        record = wfdb.rdrecord(str(base), channels=chosen, smooth_frames=False, return_res=32)
        events = None
        if base.with_suffix(".atr").exists():
            notes = wfdb.rdann(str(base), "atr")
            events = Events(notes.sample, np.array(notes.symbol))
        rate = float(record.fs * record.samps_per_frame[0])
        signal = np.column_stack(record.e_p_signal)
        recordings.append(
            Recording(name, signal, rate, tuple(record.sig_name), tuple(record.units), events)
        )
    return recordings
