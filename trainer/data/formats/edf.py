"""EDF and EDF+, and BioSemi's 24-bit BDF."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from vpsvm.trainer.data.annotations import Annotations
from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.parsing import parsing
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

_KIND = "an EDF file"
_RECORD_COUNT = slice(236, 244)


def open_edf(path: Path) -> SignalFile:
    """Open a continuous recording, with its annotations as events."""
    with parsing(path, _KIND):
        edf = _load(path)
        require(
            not edf.reserved.endswith("+D") or edf.is_continuous,
            f"{path} has pauses between its records (EDF+D). Convert it to continuous EDF+C.",
        )
        channels = [
            Channel(
                _text(signal.label).rstrip("."),  # Some writers pad names with dots.
                _text(signal.physical_dimension),
                float(signal.sampling_frequency),
                signal.samples_per_data_record * edf.num_data_records,
            )
            for signal in edf.signals
        ]
        events = _annotations(path, edf)
    # EDF is mapped afresh for each block, so that its pages do not pile up; BDF cannot be mapped.
    kept, absolute = edf if _is_bdf(path) else None, path.absolute()

    def read(indices: Sequence[int], start: int, stop: int) -> Floats:
        with parsing(path, _KIND), warnings.catch_warnings(action="error", category=UserWarning):
            signals = (kept or _load(absolute)).signals
            rate = signals[indices[0]].sampling_frequency
            columns = [signals[at].get_data_slice(start / rate, stop / rate) for at in indices]
        return np.column_stack(columns).astype(float if kept else np.float32)

    return SignalFile(channels, read, events if len(events.starts) else None, start=_start(edf))


def read_edf_annotations(path: Path) -> Annotations:
    """Read only the annotations, as of a hypnogram that is kept apart from its signals."""
    with parsing(path, _KIND):
        return _annotations(path, _load(path))


def _start(edf: Any) -> datetime | time | None:
    for field in ("startdatetime", "starttime"):
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # Anonymised.
            return getattr(edf, field)
    return None


def _is_bdf(path: Path) -> bool:
    return path.suffix.lower() == ".bdf"


def _load(path: Path) -> Any:
    import edfio

    with warnings.catch_warnings(action="ignore"):  # It would go on with what is left.
        edf = (edfio.read_bdf if _is_bdf(path) else edfio.read_edf)(path, header_encoding="latin-1")
    with path.open("rb") as file:
        stated = int(file.read(256)[_RECORD_COUNT])
    require(
        edf.num_data_records >= stated,
        f"{path} is truncated: it has {edf.num_data_records:,} of its {stated:,} data records. "
        "Copy or export it again.",
    )
    return edf


def _text(field: str) -> str:
    """Headers should be ASCII, but a micro sign comes in Latin-1 and in UTF-8."""
    try:
        return field.encode("latin-1").decode().strip()
    except UnicodeError:
        return field.strip()


def _annotations(path: Path, edf: Any) -> Annotations:
    notes = [note for note in edf.annotations if note.text.strip()]
    starts = np.array([note.onset for note in notes], dtype=float)
    ends = starts + [note.duration or 0 for note in notes]
    labels = np.array([note.text.strip() for note in notes], dtype=str)
    return Annotations(path, "seconds", starts, labels, ends)
