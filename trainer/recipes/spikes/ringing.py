"""Asks whether the ringing on either side of a peak accounts for the peak.

The steps of a damped oscillation follow from the next few by a linear law. With that law fitted
on a flank, an impact's own peak is no surprise, but a fault is, even on top of the impact.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vpsvm.trainer.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Side:
    """Steps outwards from `SPAN` samples beyond each peak, through it and along one flank."""

    SPAN: ClassVar[int] = 4
    """Samples either side of a peak that a fault may touch, and that the fit leaves out."""
    FLANK: ClassVar[int] = 16
    NEAR: ClassVar[int] = 4
    """The first steps of the flank, whose roughness is measured apart."""
    ORDER: ClassVar[int] = 3
    LARGEST_STEP: ClassVar[float] = 1e4
    RIDGE: ClassVar[float] = 5e-4

    steps: Floats
    """Their sizes over the peak's height, in shape (peaks, 2 SPAN + FLANK)."""
    errors: Floats
    """By how much the law misses each of them."""

    @classmethod
    def fit(cls, values: Floats, at: Ints, heights: Floats, outwards: int) -> "Side":
        """Fit the flank before (`outwards` is -1) or after (1) the peaks `at`."""
        offsets = outwards * np.arange(-cls.SPAN, cls.SPAN + cls.FLANK + cls.ORDER + 1)
        steps = np.diff(values[at[:, None] + offsets]) / heights[:, None]
        steps = np.clip(steps, -cls.LARGEST_STEP, cls.LARGEST_STEP)
        targets = steps[:, : -cls.ORDER, None]
        following = sliding_window_view(steps[:, 1:], cls.ORDER, axis=1)
        flank = following[:, -cls.FLANK :]
        gram = flank.mT @ flank
        gram += cls.RIDGE * (1 + gram[:, :1, :1] + gram[:, -1:, -1:]) * np.eye(cls.ORDER)
        law = np.linalg.solve(gram, flank.mT @ targets[:, -cls.FLANK :])
        return cls(np.abs(targets[..., 0]), np.abs(targets - following @ law)[..., 0])

    def measures(self) -> list[Floats]:
        """Return the near and the far roughness, and the errors at the peak and on the flank."""
        flank = self.steps[:, -self.FLANK :]
        return [
            flank[:, : self.NEAR].mean(axis=1),
            flank[:, self.NEAR :].mean(axis=1),
            self.errors[:, self.SPAN : 2 * self.SPAN].max(axis=1),
            self.errors[:, -self.FLANK :].mean(axis=1),
        ]


def unexplained(before: Side, after: Side) -> Floats:
    """Return the worst error round each peak, if one law gives way to the other where it fits best.

    An impact changes the law once, at its onset. A fault obeys neither.
    """
    count = 2 * Side.SPAN + 1
    early, late = (
        np.maximum.accumulate(np.pad(side.errors[:, count - 1 :: -1], ((0, 0), (1, 0))), axis=1)
        for side in (before, after)
    )
    return np.maximum(early, late[:, ::-1]).min(axis=1)
