"""Opens files of any format as recordings: the chosen channels, at one rate, in millivolts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.annotations import Annotations, Timeline
from vpsvm.trainer.data.finding import Found
from vpsvm.trainer.data.formats.arrays import ArrayFile
from vpsvm.trainer.data.formats.base import SignalFile
from vpsvm.trainer.data.formats.edf import open_edf
from vpsvm.trainer.data.formats.joining import join_sensors
from vpsvm.trainer.data.formats.labview import open_labview
from vpsvm.trainer.data.formats.series import open_series
from vpsvm.trainer.data.formats.sound import open_sound
from vpsvm.trainer.data.formats.tdms import open_tdms
from vpsvm.trainer.data.formats.wfdb_records import open_wfdb
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.resampling import resample_stored
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.tables.opening import open_table
from vpsvm.trainer.data.units import in_millivolts
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require

_BINARY_FORMATS = {
    ".hea": open_wfdb,
    ".edf": open_edf,
    ".bdf": open_edf,
    ".wav": open_sound,
    ".flac": open_sound,
}


def open_file(found: Found, options: ReadOptions) -> list[SignalFile]:
    """Return the recordings in a file: one, unless it has groups or takes."""
    if found.sensors:
        openers = {path.stem: partial(_open_sensor, path, options) for path in found.sensors}
        return [join_sensors(found.origin, openers)]
    if found.suffix in _BINARY_FORMATS:
        return [_BINARY_FORMATS[found.suffix](found.path)]
    if found.suffix == ".lvm":
        return [open_labview(found.path, options)]
    if found.suffix == ".tdms":
        return open_tdms(found.path, options)
    if found.suffix in suffixes.ARRAYS:
        return [ArrayFile(found.path, options).recording()]
    return open_series(open_table(found.path, options), options)


def _open_sensor(path: Path, options: ReadOptions) -> SignalFile:
    return open_series(open_table(path, options), options)[0]


def channel_names(found: Found, file: SignalFile) -> list[str]:
    """Return a name for each channel; one that has none goes by its index."""
    require(file.channels, f"{found.path} holds no signals. Give a file that has some.")
    return [channel.name or str(index) for index, channel in enumerate(file.channels)]


def assemble(
    found: Found,
    file: SignalFile,
    chosen: Sequence[int],
    events: Annotations | None,
    options: ReadOptions,
) -> StoredRecording:
    """Join the chosen channels, at the rate of the fastest and the length of the shortest."""
    if options.force_rate:
        file = _at_rate(file, chosen, options.force_rate)
    runs = groupby(chosen, lambda index: file.channels[index].rate)
    parts = [_at_own_rate(found, file, list(indices), options) for _, indices in runs]
    rate = max(part.rate for part in parts)
    parts = [resample_stored(part, rate) for part in parts]
    length = min(map(len, parts))
    require(length > 0, f"{found.path} has no samples. Check the export that made it.")
    timeline = Timeline(found.name, length, rate, file.frame_rate, file.elapsed)
    events = events or file.events

    def read(start: int, stop: int) -> Floats:
        return np.hstack([part.read(start, stop) for part in parts])

    return replace(
        parts[0],
        length=length,
        read=read if parts[1:] else parts[0].read,
        channels=tuple(name for part in parts for name in part.channels),
        units=tuple(unit for part in parts for unit in part.units),
        events=events.placed(timeline) if events else None,
        start=file.start,
        elapsed=file.elapsed,
    )


def _at_rate(file: SignalFile, chosen: Sequence[int], rate: float) -> SignalFile:
    """Give `rate` to the fastest chosen channel, and keep the others in proportion."""
    fastest = max(file.channels[index].rate or rate for index in chosen)
    channels = [replace(own, rate=(own.rate or fastest) / fastest * rate) for own in file.channels]
    frame_rate = file.frame_rate and file.frame_rate / fastest * rate
    return replace(file, channels=channels, frame_rate=frame_rate)


def _at_own_rate(
    found: Found, file: SignalFile, indices: list[int], options: ReadOptions
) -> StoredRecording:
    channels = [file.channels[index] for index in indices]
    rate = channels[0].rate or options.rate
    if rate is None:
        raise InputError(
            f"{found.path} does not state its sampling rate. Give it with --rate, "
            "or add a column `time` of seconds."
        )
    require(
        1 / limits.MAX_RATE**2 < rate <= limits.MAX_RATE,
        f"{found.path} has a sampling rate of {rate:g} Hz, which cannot be right. Correct it.",
    )
    units, factors = zip(
        *(in_millivolts(channel.unit or options.unit or "") for channel in channels), strict=True
    )
    names = channel_names(found, file)

    def read(start: int, stop: int) -> Floats:
        block = file.read(indices, start, stop)
        require(len(block) == stop - start, f"{found.path} is truncated. Copy it again.")
        largest = limits.MAX_MAGNITUDE / max(*factors, 1)
        if block.size and max(np.fmax.reduce(block, None), -np.fmin.reduce(block, None)) > largest:
            sample, at = divmod(int(np.argmax(np.abs(block) > largest)), len(indices))
            raise InputError(
                f"{found.path}, sample {start + sample}, channel {names[indices[at]]}: "
                f"{block[sample, at]:g} is not a usable number. Mark a missing sample with NaN."
            )
        return block if set(factors) == {1} else block * np.array(factors, block.dtype)

    length = min(channel.length for channel in channels)
    chosen = tuple(names[index] for index in indices)
    return StoredRecording(found.name, length, read, rate, chosen, units, path=found.origin)
