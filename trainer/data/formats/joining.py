"""Joins sensors that were logged apart, at the same time, into one recording."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.formats.base import Channel, SignalFile
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log

_SLOWEST_SHARE = 1 / 8
"""Of the fastest sensor's rate. A barometer or GPS beside an accelerometer is not wanted."""


def join_sensors(source: Path, openers: Mapping[str, Callable[[], SignalFile]]) -> SignalFile:
    """Return every sensor that can be read, from the moment at which all of them run."""
    files, failures = {}, {}
    for name, open_sensor in openers.items():
        try:
            files[name] = open_sensor()
        except InputError as error:
            failures[name] = error
    if not files:
        raise next(iter(failures.values()))
    for name, failure in failures.items():
        log.warning(f"{failure} Until then, {name} is left out of {source.name}.")
    fastest = max(files.values(), key=_rate)
    if len(files) == 1:
        return fastest
    files = {name: file for name, file in files.items() if _rate(file) or not _rate(fastest)}
    is_spare = {
        name: _rate(file) < _SLOWEST_SHARE * _rate(fastest) or "uncalibrated" in name.lower()
        for name, file in files.items()
    }
    begin = max((_begin(file) for name, file in files.items() if not is_spare[name]), default=0)
    titles = [channel.name for file in files.values() for channel in file.channels]
    is_unique = all(titles) and len(set(titles)) == len(titles)
    channels: list[Channel] = []
    sources: list[tuple[SignalFile, int, int]] = []
    for name, file in files.items():
        skipped = round((begin - _begin(file)) * _rate(file))
        for index, channel in enumerate(file.channels):
            title = channel.name if is_unique else f"{name} {channel.name or index}"
            length = max(channel.length - skipped, 0)
            channels.append(Channel(title, channel.unit, channel.rate, length, is_spare[name]))
            sources.append((file, index, skipped))

    def read(indices: Sequence[int], start: int, stop: int) -> Floats:
        block = np.full((stop - start, len(indices)), np.nan)
        for column, (file, index, skipped) in zip(
            block.T, (sources[at] for at in indices), strict=True
        ):
            own = file.read([index], max(start + skipped, 0), max(stop + skipped, 0))
            column[len(column) - len(own) :] = own[:, 0]
        return block

    elapsed = (lambda moments: moments - begin) if fastest.elapsed else None
    return replace(fastest, channels=channels, read=read, elapsed=elapsed)


def _rate(file: SignalFile) -> float:
    return file.channels[0].rate or 0


def _begin(file: SignalFile) -> float:
    """Return the reading of the clock at the first sample."""
    return -float(file.elapsed(np.zeros(1))[0]) if file.elapsed else 0
