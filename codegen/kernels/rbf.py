"""The RBF kernel, in coordinates where it is 2 to the power of minus the squared distance.

A squared distance of 1 is therefore called an octave.
"""

from typing import cast

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from vpsvm.codegen.fixed_point import (
    INT16_MAX,
    INT32_MAX,
    RAW_BITS,
    SCORE_BITS,
    Quantised,
    bits_to_fit,
    require_q15,
    rounded,
)
from vpsvm.codegen.projection import Head
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.kernels import RbfKernel

# The most that all skipped centres together may take from a score.
_F32_SKIPPED = 1e-5
_Q15_SKIPPED = 1e-3

_MANTISSA_BITS = 23
_EXPONENT_BIAS = 127
_DEGREE = 5

_STEP_BITS = 5
_POSITION_BITS = 11
_MIN_OCTAVE_BITS = 12
# So many pairs of features can stay in a Cortex-M4's registers from centre to centre.
_MAX_RESIDENT_PAIRS = 5


def f32(head: Head) -> dict[str, object]:
    gain, centers = _coordinates(head)
    unit = 2 ** (_MANTISSA_BITS / 2)
    far = _far(head, _F32_SKIPPED, most=100)
    return {
        "feature_count": len(gain),
        "gains": gain * unit,
        "centers": {
            "position": (centers + head.rest * gain) * unit,
            "weights": head.weights / np.sqrt(2),
        },
        "bias": head.bias,
        "far": far,
        "far_bits": int(np.float32(far << _MANTISSA_BITS).view(np.uint32)),
        "series": _series(),
    }


def q15(head: Head, ranges: Calibration) -> Quantised:
    gain, centers = _coordinates(head)
    middle = (centers.min(axis=0) + centers.max(axis=0)) / 2
    far = _far(head, _Q15_SKIPPED, most=31)
    # A window beyond this radius is far from every centre, as is one with a saturated feature.
    radius = np.linalg.norm(centers - middle, axis=1).max() + np.sqrt(far)
    # The C works with half the squared distance, which has so many fraction bits.
    octave_bits = bits_to_fit(2 * radius**2, (INT16_MAX - np.sqrt(len(gain))) ** 2)
    unit = np.sqrt(2.0 ** (octave_bits + 1))
    gains = np.rint(gain * unit * 2**32)
    offsets = -middle * unit - head.rest * gains / 2**32
    require_q15(
        octave_bits >= _MIN_OCTAVE_BITS
        and np.abs(gains).max() <= INT32_MAX
        and np.abs(offsets).max() <= 2**RAW_BITS,
        "its kernel is too narrow for 16-bit features",
        "Train with a smaller gamma",
    )
    positions = np.pad(rounded((centers - middle) * unit), [(0, 0), (0, len(gain) % 2)])
    reach = np.abs(head.weights).sum(axis=0) + np.abs(head.bias)
    score_bits = bits_to_fit(reach, INT32_MAX / 4, SCORE_BITS)
    pairs = positions.shape[1] // 2
    constants = {
        "feature_count": len(gain),
        "pairs": pairs,
        "resident": pairs <= _MAX_RESIDENT_PAIRS,
        "scaling": {"gain": rounded(gains), "offset": rounded(offsets)},
        "centers": {
            "half_norm": (np.square(positions).sum(axis=1) + 1) // 2,
            "opposite": -positions,
            "weights": rounded(head.weights * 2.0 ** (score_bits + 1)),
        },
        "bias": rounded(head.bias * 2.0**score_bits),
        "far": far,
        "octave_bits": octave_bits,
        "outer_norm": int((radius * unit) ** 2),
        "segments": _segments(),
    }
    return Quantised(constants, score_bits)


def _coordinates(head: Head) -> tuple[Floats, Floats]:
    """Return the gain of each raw feature, and the centres as seen from the resting window."""
    stretch = np.sqrt(cast(RbfKernel, head.kernel).gamma / np.log(2))
    return head.gain * stretch, (head.centers - head.origin) * stretch


def _far(head: Head, skipped: float, most: int) -> int:
    """Return the octaves beyond which a centre is skipped."""
    total = np.abs(head.weights).sum(axis=0).max()
    return int(np.clip(np.ceil(np.log2(total / skipped + 1)), 1, most))


def _series() -> Ints:
    """Return the polynomial, highest power first, that bends a straight line into a float's bits.

    For t = n + f with n whole and |f| <= 1/2, the bits of 2^(1/2 - t), counted in mantissas, are
    the exponent's bias - t + (2^(1/2 - f) - 1 + f).
    """
    bend = Chebyshev.interpolate(lambda f: 2 ** (0.5 - f) - 1 + f, _DEGREE, domain=[-0.5, 0.5])
    powers = (bend.convert(kind=Polynomial) + _EXPONENT_BIAS).coef
    return rounded(powers[::-1] * 2**_MANTISSA_BITS)


def _segments() -> Ints:
    """Return straight pieces of 2^-t over an octave: a start in Q31 whose low half is the slope."""
    knots = 2.0 ** (31 - np.linspace(0, 1, 2**_STEP_BITS + 1))
    slopes = rounded(np.diff(knots) / 2**_POSITION_BITS)
    # Chords lie above the curve. Lowering them by half the sag halves the error.
    starts = knots[:-1] * (1 - (np.log(2) / 2**_STEP_BITS) ** 2 / 16)
    return (rounded((starts - slopes) / 2**16) << 16) + slopes
