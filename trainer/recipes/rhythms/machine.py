"""A small VP-SVM with two classes, in whole numbers, so that every build decides alike."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg_arithmetic import ONE
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.classifier import Classifier, blocks
from vpsvm.trainer.svm.kernels import RbfKernel
from vpsvm.trainer.svm.layout import Layout

_MOST_ROWS = 32
"""Of features, and of centres: no sum of so many can overflow."""
_INT16 = 2**15 - 1


class Kernel(Constants):
    FEATURE_LIMIT = constant(2047, "the kernel is zero this far from a centre, and sums fit")
    HALVING_BITS = constant(18, "the kernel halves with each 2^18 of squared distance")
    KERNEL_SLOPE = constant(688, "with KERNEL_BEND, 2^-x as a parabola from 0 to 1, within 0.3%")
    KERNEL_BEND = constant(176, "see KERNEL_SLOPE")


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A row holds a curve and then scalars, none beyond `ONE`. Gains and scores are in Q10."""

    projection: tuple[tuple[int, ...], ...]
    """From the curve to its scaled Hermite coefficients."""
    gains: tuple[int, ...]
    """Of the scalars."""
    offsets: tuple[int, ...]
    centers: tuple[tuple[int, ...], ...]
    weights: tuple[int, ...]
    """In Q8."""
    bias: int

    def __post_init__(self) -> None:
        features = len(self.projection) + len(self.gains)
        require(
            len({len(row) for row in self.projection}) == 1
            and {len(self.offsets), *map(len, self.centers)} == {features}
            and 0 < len(self.centers) == len(self.weights)
            and max(features, len(self.centers)) <= _MOST_ROWS,
            "the tables of a rhythm's classifier do not fit each other",
        )
        tables = (*self.projection, self.gains, self.offsets, self.weights, (self.bias,))
        require(
            all(abs(value) <= _INT16 for row in tables for value in row)
            and all(abs(value) <= Kernel.FEATURE_LIMIT for row in self.centers for value in row),
            "a rhythm's classifier holds a number that is out of range",
        )

    @classmethod
    def of(cls, classifier: Classifier) -> Self:
        """Round a classifier with an RBF kernel, fitted to rows divided by `ONE`."""
        assert isinstance(classifier.kernel, RbfKernel)
        unit = np.sqrt(classifier.kernel.gamma / np.log(2) * 2**Kernel.HALVING_BITS)
        scale, size = classifier.scale * unit, len(classifier.transform)
        return cls(
            projection=tuple(map(_whole, classifier.transform * scale[:size, None])),
            gains=_whole(scale[size:]),
            offsets=_whole(classifier.offset * scale),
            centers=tuple(_whole(row * unit, Kernel.FEATURE_LIMIT) for row in classifier.centers),
            weights=_whole(classifier.weights[:, 0] * 256),
            bias=_whole(classifier.bias * ONE)[0],
        )

    @property
    def layout(self) -> Layout:
        return Layout(len(self.projection[0]), extras=len(self.gains))

    def scores(self, rows: Ints) -> Ints:
        """Return a score for each row: positive for the rhythm, and `ONE` at the margin."""
        return np.concatenate([self._scores(rows[block]) for block in blocks(len(rows))])

    def _scores(self, rows: Ints) -> Ints:
        curves, scalars = np.hsplit(rows, [self.layout.length])
        scaled = np.hstack([curves @ np.array(self.projection).T, scalars * self.gains]) >> 10
        features = np.clip(scaled - self.offsets, -Kernel.FEATURE_LIMIT, Kernel.FEATURE_LIMIT)
        distances = np.square(features[:, None] - np.array(self.centers)).sum(axis=2)
        octaves, rest = np.divmod(distances >> Kernel.HALVING_BITS - 10, ONE)
        fall = rest * (Kernel.KERNEL_SLOPE - (rest * Kernel.KERNEL_BEND >> 10)) >> 8
        kernel = 4 * ONE - fall >> np.minimum(octaves, 13)
        return self.bias + (kernel * self.weights >> 10).sum(axis=1)


def _whole(values: Floats, limit: int = _INT16) -> tuple[int, ...]:
    return tuple(np.clip(np.rint(values), -limit, limit).astype(int).tolist())
