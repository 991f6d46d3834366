"""The latest seconds of a live signal."""

import threading
from collections import deque

import numpy as np

from vpsvm.host.studio.envelope import Outline
from vpsvm.trainer.support.arrays import Floats

SHOWN_SECONDS = 10
_PIXELS = 600


class Trace:
    """One thread adds samples while others draw them."""

    def __init__(self) -> None:
        self._blocks: deque[Floats] = deque()
        self._first = self.count = 0
        self._lock = threading.Lock()

    def add(self, block: Floats, rate: float) -> None:
        """Take shape (samples, channels), and forget what has left the plot at this rate."""
        with self._lock:
            self._blocks.append(block)
            self.count += len(block)
            while self.count - self._first - len(self._blocks[0]) > SHOWN_SECONDS * rate:
                self._first += len(self._blocks.popleft())

    def outline(self) -> Outline | None:
        """Return what there is to draw, if anything."""
        with self._lock:
            blocks, first = list(self._blocks), self._first
        return Outline.of(np.concatenate(blocks), first, _PIXELS) if blocks else None
