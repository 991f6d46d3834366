"""What every format's reader returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time

from vpsvm.trainer.data.annotations import Annotations
from vpsvm.trainer.support.arrays import Floats


@dataclass(frozen=True)
class Channel:
    """One signal as its file describes it. Name and unit may be empty."""

    name: str
    unit: str
    rate: float | None
    length: int
    is_spare: bool = False
    """Whether it is read only when it is asked for by name."""


@dataclass(frozen=True, eq=False)
class SignalFile:
    """The channels of a recording, which may differ in rate, and a way to read them."""

    channels: Sequence[Channel]
    read: Callable[[Sequence[int], int, int], Floats]
    """Given indices of channels of one rate, `start` and `stop`: shape (samples, channels)."""
    events: Annotations | None = None
    """Those in the file itself."""
    frame_rate: float | None = None
    elapsed: Callable[[Floats], Floats] | None = None
    """As in `Timeline`."""
    part: str | None = None
    """Its name, in a file that holds several recordings."""
    start: datetime | time | None = None
