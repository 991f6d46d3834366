"""The view `aligned`: the Hermite coefficients of each channel, at one place in the window.

This is its form in integers, for use beside other views. Alone, it is a `Basis` that is learned.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.bases import SampledBasis
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.placement import Placement, principal_shapes, usable_sizes
from vpsvm.trainer.svm.views.base import Counts, View, Work

TAP_BITS = 15

_MAX_SIZE = 32
# A longer channel is first averaged over cells, or each function would take kilobytes of flash.
_MAX_CELLS = 192
_MAX_LENGTH = 2**16
_DESIGN_SIGNALS = 200
_GENERAL_ORDERS = 2
_CYCLES_PER_SAMPLE = 2.5
_CYCLES_PER_TAP = 2.5


@dataclass(frozen=True)
class Aligned(View):
    """Products of a channel with Hermite functions, whose taps are stored as whole numbers."""

    name = "aligned"

    orders: tuple[int, ...]
    functions: tuple[tuple[int, ...], ...]
    """For each order, a tap for each cell. Their magnitudes add up to less than 2^`TAP_BITS`."""
    features: tuple[tuple[int, int], ...]
    """A channel, and an index into `functions`."""

    @classmethod
    def design(cls, counts: Counts) -> Self | None:
        channels = counts.shape[1]
        if counts.shape[2] > _MAX_LENGTH:
            return None
        cells = _averaged(counts, (counts.shape[2] // (_MAX_CELLS + 1)).bit_length())
        length = cells.shape[2]
        signals = (cells - cells.mean(axis=0)).reshape(-1, length)
        signals = signals[:: -(-len(signals) // _DESIGN_SIGNALS)]
        placement = Placement(SampledBasis, length, min(usable_sizes(length)[-1], _MAX_SIZE))
        rows = placement.basis(placement.best_pose(principal_shapes(signals))[0]).functions().T
        taps = np.rint(rows / np.abs(rows).sum(axis=1, keepdims=True) * (2**TAP_BITS - length))
        return cls(
            tuple(range(len(taps))),
            tuple(map(tuple, taps.astype(int).tolist())),
            tuple((channel, row) for channel in range(channels) for row in range(len(taps))),
        )

    @property
    def width(self) -> int:
        return len(self.features)

    def cell_bits(self, length: int) -> int:
        """Return n, where a cell is the mean of 2^n samples of a channel of this length."""
        return max((length // len(self.functions[0])).bit_length() - 1, 0)

    def __call__(self, counts: Counts) -> Counts:
        channels, rows = np.array(self.features).T
        cells = _averaged(counts, self.cell_bits(counts.shape[2]))
        products = cells @ np.array(self.functions, np.float64).T  # Exact: all are below 2^31.
        return (products[:, channels, rows].astype(np.int64) >> TAP_BITS).astype(np.int16)

    def keep(self, columns: Sequence[int]) -> Self:
        kept = [self.features[column] for column in columns]
        rows = sorted({row for _, row in kept})
        return replace(
            self,
            orders=tuple(self.orders[row] for row in rows),
            functions=tuple(self.functions[row] for row in rows),
            features=tuple((channel, rows.index(row)) for channel, row in kept),
        )

    def general(self) -> Sequence[int]:
        return [i for i, (_, row) in enumerate(self.features) if self.orders[row] < _GENERAL_ORDERS]

    def emphases(self) -> dict[str, Floats]:
        return {"": (1.0 + np.array([self.orders[row] for _, row in self.features])) ** -0.25}

    def work(self, layout: Layout) -> Sequence[Work]:
        averaging = _CYCLES_PER_SAMPLE * layout.length * (self.cell_bits(layout.length) > 0)
        product = _CYCLES_PER_TAP * len(self.functions[0])
        return [{feature[0]: averaging, feature: product} for feature in self.features]

    def names(self, rate: float | None) -> Sequence[str]:
        several = any(channel for channel, _ in self.features)
        return [
            f"coefficient {self.orders[row]}" + f" of channel {channel + 1}" * several
            for channel, row in self.features
        ]

    def check(self, layout: Layout) -> None:
        require(
            len(self.orders) == len(self.functions) > 0
            and all(self.functions)
            and layout.length <= _MAX_LENGTH
            and {*map(len, self.functions)} == {layout.length >> self.cell_bits(layout.length)}
            and all(sum(map(abs, taps)) < 2**TAP_BITS for taps in self.functions)
            and all(0 <= channel < layout.channels for channel, _ in self.features)
            and all(0 <= row < len(self.functions) for _, row in self.features),
            "the aligned view does not fit the window",
        )


def _averaged(counts: Counts, bits: int) -> Ints:
    """Return the means of cells of 2^`bits` samples, rounded down. Any left over is dropped."""
    rows, channels, length = counts.shape
    cells = counts[..., : length >> bits << bits].reshape(rows, channels, length >> bits, 1 << bits)
    return cells.sum(axis=3, dtype=np.int32) >> bits
