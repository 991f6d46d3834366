"""What can be measured on one beat, without regard to any other."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.recipes.ecg.detector import envelope_nearby, locate
from vpsvm.trainer.recipes.ecg.integers import excess_bits, root, share
from vpsvm.trainer.recipes.ecg.trace import LOWPASS_DELAY, SUBTICK_BITS, SUBTICKS, Trace, around
from vpsvm.trainer.support.arrays import Bools, Ints

# A beat's segment, in ticks. It is summarised as the means of blocks, its waves.
BEFORE = 32
BLOCK = 4
WAVES = 19

QRS_BEFORE = 14
QRS_LENGTH = 32
UNIT = 4096
"""The Euclidean length of a normalised QRS complex."""
HIGHPASS_REACH = 4

LOST_REACH = 12
STUCK_NEAR = 10
STUCK_FAR = 30
CLIP_REACH = 8
CLIP_TICKS = 3


@dataclass(frozen=True, eq=False)
class Shapes:
    """One row for each beat."""

    centre: Ints
    """In `SUBTICKS`."""
    qrs: Ints
    """Normalised, with a spare tick at each end for alignment."""
    size: Ints
    """The length of `qrs` before it was normalised."""
    width: Ints
    """How far its slopes lie from its centre on average, in `SUBTICKS`."""
    waves: Ints
    """From the P wave to the T wave, without a linear trend."""
    clutter: Ints
    """How much of the envelope lies around the beat, as a share."""
    damaged: Bools
    """Whether samples are missing, or the signal sticks at one value just before or after."""
    flattened: Bools
    """Whether its highest or its lowest value recurs, as if it were clipped."""


def measure_shapes(trace: Trace, peaks: Ints) -> Shapes:
    """Cut and measure the beat under each peak of the envelope."""
    centre = locate(trace, peaks)
    ticks, fraction = np.divmod(centre, SUBTICKS)
    level = around(trace.level, ticks, -BEFORE, WAVES * BLOCK - BEFORE + 1)
    segment = level[:, :-1] + (np.diff(level) * fraction[:, None] >> SUBTICK_BITS)
    qrs, size = _normalise(_emphasise(segment))
    stuck = [
        np.ptp(level[:, BEFORE + start : BEFORE + start + STUCK_FAR - STUCK_NEAR + 1], axis=1) == 0
        for start in (-STUCK_FAR, STUCK_NEAR)
    ]
    lost = (
        around(np.append(False, trace.lost), ticks + 1, -LOST_REACH, LOST_REACH + 1).sum(axis=1) > 1
    )
    means = around(trace.means, ticks - LOWPASS_DELAY, -CLIP_REACH, CLIP_REACH + 1)
    at_top, at_bottom = ((end(means, axis=1) == means.T).sum(axis=0) for end in (np.max, np.min))
    return Shapes(
        centre=centre,
        qrs=qrs,
        size=size,
        width=_width(qrs),
        waves=_waves(segment),
        clutter=share(
            4 * envelope_nearby(trace, peaks, -1), trace.envelope.take(peaks, mode="clip")
        ),
        damaged=stuck[0] | stuck[1] | lost,
        flattened=np.maximum(at_top, at_bottom) >= CLIP_TICKS,
    )


def _emphasise(segment: Ints) -> Ints:
    """Cut out the QRS complex, and weaken the slow waves that it rides on."""
    first, length = BEFORE - QRS_BEFORE - 1, QRS_LENGTH + 2
    offsets = range(first - HIGHPASS_REACH, first + HIGHPASS_REACH + 1)
    slow = np.sum([segment[:, offset : offset + length] for offset in offsets], axis=0)
    qrs = segment[:, first : first + length] - (slow >> 4)
    return qrs - qrs[:, 1:-1].sum(axis=1, keepdims=True) // QRS_LENGTH


def _normalise(qrs: Ints) -> tuple[Ints, Ints]:
    shift = excess_bits(np.abs(qrs).max(axis=1), 12)
    qrs = qrs >> shift[:, None]
    length = root(np.square(qrs).sum(axis=1)) + 1
    return qrs * ((UNIT << 16) // length)[:, None] >> 16, length << shift


def _width(qrs: Ints) -> Ints:
    slopes = np.abs(np.diff(qrs[:, 1 : 2 * QRS_BEFORE + 2]))
    half_ticks = np.abs(2 * np.arange(2 * QRS_BEFORE) + 1 - 2 * QRS_BEFORE)
    return slopes @ half_ticks * (SUBTICKS // 2) // (slopes.sum(axis=1) + 1)


def _waves(segment: Ints) -> Ints:
    """Subtract the line through the means of the first and the last eight blocks."""
    blocks = segment.reshape(len(segment), WAVES, BLOCK).sum(axis=2) >> 2
    first, last = (part.sum(axis=1, keepdims=True) >> 3 for part in (blocks[:, :8], blocks[:, -8:]))
    # The two means are 11 blocks apart, and 3 / 32 is nearly 1 / 11.
    trend = (last - first) * (np.arange(WAVES) - WAVES // 2) * 3 >> 5
    return blocks - ((first + last) >> 1) - trend
