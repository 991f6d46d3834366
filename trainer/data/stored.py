"""A recording that stays on disk until its samples are asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.limits import MAX_VALUES, require_within

_BLOCK_VALUES = 2**20


@dataclass(frozen=True, eq=False)
class StoredRecording:
    """A `Recording` whose signal is read piece by piece."""

    name: str
    length: int
    read: Callable[[int, int], Floats]
    """Returns the samples from `start` to before `stop`, shape (samples, channels)."""
    rate: float
    channels: tuple[str, ...]
    units: tuple[str, ...]
    events: Events | None = None
    path: Path | None = None
    start: datetime | time | None = None
    elapsed: Callable[[Floats], Floats] | None = None
    """Turns readings of the file's own column of times into seconds from the first sample."""

    def __len__(self) -> int:
        return self.length

    @staticmethod
    def of(recording: Recording) -> "StoredRecording":
        """Wrap a recording that is already in memory."""
        return StoredRecording(
            recording.name,
            len(recording),
            lambda start, stop: recording.signal[start:stop],
            recording.rate,
            recording.channels,
            recording.units,
            recording.events,
            recording.path,
            recording.start,
        )

    def blocks(self, size: int | None = None) -> Iterator[Floats]:
        """Yield the whole signal in order, at most `size` samples at a time."""
        stride = max(size or 1, _BLOCK_VALUES // len(self.channels))
        size = size or stride
        stride -= stride % size
        for start in range(0, self.length, stride):
            block = self.read(start, min(start + stride, self.length))
            yield from (block[first : first + size] for first in range(0, len(block), size))

    def load(self) -> Recording:
        """Read every sample."""
        shape = (self.length, len(self.channels))
        require_within(
            shape[0] * shape[1],
            MAX_VALUES,
            f"{self.name} has {{}} values",
            "Choose fewer channels, or split the recording.",
        )
        signal = np.empty(shape, np.float32)
        start = 0
        for block in self.blocks():
            if start == 0 and block.dtype != signal.dtype:
                signal = np.empty(shape, np.result_type(block, signal))
            signal[start : start + len(block)] = block
            start += len(block)
        facts = (self.rate, self.channels, self.units, self.events, self.path, self.start)
        return Recording(self.name, signal, *facts)
