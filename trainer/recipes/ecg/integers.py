"""The few operations on non-negative integers that every feature is built from."""

import numpy as np

from vpsvm.trainer.support.arrays import Ints

ONE = 1024
"""What 1 is in a window."""
SHARE_LIMIT = 2**21 - 1


def share(part: Ints, rest: Ints | int) -> Ints:
    """Return part / (part + rest) in units of `ONE`: a ratio that no outlier can blow up."""
    part, others = np.minimum(part, SHARE_LIMIT), np.minimum(rest, SHARE_LIMIT)
    return part * ONE // (part + others + 1)


def root(values: Ints) -> Ints:
    """Return the square root, rounded down."""
    return np.sqrt(values).astype(np.int64)


def excess_bits(values: Ints, bits: int) -> Ints:
    """Return the right shift that makes each value fit in `bits`."""
    return np.maximum(np.frexp(values)[1] - bits, 0)
