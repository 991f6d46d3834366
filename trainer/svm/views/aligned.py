"""The view `aligned`: the Hermite coefficients of each channel, at one place in the window."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.bases import SampledBasis
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.placement import Placement, principal_shapes, usable_sizes
from vpsvm.trainer.svm.views.base import Counts, View, Work

TAP_BITS = 15

_MAX_SIZE = 24
_MAX_LENGTH = 2048
_DESIGN_SIGNALS = 200
_GENERAL_ORDERS = 2
# A coefficient takes a row of flash, so it is priced at more than its cycles.
_CYCLES_PER_SAMPLE = 3


@dataclass(frozen=True)
class Aligned(View):
    """Products of a channel with Hermite functions, whose taps are stored as whole numbers."""

    name = "aligned"

    orders: tuple[int, ...]
    functions: tuple[tuple[int, ...], ...]
    """The taps of each order. Their magnitudes add up to less than 2^`TAP_BITS`."""
    features: tuple[tuple[int, int], ...]
    """A channel, and an index into `functions`."""

    @classmethod
    def design(cls, counts: Counts) -> Self | None:
        _, channels, length = counts.shape
        if length > _MAX_LENGTH:
            return None
        signals = (counts - counts.mean(axis=0)).reshape(-1, length)
        signals = signals[np.linspace(0, len(signals) - 1, _DESIGN_SIGNALS).astype(int)]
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

    def __call__(self, counts: Counts) -> Counts:
        channels, rows = np.array(self.features).T
        products = counts @ np.array(self.functions, np.float64).T  # Exact: all are below 2^31.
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
        return [{feature: _CYCLES_PER_SAMPLE * layout.length} for feature in self.features]

    def names(self, rate: float | None) -> Sequence[str]:
        several = any(channel for channel, _ in self.features)
        return [
            f"coefficient {self.orders[row]}" + f" of channel {channel + 1}" * several
            for channel, row in self.features
        ]

    def check(self, layout: Layout) -> None:
        require(
            len(self.orders) == len(self.functions)
            and all(len(taps) == layout.length for taps in self.functions)
            and all(sum(map(abs, taps)) < 2**TAP_BITS for taps in self.functions)
            and all(0 <= channel < layout.channels for channel, _ in self.features)
            and all(0 <= row < len(self.functions) for _, row in self.features),
            "the aligned view does not fit the window",
        )
