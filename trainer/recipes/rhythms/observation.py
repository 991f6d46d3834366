"""What the judges of rhythm are shown of a stream, and what they answer."""

from dataclasses import dataclass
from typing import NamedTuple

from vpsvm.trainer.recipes.ecg_arithmetic import BATCH
from vpsvm.trainer.support.arrays import Bools, Ints

NONE, AF, VT, VF, PAUSE = "none", "AF", "VT", "VF", "pause"
CODES = {NONE: -16, AF: -17, VT: -18, VF: -19, PAUSE: -20}
"""The labels of the C's events that tell of a change of rhythm. They are clear of its errors."""


@dataclass(frozen=True, eq=False)
class Observation:
    """A stream's trace, one value a tick, and the beats that it has reported, in order."""

    level: Ints
    envelope: Ints
    lost: Bools
    centres: Ints
    """In subticks."""
    heights: Ints
    """Of the envelope's peak over each beat."""
    reported: Ints
    """The batch that reported each beat."""
    ventricular: Bools
    unreadable: Bools

    @property
    def batches(self) -> int:
        return len(self.level) // BATCH


class Claim(NamedTuple):
    """A judge has changed its mind."""

    batch: int
    """When it did so."""
    on_beat: bool
    """Whether a beat caused it. Within a batch, the trace is taken first."""
    rhythm: str
    since: int
    """When the rhythm began, in subticks."""
