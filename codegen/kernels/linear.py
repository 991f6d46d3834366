"""The linear kernel: the scores are an affine function of the raw features."""

import numpy as np

from vpsvm.codegen.fixed_point import SCORE_BITS, Quantised, affine
from vpsvm.codegen.projection import Head
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.calibration import Calibration


def f32(head: Head) -> dict[str, object]:
    slopes, at_rest = _line(head)
    return _constants(slopes, at_rest - slopes @ head.rest)


def q15(head: Head, ranges: Calibration) -> Quantised:
    slopes, offsets, bits = affine(*_line(head), head.rest, SCORE_BITS)
    return Quantised(_constants(slopes, offsets), bits)


def _line(head: Head) -> tuple[Floats, Floats]:
    normals = head.weights.T @ head.centers
    return normals * head.gain, normals @ head.origin + head.bias


def _constants(slopes: Floats | Ints, offsets: Floats | Ints) -> dict[str, object]:
    """Where the projection already gives one feature for each score, only a factor remains."""
    folded = np.array_equal(slopes, np.diag(np.diag(slopes)))
    return {"folded": folded, "slopes": np.diag(slopes) if folded else slopes, "offsets": offsets}
