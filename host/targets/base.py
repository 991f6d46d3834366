"""The interface that the host library, the emulators and a board all answer."""

from abc import ABC, abstractmethod
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from vpsvm.codegen.answers import Predictions, Raw, StreamEvents
from vpsvm.codegen.interface import Interface
from vpsvm.host.boards.parts import Part
from vpsvm.trainer.support.errors import require


class Target(ABC):
    """A running copy of one build. Use it as a context manager."""

    cycles_source: Literal["modelled", "measured"] | None = None
    """Where its cycles come from, if it counts any."""
    other_board: Part | None = None
    """Set if it is a user's own firmware, which tells its clock but not its memory."""
    _interface: Interface

    @abstractmethod
    def predict(self, windows: Raw) -> Predictions:
        """Classify windows, and return each one's class and scores.

        Parameters
        ----------
        windows : array, shape (rows, inputs), in the C's counts
            What `Interface.encode_windows` returned.
        """

    @abstractmethod
    def start_stream(self) -> None:
        """Forget any earlier samples."""

    @abstractmethod
    def push(self, samples: Raw) -> StreamEvents:
        """Feed the stream its next samples, and return the events that it reports.

        Parameters
        ----------
        samples : array, shape (samples, channels), in the C's counts
            What `Interface.encode_samples` returned.
        """

    def stack_bytes(self) -> int | None:
        """Return the most stack used since reset, where the target can tell."""
        return None

    @abstractmethod
    def close(self) -> None:
        """Release the port, process or library."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _rows(self, values: Raw, width: int) -> Raw:
        rows: NDArray[Any] = np.ascontiguousarray(values)
        expected = np.dtype(self._interface.input_dtype)
        require(
            rows.dtype == expected and rows.shape[1:] == (width,),
            f"The C takes {expected} in shape (rows, {width}), not {rows.dtype} in shape "
            f"{rows.shape}. Encode the values with the code's interface.",
        )
        return rows

    def _require_stream(self) -> None:
        require(self._interface.stream_channels, "This model takes cut windows; it has no stream.")
