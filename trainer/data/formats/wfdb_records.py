"""WFDB records: a header, and the signal files that it names."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from vpsvm.trainer.data.annotations import Timeline
from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.formats.wfdb_annotations import read_wfdb_annotations
from vpsvm.trainer.data.parsing import parsing
from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

_BITS_PER_SAMPLE = {"8": 8, "80": 8, "212": 12, "310": 32 / 3, "311": 32 / 3, "24": 24, "32": 32}
_BITS_PER_SAMPLE |= dict.fromkeys(("16", "61", "160"), 16)
_MICROVOLTS = re.compile(rb"/(\xc2?\xb5|\xce\xbc)V")


def open_wfdb(path: Path) -> SignalFile:
    """Open the record of this header, with each channel at its own rate."""
    import wfdb

    name = str(path.absolute().with_suffix(""))
    require(
        path.with_suffix(".hea").exists(), f"{path} must end in .hea, in lower case. Rename it."
    )
    with parsing(path, "a WFDB header"):
        header = wfdb.rdheader(name, rd_segments=True)
        segments = [part for part in getattr(header, "segments", [header]) if part is not None]
        first = segments[0]
        require(first.n_sig, f"{path} lists no signals. Give a record that has some.")
        require(
            len(first.fmt or ()) == first.n_sig,
            f"{path} should list {first.n_sig} signals. Copy it again.",
        )
        for segment in segments:
            _require_whole(path, segment)
        frames = header.sig_len or wfdb.rdrecord(name, physical=False).sig_len
        units = _units(path, first) if first is header else first.units
        channels = [
            Channel(label or "", unit, float(header.fs) * per_frame, frames * per_frame)
            for label, unit, per_frame in zip(
                first.sig_name, units, first.samps_per_frame, strict=True
            )
        ]
    # Format 8 stores differences, and the library cannot seek without a stated length.
    can_seek = header.sig_len and "8" not in first.fmt

    def read(indices: Sequence[int], start: int, stop: int) -> Floats:
        per_frame = first.samps_per_frame[indices[0]]
        begin = start // per_frame if can_seek else 0
        with parsing(path, "a whole WFDB record"):
            record = wfdb.rdrecord(
                name,
                sampfrom=begin,
                sampto=math.ceil(stop / per_frame) if can_seek else None,
                channels=list(indices),
                smooth_frames=False,
                return_res=64 if "32" in first.fmt else 32,
            )
            skipped = begin * per_frame
            return np.column_stack(record.e_p_signal)[start - skipped : stop - skipped]

    return SignalFile(channels, read, frame_rate=float(header.fs), start=_start(header))


def read_annotated(path: Path, annotator: str) -> tuple[Events, float]:
    """Return one annotator's events and the rate of their samples. The signals may be absent."""
    import wfdb

    record = path.with_suffix("") if path.suffix == ".hea" else path
    with parsing(path, "a WFDB header"):
        header = wfdb.rdheader(str(record.absolute()))
    file = record.with_name(f"{record.name}.{annotator}")
    require(file.is_file(), f"{file} does not exist. Copy it beside {record.name}.hea.")
    timeline = Timeline(record.name, header.sig_len or 2**62, float(header.fs))
    return read_wfdb_annotations(file).placed(timeline), timeline.rate


def _start(header: Any) -> datetime | time | None:
    return header.base_datetime or header.base_time


def _require_whole(path: Path, segment: Any) -> None:
    bits: Counter[str] = Counter()
    for file, kind, per_frame in zip(
        segment.file_name, segment.fmt, segment.samps_per_frame, strict=True
    ):
        bits[file] += _BITS_PER_SAMPLE.get(kind, 0) * per_frame * (segment.sig_len or 0)
    for name in bits.keys() - {"~"}:
        file = path.with_name(name)
        require(file.is_file(), f"{file} is missing, and {path.name} needs it. Copy it there.")
        needed = int(bits[name] / 8) + (segment.byte_offset[segment.file_name.index(name)] or 0)
        size = file.stat().st_size
        require(
            size >= needed,
            f"{file} is truncated: it has {size:,} of the {needed:,} bytes that {path.name} "
            "describes. Copy or download it again.",
        )


def _units(path: Path, header: Any) -> list[str]:
    """The library drops bytes above 127, which would make volts of microvolts."""
    lines = [line for line in map(bytes.strip, path.read_bytes().splitlines()) if line]
    signals = [line for line in lines if not line.startswith(b"#")][1:]
    return [
        "uV" if _MICROVOLTS.search(line) else unit
        for line, unit in zip(signals, header.units, strict=True)
    ]
