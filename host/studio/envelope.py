"""What a plot needs of a signal, at a cost that does not grow with the recording."""

import threading
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.support.arrays import Floats

_FINEST = 64
"""The samples in a bucket of the first level. A closer view is read from the file."""
_GROWTH = 4
_BLOCK_SAMPLES = _FINEST * 2**12


@dataclass(frozen=True)
class Outline:
    """Evenly spaced points: samples, or the least and the greatest of each bucket in turn."""

    first: float
    step: float
    """Both count samples."""
    channels: Floats
    """Shape (channels, points)."""

    @staticmethod
    def of(signal: Floats, first: int, width: int) -> "Outline":
        """Reduce shape (samples, channels), which starts at sample `first`, to `width` pixels."""
        size = _bucket(len(signal), width)
        if size < 4:
            return Outline(first, 1, signal.T)
        skipped = -first % size  # So that the buckets stand still while the view moves.
        return _outline(*_extremes(signal[skipped:], signal[skipped:], size), first + skipped, size)


class Envelope:
    """Extremes of ever larger buckets, gathered in one pass when a wide view first needs them."""

    def __init__(self, recording: StoredRecording, channels: int) -> None:
        self._recording, self._channels = recording, channels
        self._levels: list[tuple[Floats, Floats]] = []
        self._lock = threading.Lock()

    def outline(self, start: int, stop: int, width: int) -> Outline:
        """Return the samples from `start` to before `stop`, for a plot of `width` pixels."""
        start = min(max(start, 0), len(self._recording) - 1)
        stop = min(max(stop, start + 1), len(self._recording))
        size = _bucket(stop - start, width)
        if size < _FINEST:
            return Outline.of(self._recording.read(start, stop)[:, : self._channels], start, width)
        with self._lock:
            self._levels = self._levels or self._gather()
        sizes = [_FINEST * _GROWTH**level for level in range(len(self._levels))]
        level = max(level for level, own in enumerate(sizes) if own <= size)
        start -= start % size
        part = slice(start // sizes[level], -(-stop // sizes[level]))
        least, greatest = self._levels[level]
        return _outline(*_extremes(least[part], greatest[part], size // sizes[level]), start, size)

    def _gather(self) -> list[tuple[Floats, Floats]]:
        blocks = (block[:, : self._channels] for block in self._recording.blocks(_BLOCK_SAMPLES))
        least, greatest = zip(*(_extremes(block, block, _FINEST) for block in blocks), strict=True)
        levels = [(np.concatenate(least), np.concatenate(greatest))]
        while len(levels[-1][0]) > _GROWTH:
            levels.append(_extremes(*levels[-1], _GROWTH))
        return levels


def _bucket(samples: int, width: int) -> int:
    """Return the largest power of two that leaves a bucket for each pixel."""
    return 1 << max((samples // width).bit_length() - 1, 0)


def _extremes(least: Floats, greatest: Floats, size: int) -> tuple[Floats, Floats]:
    edges = np.arange(0, len(least), size)
    return np.fmin.reduceat(least, edges), np.fmax.reduceat(greatest, edges)


def _outline(least: Floats, greatest: Floats, first: int, size: int) -> Outline:
    points = np.stack([least.T, greatest.T], axis=2).reshape(least.shape[1], -1)
    return Outline(first + size / 4, size / 2, points)
