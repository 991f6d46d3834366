"""Asks whether the ringing on either side of a peak accounts for the peak.

The steps of a damped oscillation follow from the next few by linear prediction. A predictor that
is fitted on a flank foresees an impact's own peak, but not a fault, even on top of the impact.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vpsvm.trainer.recipes.spikes.constants import FloatingPoint, Ridge, Ringing
from vpsvm.trainer.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Side:
    """One side of each peak, in ratios to the peak's height. Every array has a row for each."""

    near_roughness: Floats
    """The mean size of the flank's first steps."""
    far_roughness: Floats
    """That of the others."""
    peak_residual: Floats
    """The worst prediction error between the peak and the flank."""
    flank_residual: Floats
    """The mean prediction error on the flank."""
    residuals: Floats
    """The error at each step outwards, from the far end of the guard to the end of the flank."""

    @classmethod
    def fit(cls, values: Floats, at: Ints, heights: Floats, outwards: int) -> Self:
        """Fit the flank before (`outwards` is -1) or after (1) the peaks `at`."""
        guard, flank, order = Ringing.GUARD, Ringing.FLANK, Ringing.ORDER
        offsets = outwards * np.arange(-guard, guard + flank + order + 1)
        steps = np.diff(values[at[:, None] + offsets]) / heights[:, None]
        steps = np.clip(steps, -FloatingPoint.LARGEST_RATIO, FloatingPoint.LARGEST_RATIO)
        targets = steps[:, :-order, None]
        following = sliding_window_view(steps[:, 1:], order, axis=1)
        regressors = following[:, -flank:]
        gram = regressors.mT @ regressors
        gram += Ridge.SHARE * (1 + gram[:, :1, :1] + gram[:, -1:, -1:]) * np.eye(order)
        predictor = np.linalg.solve(gram, regressors.mT @ targets[:, -flank:])
        residuals = np.abs(targets - following @ predictor)[..., 0]
        sizes = np.abs(targets[:, -flank:, 0])
        return cls(
            near_roughness=sizes[:, : Ringing.NEAR].mean(axis=1),
            far_roughness=sizes[:, Ringing.NEAR :].mean(axis=1),
            peak_residual=residuals[:, guard : 2 * guard].max(axis=1),
            flank_residual=residuals[:, -flank:].mean(axis=1),
            residuals=residuals,
        )


def onset_residual(before: Side, after: Side) -> Floats:
    """Return the worst error round each peak, with the best change from one predictor to the other.

    An impact changes the dynamics once, at its onset. A fault obeys neither predictor.
    """
    inwards = slice(2 * Ringing.GUARD, None, -1)
    early, late = (
        np.maximum.accumulate(np.pad(side.residuals[:, inwards], ((0, 0), (1, 0))), axis=1)
        for side in (before, after)
    )
    return np.maximum(early, late[:, ::-1]).min(axis=1)
