"""The units and the few integer operations that an ECG stream's beats and rhythms share."""

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.support.arrays import Ints


class Units(Constants):
    ONE = constant(1024, "1.0 in Q10, the format of every feature")
    SHARE_LIMIT = constant(2**21 - 1, "the largest number that fits 31 bits when times ONE")
    TICK_RATE = constant(120, "ticks a second; averaging over a tick cancels 120 Hz")
    SUBTICK_BITS = constant(4, "so beats are placed to half a millisecond")
    SUBTICKS = constant(1 << 4, "in a tick")
    BATCH = constant(8, "ticks filtered at a time, so that the filters' state stays in registers")


ONE, TICK_RATE, SUBTICKS, BATCH = Units.ONE, Units.TICK_RATE, Units.SUBTICKS, Units.BATCH


def share(part: Ints, rest: Ints | int) -> Ints:
    """Return part / (part + rest) in units of `ONE`: a ratio that no outlier can blow up."""
    part, others = np.minimum(part, Units.SHARE_LIMIT), np.minimum(rest, Units.SHARE_LIMIT)
    return part * ONE // (part + others + 1)


def root(values: Ints) -> Ints:
    """Return the square root, rounded down."""
    return np.sqrt(values).astype(np.int64)


def excess_bits(values: Ints, bits: int) -> Ints:
    """Return the right shift that makes each value fit in `bits`."""
    return np.maximum(np.frexp(values)[1] - bits, 0)
