"""The cheapest way to compute a model's features, whatever the arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.model import Model
from vpsvm.trainer.svm.bases import DiscreteBasis, Features
from vpsvm.trainer.svm.kernels import Kernel, LinearKernel
from vpsvm.trainer.svm.layout import Layout

BLOCK = 4
"""The samples that one step of a product takes."""

LARGE_LEVEL = 16
"""A level of this many standard deviations begins to cost single precision its digits."""

# An interpolated node costs about as much as this many multiply-adds.
_NODE_COST = 4
# In f32, samples that are left out must still be checked, which eats up a smaller saving.
_WORTH_TRIMMING = 0.9


@dataclass(frozen=True, eq=False)
class Nodes:
    """Interpolation at nodes that come in mirrored pairs, outermost first."""

    starts: Ints
    """Shape (pairs, 2): the first of the two samples that each node reads."""
    weights: Floats
    """Shape (pairs, 2, 2): of those samples. A pair's weights add up to 1 at most."""

    def __call__(self, signal: Floats) -> Floats:
        """Return the sum of each pair, then the difference of each."""
        left, right = (signal[self.starts[..., None] + np.arange(2)] * self.weights).sum(axis=2).T
        return np.concatenate([left + right, left - right])


@dataclass(frozen=True, eq=False, kw_only=True)
class Projection:
    """Turns each channel into `outputs` raw features. Scalar features follow unchanged."""

    layout: Layout
    levels: Floats
    """The mean of each channel, then of each scalar feature."""
    matrix: Floats
    """Shape (rows, width)."""
    first: int = 0
    """The sample at which the matrix begins. Those outside it have no effect."""
    nodes: Nodes | None = None
    """Where given, the matrix acts on these and not on samples."""
    even_rows: int = 0
    """Where not 0, so many rows act on the nodes' sums, and the rest on their differences."""
    residual: bool = False
    """Whether the features are what the matrix's orthonormal rows leave of the channel."""

    @property
    def outputs(self) -> int:
        return self.layout.length if self.residual else len(self.matrix)

    @property
    def feature_count(self) -> int:
        return self.layout.channels * self.outputs + self.layout.extras

    @property
    def width(self) -> int:
        return self.matrix.shape[1]

    @property
    def reads_every_sample(self) -> bool:
        return not self.nodes and self.width == self.layout.length

    @property
    def parts(self) -> list[Floats]:
        """The rows that act on one vector: all of them, or the even and then the odd functions."""
        return np.split(self.matrix, [self.even_rows]) if self.even_rows else [self.matrix]

    @property
    def cost(self) -> int:
        """Roughly the multiply-adds of one window."""
        nodes = _NODE_COST * self.nodes.starts.size if self.nodes else 0
        return self.layout.channels * (nodes + self.matrix.size * (1 + self.residual))

    def per_feature(self, rows: Floats | float, extras: float) -> Floats:
        """Return a value for each raw feature, from those of one channel and of the scalars."""
        channels = np.tile(np.broadcast_to(rows, self.outputs), self.layout.channels)
        return np.concatenate([channels, np.full(self.layout.extras, extras)])

    def at_levels(self) -> Floats:
        """Return the raw features of the window in which every channel rests at its level."""
        flat = np.ones(self.layout.length)
        operand = self.nodes(flat) if self.nodes else flat[: self.width]
        pairs = zip(self.parts, operand.reshape(-1, self.width), strict=True)
        response = np.concatenate([part @ vector for part, vector in pairs])
        if self.residual:
            response = flat - response @ self.matrix
        channels, extras = np.split(self.levels, [self.layout.channels])
        return np.concatenate([np.outer(channels, response).ravel(), extras])


@dataclass(frozen=True, eq=False, kw_only=True)
class Head:
    """scores = kernel((raw - rest) * gain + origin, centers) @ weights + bias

    Whatever rounding does to a projection, `rest` is its true output for the resting window. So a
    large level adds no error.
    """

    rest: Floats
    gain: Floats
    origin: Floats
    kernel: Kernel
    centers: Floats
    weights: Floats
    bias: Floats


def plan(model: Model, negligible: float, interpolate: bool = True) -> tuple[Projection, Head]:
    """Split the model in two. Samples that hold a `negligible` share of each row are left out.

    Without `interpolate`, a discrete basis acts on the samples themselves and not on nodes.
    """
    classifier = model.classifier
    layout, levels = classifier.layout, model.calibration.input_levels
    resting = np.repeat(levels, [layout.length] * layout.channels + [1] * layout.extras)[None]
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

    def folded(projection: Projection) -> tuple[Projection, Head]:
        count = projection.outputs
        return projection, Head(
            rest=projection.at_levels(),
            gain=np.ones(count),
            origin=np.zeros(count),
            kernel=classifier.kernel,
            centers=np.eye(count),
            weights=np.eye(count),
            bias=classifier.scores(np.full_like(resting, levels[0]))[0],
        )

    plans = [unfolded(*found) for found in _projections(model, negligible)]
    if isinstance(classifier.kernel, LinearKernel):
        plans += map(folded, _linear_projections(model, negligible))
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
    yield _trimmed(dense, negligible), rows

    if not isinstance(basis, DiscreteBasis):
        if classifier.features == "highpass":
            yield replace(dense, matrix=basis.transform("lowpass"), residual=True), rows
    elif basis.length > 1:
        nodes, matrix = _at_nodes(basis, classifier.features)
        yield replace(dense, matrix=matrix, nodes=nodes), rows
        if classifier.features != "highpass" and basis.size > 1:
            even, odd = np.hsplit(matrix[0::2], 2)[0], np.hsplit(matrix[1::2], 2)[1]
            mirrored = replace(
                dense, matrix=np.vstack([even, odd]), nodes=nodes, even_rows=len(even)
            )
            yield mirrored, np.concatenate([rows[0::2], rows[1::2]])


def _linear_projections(model: Model, negligible: float) -> Iterator[Projection]:
    """Yield ways straight from the whole window to the scores of a linear kernel."""
    classifier, basis, ranges = model.classifier, model.classifier.basis, model.calibration
    layout, levels = classifier.layout, ranges.input_levels
    if np.any(np.abs(levels - levels[0]) > LARGE_LEVEL * ranges.input_spreads):
        return
    slopes = classifier.weights.T @ classifier.centers * classifier.scale
    channels, extras = replace(layout, length=len(classifier.transform)).split(slopes)
    matrix = np.hstack([(channels @ classifier.transform).reshape(len(slopes), -1), extras])
    dense = Projection(layout=Layout(layout.inputs), levels=levels[:1], matrix=matrix)
    yield _trimmed(dense, negligible)
    if isinstance(basis, DiscreteBasis) and layout.inputs == basis.length > 1:
        nodes, matrix = _at_nodes(basis, classifier.features)
        yield replace(dense, matrix=slopes @ matrix, nodes=nodes)


def _at_nodes(basis: DiscreteBasis, features: Features) -> tuple[Nodes, Floats]:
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


def _trimmed(dense: Projection, negligible: float) -> Projection:
    """Drop the ends of the window where the basis has died away, keeping whole blocks."""
    sizes = np.abs(dense.matrix)
    limits = negligible * sizes.sum(axis=1, keepdims=True)
    before, after = (
        int(np.all(np.cumsum(side, axis=1) <= limits, axis=0).sum())
        for side in (sizes, sizes[:, ::-1])
    )
    width = BLOCK * -(-max(dense.width - before - after, 1) // BLOCK)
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
