"""What the generated C answers, wherever it runs."""

from dataclasses import dataclass

from vpsvm.trainer.support.arrays import Floats, Ints

Raw = Floats | Ints
"""Values as the C sees them: float32, or for q15 int16 inputs and int32 scores."""


@dataclass(frozen=True, eq=False)
class Predictions:
    """What `NAME_predict` returned for each window."""

    classes: Ints
    """Class indices, or negative error codes."""
    scores: Raw
    """Shape (windows, scores)."""
    instructions: Ints | None = None
    cycles: Ints | None = None


@dataclass(frozen=True, eq=False)
class StreamEvents:
    """The events that `NAME_stream_push` reported for one block of samples."""

    samples: Ints
    """Counted from the start of the stream."""
    classes: Ints
    """Class indices, or `NAME_UNREADABLE`, which is negative."""
    scores: Raw
    cycles: int | None = None
    """Spent on the whole block."""
    worst_cycles: int | None = None
    """Spent on its dearest sample."""
