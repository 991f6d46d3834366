"""What every format's reader returns."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from vpsvm.trainer.arrays import Floats
from vpsvm.trainer.errors import InputError, VpsvmError


@dataclass(frozen=True)
class Channel:
    """One signal as its file describes it."""

    name: str
    unit: str
    rate: float | None
    length: int


@dataclass(frozen=True, eq=False)
class SignalFile:
    """The channels of a file, which may differ in rate, and a way to read them."""

    channels: tuple[Channel, ...]
    read: Callable[[Sequence[int], int, int], Floats]
    """Given indices of channels of one rate, `start` and `stop`: shape (samples, channels)."""


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Blame the file for whatever a library raises on it; they promise no particular type."""
    try:
        yield
    except (VpsvmError, MemoryError, PermissionError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__
        raise InputError(
            f"{path} is damaged, or is not {kind} ({cause}). Copy or export it again."
        ) from error
