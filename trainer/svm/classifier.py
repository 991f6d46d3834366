"""A trained VP-SVM as plain numbers: the reference that generated C is checked against."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.versions import added_in
from vpsvm.trainer.svm.bases import Basis, Features
from vpsvm.trainer.svm.kernels import Kernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.combined import Views

_BLOCK_ROWS = 2048


def blocks(rows: int) -> Iterator[slice]:
    """Cut `rows` into runs whose temporaries stay in the cache. There is always one."""
    return (slice(start, start + _BLOCK_ROWS) for start in range(0, max(rows, 1), _BLOCK_ROWS))


def decide(scores: Floats) -> Ints:
    """Return class indices: 1 where a lone score is positive, else the first highest score."""
    return (scores[:, 0] > 0).astype(np.int64) if scores.shape[1] == 1 else scores.argmax(axis=1)


def leads(scores: Floats, index: int) -> Floats:
    """Return how far one class is ahead of its best rival in each row."""
    if scores.shape[1] == 1:
        return scores[:, 0] if index else -scores[:, 0]
    return scores[:, index] - np.delete(scores, index, axis=1).max(axis=1)


@dataclass(frozen=True, eq=False)
class Classifier:
    """scores = kernel((project(x) - offset) * scale, centers) @ weights + bias

    Two classes have one score, positive for class 1. More have one each, against the rest.
    """

    layout: Layout
    basis: Basis
    features: Features
    offset: Floats
    """Shape (features,)."""
    scale: Floats
    """Shape (features,)."""
    kernel: Kernel
    centers: Floats
    """Shape (centers, features), in scaled units."""
    weights: Floats
    """Shape (centers, scores)."""
    bias: Floats
    """Shape (scores,)."""
    views: Views | None = added_in(2, None)
    """Where given, these make the features, and the basis is empty."""

    def __post_init__(self) -> None:
        require(self.basis.length == self.layout.length, "the basis does not fit the window")
        require(self.weights.ndim == 2 and self.weights.size, "weights must be a matrix")
        width = self.layout.channels * self.basis.feature_count(self.features) + self.layout.extras
        require(bool(self.views) != bool(self.basis.size), "a model needs either a basis or views")
        if self.views:
            require(self.views.layout == self.layout, "the views do not fit the window")
            width = self.views.width
        centers, scores = self.weights.shape
        for name, shape in {
            "offset": (width,),
            "scale": (width,),
            "centers": (centers, width),
            "weights": (centers, scores),
            "bias": (scores,),
        }.items():
            values = getattr(self, name)
            require(values.shape == shape, f"{name} has shape {values.shape}, not {shape}")
            require(np.isfinite(values).all(), f"{name} holds a number that is not finite")

    @property
    def view(self) -> str:
        """The names of the views in use, joined by "+"."""
        return "+".join(self.views.names) if self.views else "aligned"

    @cached_property
    def transform(self) -> Floats:
        """The matrix from one channel to its unscaled features."""
        return self.basis.transform(self.features)

    def embed(self, windows: Floats) -> Floats:
        """Return the scaled features that the kernel sees, in shape (rows, features)."""
        raw = self.views(windows) if self.views else self.layout.project(windows, self.transform)
        return (raw - self.offset) * self.scale

    def scores(self, windows: Floats) -> Floats:
        """Return decision values in double precision, in shape (rows, scores)."""
        return np.concatenate(
            [
                self.kernel(self.embed(windows[block]), self.centers) @ self.weights + self.bias
                for block in blocks(len(windows))
            ]
        )
