"""What can be measured on one beat, without regard to any other."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.detector import envelope_nearby, locate
from vpsvm.trainer.recipes.ecg.trace import Trace, around
from vpsvm.trainer.recipes.ecg_arithmetic import SUBTICKS, Units, excess_bits, root, share
from vpsvm.trainer.support.arrays import Ints


class Shape(Constants):
    BEFORE = constant(32, "ticks of a beat's segment before its centre, 267 ms: the P wave fits")
    BLOCK = constant(4, "ticks; the means of such blocks, its waves, are enough for P and T")
    WAVES = constant(19, "blocks in the segment, which ends 367 ms after the centre")
    TREND_BLOCKS = constant(8, "at each end, through whose means the baseline is drawn")
    TREND_SLOPE = constant(3, "thirty-seconds: nearly 1/11, as those means are 11 blocks apart")
    QRS_BEFORE = constant(14, "ticks of the QRS complex before its centre")
    QRS_LENGTH = constant(32, "ticks, 267 ms: the widest complex fits")
    QRS_BITS = constant(12, "it is cut to this before it is squared")
    UNIT = constant(4096, "1.0 in Q12: the Euclidean length of a normalised QRS complex")
    HIGHPASS_REACH = constant(4, "ticks on each side, whose sum stands for the slow waves")
    HIGHPASS_SHIFT = constant(4, "takes 9/16 of those away; all would erase a wide complex too")
    NOISE_WEIGHT = constant(4, "makes the noise 1/2 where the envelope before is 1/8 of the peak")


@dataclass(frozen=True, eq=False)
class Shapes:
    """One row for each beat."""

    centre: Ints
    """In `SUBTICKS`."""
    qrs: Ints
    """Normalised, with a spare tick at each end for alignment."""
    amplitude: Ints
    """The length of `qrs` before it was normalised."""
    width: Ints
    """How far its slopes lie from its centre on average, in `SUBTICKS`."""
    waves: Ints
    """From the P wave to the T wave, without a linear trend."""
    noise: Ints
    """The envelope before the beat, as a share with its own."""


def measure_shapes(trace: Trace, peaks: Ints) -> Shapes:
    """Cut and measure the beat under each peak of the envelope."""
    centre = locate(trace, peaks)
    segment = interpolate(trace, centre, -Shape.BEFORE, Shape.WAVES * Shape.BLOCK)
    qrs, amplitude = _normalise(_emphasise(segment))
    before, height = envelope_nearby(trace, peaks, -1), trace.envelope.take(peaks, mode="clip")
    return Shapes(
        centre=centre,
        qrs=qrs,
        amplitude=amplitude,
        width=_width(qrs),
        waves=_waves(segment),
        noise=share(Shape.NOISE_WEIGHT * before, height),
    )


def interpolate(trace: Trace, centres: Ints, first: int, count: int) -> Ints:
    """Return the level at `count` ticks, from `first` after each of `centres` in `SUBTICKS`."""
    ticks, fraction = np.divmod(centres, SUBTICKS)
    level = around(trace.level, ticks, first, first + count + 1)
    return level[:, :-1] + (np.diff(level) * fraction[:, None] >> Units.SUBTICK_BITS)


def _emphasise(segment: Ints) -> Ints:
    """Cut out the QRS complex, and weaken the slow waves that it rides on."""
    first, length = Shape.BEFORE - Shape.QRS_BEFORE - 1, Shape.QRS_LENGTH + 2
    offsets = range(first - Shape.HIGHPASS_REACH, first + Shape.HIGHPASS_REACH + 1)
    slow = np.sum([segment[:, offset : offset + length] for offset in offsets], axis=0)
    qrs = segment[:, first : first + length] - (slow >> Shape.HIGHPASS_SHIFT)
    return qrs - qrs[:, 1:-1].sum(axis=1, keepdims=True) // Shape.QRS_LENGTH


def _normalise(qrs: Ints) -> tuple[Ints, Ints]:
    shift = excess_bits(np.abs(qrs).max(axis=1), Shape.QRS_BITS)
    qrs = qrs >> shift[:, None]
    length = root(np.square(qrs).sum(axis=1)) + 1
    return qrs * ((Shape.UNIT << 16) // length)[:, None] >> 16, length << shift


def _width(qrs: Ints) -> Ints:
    span = 2 * Shape.QRS_BEFORE
    slopes = np.abs(np.diff(qrs[:, 1 : span + 2]))
    half_ticks = np.abs(2 * np.arange(span) + 1 - span)
    return slopes @ half_ticks * (SUBTICKS // 2) // (slopes.sum(axis=1) + 1)


def _waves(segment: Ints) -> Ints:
    blocks = segment.reshape(len(segment), Shape.WAVES, Shape.BLOCK).sum(axis=2) // Shape.BLOCK
    first, last = (
        part.sum(axis=1, keepdims=True) // Shape.TREND_BLOCKS
        for part in (blocks[:, : Shape.TREND_BLOCKS], blocks[:, -Shape.TREND_BLOCKS :])
    )
    trend = (last - first) * (np.arange(Shape.WAVES) - Shape.WAVES // 2) * Shape.TREND_SLOPE // 32
    return blocks - (first + last) // 2 - trend
