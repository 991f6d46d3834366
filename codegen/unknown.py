"""Folds a model's `Guard` into the constants of `unknown.c.j2`."""

from typing import Any

import numpy as np

from vpsvm.codegen.fixed_point import INT16_MAX, INT32_MAX, require_q15, rounded
from vpsvm.codegen.units import Units
from vpsvm.trainer.model import guard as rules
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats, Ints

_ONE = 256
"""1.0 in the C's statistics."""
_FACTOR_BITS = 30
_MAX_SHIFT = 62


def fold_guard(model: Model, units: Units | None) -> dict[str, Any] | None:
    """Return None for a model that never says unknown. `units` are those of q15 inputs."""
    if model.guard is None or not model.guard.enforced:
        return None
    channels, length = model.guard.channels, model.classifier.layout.length
    levels, spreads, floors = np.array(
        [[c.ranges.level, c.ranges.spread, c.ranges.floor] for c in channels]
    ).T
    factors = _ONE / length / np.column_stack([rules.SPREADS_PER_UNIT * spreads, floors])
    scaling: dict[str, Floats | Ints] = {"level": levels, "factors": factors}
    if units is not None:
        scales, offsets = units.scales[: len(channels)], units.offsets[: len(channels)]
        factors = factors / scales[:, None]
        shifts = np.minimum(_FACTOR_BITS - np.frexp(factors)[1], _MAX_SHIFT)
        require_q15(shifts.min() >= 0, "a channel is too faint beside the others")
        scaling = {
            "level_sum": rounded(
                np.clip((levels - offsets) * scales, -INT16_MAX, INT16_MAX) * length
            ),
            "factors": rounded(factors * 2.0**shifts),
            "shifts": shifts,
        }
    decoys, in_all = model.guard.decoys, len(channels) * rules.POINT_UNIT**2
    centers = [
        np.vstack([own.centers, *(decoy.centers[index] for decoy in decoys)])
        for index, own in enumerate(channels)
    ]
    return {
        "channels": {
            **scaling,
            "axes": np.array([each.axes for each in channels]),
            "centers": np.array(centers),
        },
        "clusters": len(channels[0].centers),
        "decoy_clusters": len(decoys[0].centers[0]) if decoys else 0,
        "ratios": [round(decoy.ratio * _ONE) for decoy in decoys],
        "limit": round(min(model.guard.limit * in_all, INT32_MAX)),
        "least_limit": rules.LEAST_LIMIT * in_all,
        "lags": [lag for lag in rules.LAGS if lag < length],
        "statistics": rules.STATISTICS,
        "most": rules.MAX_STATISTIC,
    }
