"""A sampled signal and what is known to happen in it."""

from dataclasses import dataclass
from pathlib import Path

from vpsvm.trainer.arrays import Floats, Ints, Texts


@dataclass(frozen=True, eq=False)
class Events:
    """Labelled instants, or labelled ranges when `ends` is given, in order of `samples`."""

    samples: Ints
    labels: Texts
    ends: Ints | None = None
    """One past the last sample of each range."""

    def __len__(self) -> int:
        return len(self.samples)


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly sampled channels. Electrical signals are in millivolts; a missing sample is NaN."""

    name: str
    signal: Floats
    """Shape (samples, channels)."""
    rate: float
    """Samples per second."""
    channels: tuple[str, ...]
    units: tuple[str, ...]
    events: Events | None = None
    path: Path | None = None
    """The file that it was read from."""

    def __len__(self) -> int:
        return len(self.signal)
