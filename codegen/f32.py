"""Folds a model into single-precision constants."""

from dataclasses import replace
from typing import Any

import numpy as np

from vpsvm.codegen.constants import Constants
from vpsvm.codegen.kernels import kernel_module
from vpsvm.codegen.planning import LARGE_LEVEL, plan
from vpsvm.codegen.projection import Head
from vpsvm.codegen.views import fold_views, view_head
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

_NEGLIGIBLE_SHARE = 1e-9
# So many sums, as many weights and a block of samples leave the FPU registers to spare.
_MAX_LANES = 12
# Smaller weights change no sum, and their products would be denormal, which is slow on a PC.
_LEAST_WEIGHT = 1e-20
_FLOAT_MAX = float(np.finfo(np.float32).max)


def fold(model: Model) -> Constants:
    """Return the constants of the f32 templates."""
    if views := model.classifier.views:
        return _with_kernel(view_head(model.classifier), views=fold_views(views))

    projection, head = plan(model, _NEGLIGIBLE_SHARE)
    ranges = model.calibration
    centred = bool(np.any(np.abs(ranges.input_levels) > LARGE_LEVEL * ranges.input_spreads))
    levels = projection.levels.astype(np.float32).astype(np.float64)
    if centred:
        head = replace(
            head, rest=replace(projection, levels=projection.levels - levels).at_levels()
        )

    rows = len(projection.parts[0])
    passes = -(-rows // _MAX_LANES)
    lanes = -(-rows // passes)
    tables = {
        "lanes": lanes,
        "passes": passes,
        "step": 4 if lanes <= 2 else 2 if lanes <= 4 else 1,  # Samples whose weights load at once.
        "basis": np.vstack([_interleaved(part, passes, lanes) for part in projection.parts]),
        "levels": levels if centred else None,
    }
    return _with_kernel(head, projection=projection, tables=tables)


def _with_kernel(head: Head, **features: Any) -> Constants:
    kernel = kernel_module(head.kernel).f32(head)
    require(
        all(np.all(np.abs(array) <= _FLOAT_MAX) for array in _arrays(kernel) + _arrays(features)),
        "The model's constants do not fit a float. Scale the data nearer to 1, and train again.",
    )
    return Constants(kernel=kernel, **features)


def _arrays(value: object) -> list[Floats]:
    if isinstance(value, dict):
        return [array for member in value.values() for array in _arrays(member)]
    return [value] if isinstance(value, np.ndarray) else []


def _interleaved(matrix: Floats, passes: int, lanes: int) -> Floats:
    """Return a row for each pass, in which the `lanes` weights of a sample lie side by side."""
    matrix = np.where(np.abs(matrix) < _LEAST_WEIGHT, 0, matrix)
    padded = np.pad(matrix, [(0, passes * lanes - len(matrix)), (0, 0)])
    return padded.reshape(passes, lanes, -1).mT.reshape(passes, -1)
