"""How one row of input is laid out."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require


@dataclass(frozen=True)
class Layout:
    """`channels` runs of `length` samples, one after another, then `extras` scalar features."""

    length: int
    channels: int = 1
    extras: int = 0

    def __post_init__(self) -> None:
        require(
            self.length >= 1 and self.channels >= 1 and self.extras >= 0,
            "a window needs at least one channel of at least one sample",
        )

    @classmethod
    def of(cls, inputs: int, channels: int, extras: int) -> "Layout":
        """Return the layout of rows that hold `inputs` values in all."""
        require(
            channels >= 1 and inputs > extras and (inputs - extras) % channels == 0,
            f"{inputs} values a row do not divide into {channels} equal channels "
            f"and {extras} extra features.",
        )
        return cls((inputs - extras) // channels, channels, extras)

    @property
    def inputs(self) -> int:
        """The number of values in a row."""
        return self.channels * self.length + self.extras

    def split(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return the signals, in shape (rows, channels, length), and the scalar features."""
        end = self.channels * self.length
        return rows[:, :end].reshape(len(rows), self.channels, self.length), rows[:, end:]

    def project(self, rows: Floats, transform: Floats) -> Floats:
        """Apply `transform` to each channel, and append the scalar features unchanged."""
        signals, extras = self.split(rows)
        return np.hstack([*(signals[:, c] @ transform.T for c in range(self.channels)), extras])
