"""The cheapest way to compute a model's features, whatever the arithmetic."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vpsvm.codegen.kernels import shortcuts
from vpsvm.codegen.projection import Head, Nodes, Projection
from vpsvm.codegen.units import input_runs
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.bases import DiscreteBasis, Features

LARGE_LEVEL = 16
"""A level of this many standard deviations begins to cost single precision its digits."""

# The samples that one step of a product takes.
_BLOCK = 4
# In f32, samples that are left out must still be checked, which eats up a smaller saving.
_WORTH_TRIMMING = 0.9


def plan(model: Model, negligible: float, interpolate: bool = True) -> tuple[Projection, Head]:
    """Split the model in two. Samples that hold a `negligible` share of each row are left out.

    Without `interpolate`, a discrete basis acts on the samples themselves and not on nodes.
    """
    classifier = model.classifier
    layout, levels = classifier.layout, model.calibration.input_levels
    resting = np.repeat(levels, input_runs(layout))[None]
    used = np.abs(classifier.weights).max(axis=1) > 0
    used[0] |= not used.any()

    def unfolded(projection: Projection, rows: Ints) -> tuple[Projection, Head]:
        channels = rows + len(rows) * np.arange(layout.channels)[:, None]
        order = np.append(channels, np.arange(channels.size, len(classifier.scale)))
        return projection, Head(
            rest=projection.at_levels(),
            gain=classifier.scale[order],
            origin=classifier.embed(resting)[0, order],
            kernel=classifier.kernel,
            centers=classifier.centers[used][:, order],
            weights=classifier.weights[used],
            bias=classifier.bias,
        )

    plans = [unfolded(*found) for found in _projections(model, negligible)]
    plans += shortcuts(model, negligible)
    allowed = (found for found in plans if interpolate or not found[0].nodes)
    return _normalised(*min(allowed, key=lambda found: _cost(*found)))


def _cost(projection: Projection, head: Head) -> int:
    return projection.cost + int(np.count_nonzero(head.centers))


def _projections(model: Model, negligible: float) -> Iterator[tuple[Projection, Ints]]:
    """Yield ways to the model's own features, each with the order in which it gives them."""
    classifier, basis = model.classifier, model.classifier.basis
    dense = Projection(
        layout=classifier.layout,
        levels=model.calibration.input_levels,
        matrix=classifier.transform,
    )
    rows = np.arange(dense.outputs)
    yield trimmed(dense, negligible), rows

    if not isinstance(basis, DiscreteBasis):
        if classifier.features == "highpass":
            yield replace(dense, matrix=basis.transform("lowpass"), residual=True), rows
    elif basis.length > 1:
        nodes, matrix = at_nodes(basis, classifier.features)
        yield replace(dense, matrix=matrix, nodes=nodes), rows
        if classifier.features != "highpass" and basis.size > 1:
            even, odd = np.hsplit(matrix[0::2], 2)[0], np.hsplit(matrix[1::2], 2)[1]
            mirrored = replace(
                dense, matrix=np.vstack([even, odd]), nodes=nodes, even_rows=len(even)
            )
            yield mirrored, np.concatenate([rows[0::2], rows[1::2]])


def at_nodes(basis: DiscreteBasis, features: Features) -> tuple[Nodes, Floats]:
    """Return the nodes that touch the window, and the matrix from them to a channel's features."""
    positions = basis.node_positions()
    paired = np.column_stack([positions, positions[::-1]])[: basis.size]
    starts = np.clip(np.floor(paired), 0, basis.length - 2).astype(np.int64)
    weights = np.maximum(1 - np.abs(paired[..., None] - starts[..., None] - np.arange(2)), 0) / 2
    kept = slice(np.argmax(weights.any(axis=(1, 2))), basis.size)

    q = basis.orthogonal_functions()
    matrix = (np.eye(len(q)) - q @ q.T if features == "highpass" else q.T) * basis.node_gains()
    left, right = matrix[:, kept], matrix[:, ::-1][:, kept]
    return Nodes(starts[kept], weights[kept]), np.hstack([left + right, left - right])


def trimmed(dense: Projection, negligible: float) -> Projection:
    """Drop the ends of the window where the basis has died away, keeping whole blocks."""
    sizes = np.abs(dense.matrix)
    limits = negligible * sizes.sum(axis=1, keepdims=True)
    before, after = (
        int(np.all(np.cumsum(side, axis=1) <= limits, axis=0).sum())
        for side in (sizes, sizes[:, ::-1])
    )
    width = _BLOCK * -(-max(dense.width - before - after, 1) // _BLOCK)
    if width > _WORTH_TRIMMING * dense.width:
        return dense
    first = min(before, dense.width - width)
    return replace(dense, matrix=dense.matrix[:, first : first + width], first=first)


def _normalised(projection: Projection, head: Head) -> tuple[Projection, Head]:
    """Scale each row so that its product cannot exceed the largest sample."""
    if projection.residual:
        return projection, head
    sizes = np.abs(projection.matrix).sum(axis=1)
    matrix = projection.matrix / np.where(sizes > 0, sizes, 1)[:, None]
    projection = replace(projection, matrix=matrix)
    gain = head.gain * projection.per_feature(sizes, 1)
    return projection, replace(head, gain=gain, rest=projection.at_levels())
