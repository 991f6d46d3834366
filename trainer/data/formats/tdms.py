"""National Instruments' TDMS, in which each group of channels is a recording."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.data.formats.series import open_series
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.parsing import needing, parsing
from vpsvm.trainer.data.tables import names
from vpsvm.trainer.data.tables.frames import named_table
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log


def open_tdms(path: Path, options: ReadOptions) -> list[SignalFile]:
    """Read a file whole."""
    with needing("tdms", path):
        from nptdms import TdmsFile

    with parsing(path, "a TDMS file"), path.open("rb") as stream, TdmsFile.open(stream) as file:
        require(
            not file.file_status.incomplete_final_segment,
            f"{path} is truncated: its last segment is not whole. Copy or export it again.",
        )
        groups = {g.name: [c for c in g.channels() if len(c) > 1] for g in file.groups()}
        values = sum(len(channel) for channels in groups.values() for channel in channels)
        limits.require_values(values, path)
        found = {
            name: _open_group(path, channels, file.properties | file[name].properties, options)
            for name, channels in groups.items()
            if channels
        }
    require(found, f"{path} holds no signals. Give a file that has some.")
    return [
        replace(part, part="/".join(filter(None, (name * (len(found) > 1), part.part))) or None)
        for name, parts in found.items()
        for part in parts
    ]


def _open_group(
    path: Path, channels: list[Any], properties: dict[str, Any], options: ReadOptions
) -> list[SignalFile]:
    # LabVIEW writes an interval of 1 where it knows none.
    waveforms = [
        channel
        for channel in channels
        if channel.properties.get("wf_increment", 1) not in (0, 1)
        and channel.dtype.kind in "biuf"
        and not names.is_time_name(channel.name)
    ]
    longest = max(map(len, channels))
    used = waveforms or [channel for channel in channels if len(channel) == longest]
    if others := [channel.name for channel in channels if channel not in used]:
        log.warning(f"{path}: left out {listed(others)}, for being unlike the other channels.")
    units = [str(channel.properties.get("unit_string", "")) for channel in used]
    arrays = [channel[:] for channel in used]
    if not waveforms:
        titles = [f"{c.name} ({u})" if u else c.name for c, u in zip(used, units, strict=True)]
        preamble = "\n".join(f"{key}: {value}" for key, value in properties.items())
        table = named_table(path, dict(zip(titles, arrays, strict=True)), preamble)
        return open_series(table, options)

    def read(indices: Sequence[int], start: int, stop: int) -> Floats:
        return np.column_stack([arrays[at][start:stop] for at in indices]).astype(float)

    described = [
        Channel(c.name, unit, float(f"{1 / c.properties['wf_increment']:.9g}"), len(c))
        for c, unit in zip(used, units, strict=True)
    ]
    began = used[0].properties.get("wf_start_time")
    start = began.astype("datetime64[us]").item() if isinstance(began, np.datetime64) else None
    return [SignalFile(described, read, start=start if start and start.year > 1904 else None)]
