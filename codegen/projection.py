"""A model in two halves: the projection from a window to raw features, and the head after it."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.kernels import Kernel
from vpsvm.trainer.svm.layout import Layout

# An interpolated node costs about as much as this many multiply-adds.
_NODE_COST = 4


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
