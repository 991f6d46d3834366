"""What is wrong with a channel: gaps, and samples held at the end of the sensor's range."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats

_PILE_UP = 4
"""A smooth peak is at its top level at most 2.4 times as long as at the next one."""
_FEWEST_LEVELS = 8
"""A channel with fewer is a switch, which is always at one end."""
_FEWEST_HELD = 3


@dataclass(frozen=True)
class Quality:
    """Counts are of samples, except `gaps`. The range is None if every sample is missing."""

    minimum: float | None
    maximum: float | None
    missing: int
    gaps: int
    clipped: int


def judge(samples: Floats) -> Quality:
    """Look over one channel, or over every value of a table."""
    lost = np.isnan(samples)
    missing = int(lost.sum())
    gaps = int(np.count_nonzero(lost[1:] > lost[:-1]) + lost[:1].sum())
    if missing == len(samples):
        return Quality(None, None, missing, gaps, 0)
    levels, counts = np.unique(samples[~lost], return_counts=True)
    clipped = 0
    for end, beside in ((0, 1), (-1, -2)) if len(levels) >= _FEWEST_LEVELS else ():
        is_there = samples == levels[end]
        is_held = np.count_nonzero(is_there[1:] & is_there[:-1]) >= _FEWEST_HELD
        if is_held and counts[end] > _PILE_UP * counts[beside]:
            clipped += int(counts[end])
    return Quality(float(levels[0]), float(levels[-1]), missing, gaps, clipped)
