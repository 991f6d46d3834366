"""Quantises a model: int16 samples and weights, with sums that no input can overflow."""

from dataclasses import replace
from typing import Any

import numpy as np

from vpsvm.codegen.constants import Constants
from vpsvm.codegen.fixed_point import INT16_MAX, RAW_BITS, bits_to_fit, require_q15, rounded
from vpsvm.codegen.kernels import kernel_module
from vpsvm.codegen.planning import plan
from vpsvm.codegen.probes import rounding_noise
from vpsvm.codegen.projection import Head, Nodes, Projection
from vpsvm.codegen.units import Units, channel_units, input_runs, shared_units
from vpsvm.codegen.views import Q15_RAW_UNIT, fold_views, view_head
from vpsvm.trainer.model.file import version_needed
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats, Ints

_NEGLIGIBLE_SHARE = 1e-6
_SAMPLE_BITS = 15
_NODE_BITS = 15
_RESIDUAL_BITS = 10
_MAX_BASIS_BITS = 24
# What rounding the input may do to scores, whose margin is 1. Rounded nodes double the noise.
_MAX_NOISE = 0.04
_MAX_NOISE_FOR_NODES = 0.004
# Beyond this, over one score in a hundred would be further off than validation allows.
_MAX_SHARED_NOISE = 0.02
_MIN_SCORE_BITS = 6


def fold(model: Model) -> Constants:
    """Return the constants of the q15 templates, or refuse a model that 16 bits cannot serve."""
    if views := model.classifier.views:
        inputs = Units(views.quantiser.scales, np.array(views.quantiser.offsets))
        head = view_head(model.classifier, Q15_RAW_UNIT)
        return _with_kernel(model, head, input_units=inputs, views=fold_views(views))

    inputs = _input_units(model)
    noise, scale = rounding_noise(model, inputs), inputs.shared_scale
    if scale is None:
        model, scale = _in_counts(model, inputs), 1.0
    projection, head = plan(model, _NEGLIGIBLE_SHARE, interpolate=noise <= _MAX_NOISE_FOR_NODES)
    quantise = _residual if projection.residual else _products
    projection, units, tables = quantise(projection)

    counts = scale * projection.per_feature(units, 2.0 ** (RAW_BITS - _SAMPLE_BITS))
    head = replace(head, gain=head.gain / counts, rest=projection.at_levels() * counts)
    if projection.nodes:  # The shift that ends an interpolation rounds down.
        lost = 0.5 * projection.matrix.sum(axis=1) * units
        head = replace(head, rest=head.rest - projection.per_feature(lost, 0))
    return _with_kernel(model, head, input_units=inputs, projection=projection, tables=tables)


def _with_kernel(model: Model, head: Head, **features: Any) -> Constants:
    kernel = kernel_module(head.kernel).q15(head, model.calibration)
    require_q15(kernel.score_bits >= _MIN_SCORE_BITS, "its scores span too wide a range")
    return Constants(kernel=kernel.constants, score_scale=2.0**kernel.score_bits, **features)


def _input_units(model: Model) -> Units:
    """Return one scale for all inputs where that serves, and otherwise units for each channel."""
    ranges = model.calibration
    if fixed := model.front_end.input_scale:
        return Units.of(len(ranges.input_levels), fixed)
    shared = shared_units(ranges)
    # Programs written for a model of version 1 count on its one `NAME_INPUT_SCALE`.
    allowed = _MAX_NOISE if version_needed(model) == 1 else _MAX_SHARED_NOISE
    if rounding_noise(model, shared) <= allowed:
        return shared
    units = min(shared, channel_units(ranges), key=lambda each: rounding_noise(model, each))
    require_q15(
        (error := rounding_noise(model, units)) <= _MAX_NOISE,
        f"rounding its inputs to 16 bits would move scores by about {error:.2g}",
        "Remove drift that is far larger than the signal",
    )
    return units


def _in_counts(model: Model, units: Units) -> Model:
    """Return the model that gives the same scores for windows in counts."""
    classifier, ranges = model.classifier, model.calibration
    layout, transform = classifier.layout, classifier.transform
    at_zero = layout.project(np.repeat(units.offsets, input_runs(layout))[None], transform)[0]
    gains = np.repeat(units.scales, input_runs(replace(layout, length=len(transform))))
    return replace(
        model,
        classifier=replace(
            classifier, offset=(classifier.offset - at_zero) * gains, scale=classifier.scale / gains
        ),
        calibration=replace(
            ranges,
            input_levels=(ranges.input_levels - units.offsets) * units.scales,
            input_spreads=ranges.input_spreads * units.scales,
        ),
    )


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
