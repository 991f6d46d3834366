"""Quantises a model: int16 samples and weights, with sums that no input can overflow."""

from dataclasses import replace
from typing import Any

import numpy as np

from vpsvm.codegen.constants import Constants
from vpsvm.codegen.fixed_point import INT16_MAX, RAW_BITS, bits_to_fit, require_q15, rounded
from vpsvm.codegen.kernels import kernel_module
from vpsvm.codegen.planning import plan
from vpsvm.codegen.probes import score_noise
from vpsvm.codegen.projection import Nodes, Projection
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats, Ints

_NEGLIGIBLE_SHARE = 1e-6
_SAMPLE_BITS = 15
_NODE_BITS = 15
_RESIDUAL_BITS = 10
_MAX_BASIS_BITS = 24
_MAX_SCALE_BITS = 120
# Windows may exceed the training peak by as much again, or by this many standard deviations.
_HEADROOM_SPREADS = 16
_ROUNDING_NOISE = 12**-0.5
# What rounding the input may do to scores, whose margin is 1. Rounded nodes double the noise.
_MAX_NOISE = 0.04
_MAX_NOISE_FOR_NODES = 0.004
_MIN_SCORE_BITS = 6


def fold(model: Model) -> Constants:
    """Return the constants of the q15 templates, or refuse a model that 16 bits cannot serve."""
    scale = model.front_end.input_scale or _input_scale(model)
    noise = score_noise(model, _ROUNDING_NOISE / scale)
    require_q15(
        model.front_end.input_scale or noise <= _MAX_NOISE,
        f"to reach {model.calibration.input_peak:.4g}, its inputs take steps of {1 / scale:.3g}, "
        f"which would move scores by about {noise:.2g}",
        "Remove any offset and give all inputs like ranges",
    )
    projection, head = plan(model, _NEGLIGIBLE_SHARE, interpolate=noise <= _MAX_NOISE_FOR_NODES)
    quantise = _residual if projection.residual else _products
    projection, units, tables = quantise(projection)

    counts = scale * projection.per_feature(units, 2.0 ** (RAW_BITS - _SAMPLE_BITS))
    head = replace(head, gain=head.gain / counts, rest=projection.at_levels() * counts)
    if projection.nodes:  # The shift that ends an interpolation rounds down.
        lost = 0.5 * projection.matrix.sum(axis=1) * units
        head = replace(head, rest=head.rest - projection.per_feature(lost, 0))
    kernel = kernel_module(head.kernel).q15(head, model.calibration)
    require_q15(kernel.score_bits >= _MIN_SCORE_BITS, "its scores span too wide a range")
    return Constants(
        projection=projection,
        tables=tables,
        kernel=kernel.constants,
        input_scale=scale,
        score_scale=2.0**kernel.score_bits,
    )


def _input_scale(model: Model) -> float:
    """Return a power of two, by which a float scales exactly."""
    peak, spread = model.calibration.input_peak, model.calibration.input_spreads.max()
    bits = bits_to_fit(peak + min(peak, _HEADROOM_SPREADS * spread) or 1, INT16_MAX, most=1023)
    require_q15(bits <= _MAX_SCALE_BITS, "its inputs are too small", "Scale the data up")
    return 2.0**bits


def _products(exact: Projection) -> tuple[Projection, Floats, dict[str, Any]]:
    """Return the projection as the C computes it, raw counts per input count, and its tables."""
    peaks = np.abs(exact.matrix).max(axis=1, keepdims=True)
    scales = INT16_MAX / np.where(peaks > 0, peaks, 1)
    weights = rounded(exact.matrix * scales)
    tables = _tables(exact, weights)
    projection = replace(exact, matrix=weights / scales)
    if exact.nodes:
        # Rounding the running total keeps each node's gain for a constant signal exact.
        totals = rounded(np.cumsum(exact.nodes.weights, axis=2) * 2**_NODE_BITS)
        tables["node_weights"] = taps = np.diff(totals, axis=2, prepend=0)
        projection = replace(projection, nodes=Nodes(exact.nodes.starts, taps / 2**_NODE_BITS))
    return projection, scales[:, 0] / 2.0 ** tables["shift"], tables


def _residual(exact: Projection) -> tuple[Projection, Floats, dict[str, Any]]:
    """Like `_products`. The rows share one scale, because they also rebuild the window."""
    bits = bits_to_fit(exact.matrix, INT16_MAX, _MAX_BASIS_BITS)
    weights = rounded(exact.matrix * 2.0**bits)
    sizes = np.abs(exact.matrix)
    growth = 1 + sizes.sum(axis=1) @ sizes
    residual_bits = bits_to_fit(growth, 2 ** (RAW_BITS - _SAMPLE_BITS - 1), _RESIDUAL_BITS)
    tables = _tables(exact, weights)
    tables["residual_bits"] = residual_bits
    tables["rebuilt_shift"] = 2 * bits - tables["shift"] - residual_bits
    units = np.full(exact.outputs, 2.0**residual_bits)
    return replace(exact, matrix=weights / 2.0**bits), units, tables


def _tables(projection: Projection, weights: Ints) -> dict[str, Any]:
    """Pad each part of the matrix to whole passes, and its rows to whole words."""
    parts = np.split(weights, [projection.even_rows]) if projection.even_rows else [weights]
    lanes = min(len(parts[0]), 2)
    passes = -(-len(parts[0]) // lanes)
    padded = [np.pad(p, [(0, passes * lanes - len(p)), (0, projection.width % 2)]) for p in parts]
    reach = np.abs(weights).sum(axis=1)
    return {
        "lanes": lanes,
        "passes": passes,
        "basis": np.vstack(padded),
        "shift": -bits_to_fit(reach, 2 ** (RAW_BITS - _SAMPLE_BITS), most=0),
    }
