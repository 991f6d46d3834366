"""The polynomial kernel: each centre's base is an affine function of the raw features."""

from typing import cast

import numpy as np

from vpsvm.codegen.fixed_point import (
    INT32_MAX,
    SCORE_BITS,
    Quantised,
    affine,
    bits_to_fit,
    rounded,
)
from vpsvm.codegen.projection import Head
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.kernels import PolyKernel

# Scores saturate no sooner than at this multiple of their training peak.
_SCORE_HEADROOM = 256
_POWER_BITS = 31


def f32(head: Head) -> dict[str, object]:
    slopes, at_rest, degree = _bases(head)
    centers = {"slopes": slopes, "offset": at_rest - slopes @ head.rest, "weights": head.weights}
    return {
        "feature_count": len(head.gain),
        "degree": degree,
        "centers": centers,
        "bias": head.bias,
    }


def q15(head: Head, ranges: Calibration) -> Quantised:
    """Each base takes in its largest weight, so that the largest base gives the largest term."""
    slopes, at_rest, degree = _bases(head)
    sizes = np.abs(head.weights).max(axis=1, keepdims=True)
    roots, weights = sizes ** (1 / degree), head.weights / np.where(sizes > 0, sizes, 1)
    counts, offsets, base_bits = affine(slopes * roots, at_rest * roots[:, 0], head.rest, most=62)
    weight_bits = bits_to_fit(np.abs(weights).sum(axis=0), INT32_MAX / 2, most=30)
    reach = np.append(head.bias, ranges.score_peak)
    score_bits = bits_to_fit(reach, INT32_MAX / _SCORE_HEADROOM, SCORE_BITS)
    centers = {"offset": offsets, "slopes": counts, "weights": rounded(weights * 2.0**weight_bits)}
    constants = {
        "degree": degree,
        "centers": centers,
        "bias": rounded(head.bias * 2.0**score_bits),
        "shift": _POWER_BITS + weight_bits - score_bits - degree * (_POWER_BITS - base_bits),
    }
    return Quantised(constants, score_bits)


def _bases(head: Head) -> tuple[Floats, Floats, int]:
    kernel = cast(PolyKernel, head.kernel)
    normals = kernel.gamma * head.centers
    return normals * head.gain, normals @ head.origin + kernel.coef0, kernel.degree
