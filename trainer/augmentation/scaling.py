"""Brings rows of any units to a common scale, and finds their principal axes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.utils.extmath import randomized_svd

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.layout import Layout


@dataclass(frozen=True, eq=False)
class Scaling:
    """An offset and a unit for each column. The unit of a constant column is 0."""

    offset: Floats
    unit: Floats

    @classmethod
    def of_columns(cls, values: Floats) -> Self:
        """Give each column mean 0 and variance 1."""
        low, span = values.min(axis=0), np.ptp(values, axis=0)
        # Squares of the raw values could overflow or vanish.
        inside = (values - low) / np.where(span > 0, span, 1.0)
        return cls(low + span * inside.mean(axis=0), span * inside.std(axis=0))

    @classmethod
    def of_rows(cls, rows: Floats, layout: Layout) -> Self:
        """Do so for each channel as a whole, which keeps its shape, and for each scalar feature."""
        signals, extras = layout.split(rows)
        channels = cls.of_columns(signals.transpose(0, 2, 1).reshape(-1, layout.channels))
        scalars = cls.of_columns(extras)
        return cls(
            np.append(channels.offset.repeat(layout.length), scalars.offset),
            np.append(channels.unit.repeat(layout.length), scalars.unit),
        )

    def apply(self, values: Floats) -> Floats:
        """Return `values` on the common scale."""
        return (values - self.offset) / np.where(self.unit > 0, self.unit, 1.0)

    def undo(self, values: Floats) -> Floats:
        """Return `values` in their own units."""
        return values * self.unit + self.offset


def count_axes(shares: Floats, explained: float) -> int:
    """Return how many of the axes with these `shares` it takes to explain that much variance."""
    return min(int(np.searchsorted(shares.cumsum(), explained)) + 1, len(shares))


def principal_axes(centred: Floats, most: int) -> tuple[Floats, Floats]:
    """Return up to `most` axes along which rows vary, as rows, and their shares of the variance."""
    _, sizes, axes = randomized_svd(centred, min(most, *centred.shape), random_state=0)
    real = sizes > 1e-9 * sizes[0]
    return axes[real], sizes[real] ** 2 / (np.sum(centred**2) or 1.0)
