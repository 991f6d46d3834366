"""Pooling: one number from a stretch of a filter's outputs, wherever in it things happen."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.views.bank.filters import TOP, Bytes
from vpsvm.trainer.svm.views.base import Counts

Kind = Literal["ramp", "spread", "highest", "lowest"]
KINDS: tuple[Kind, ...] = get_args(Kind)

LOG_BITS = 10
MAX_FLOOR = 2**24

_CELLS = 8
_PARTS = 2
_SHARES = 3
# What is added before a logarithm, as a share of the mean. More makes it straighter.
_EXCESS_FLOOR = 0.5
_SPREAD_FLOOR = 0.03


class Pool(NamedTuple):
    """Of the outputs from `start` up to `stop`: the highest, the lowest, or log2(floor + a sum).

    "spread" sums their distances from `foot`. "ramp" sums how far they have come from `foot`
    towards `head`: so it counts those beyond `foot` if `head` is next to it.
    """

    filter: int
    kind: Kind
    start: int
    stop: int
    foot: int = 0
    head: int = 0
    floor: int = 1

    def __str__(self) -> str:
        if self.kind != "ramp":
            return self.kind
        if abs(self.head - self.foot) == 1:
            return "time above a level"
        return "area of the peaks" if self.head > self.foot else "area of the dips"


def design_pools(first: int, outputs: Bytes, rng: np.random.Generator) -> list[Pool]:
    """Offer pools for the filters numbered from `first`, given their training outputs."""
    count, length, _ = outputs.shape
    ranked = np.sort(outputs.reshape(count, -1), axis=1, kind="stable")
    pools = []
    for number, values in enumerate(ranked, first):
        shares = np.bincount(values, minlength=TOP + 1) / len(values)
        measures = _measures(values, shares, rng.uniform(0.1, 0.9))
        cells = rng.integers((-1, 2), (_CELLS - 1, 5), (len(measures), _PARTS, 2)).tolist()
        for (kind, foot, head, floor), parts in zip(measures, cells, strict=True):
            for start, stop in _stretches(length, parts):
                added = max(round(floor * (stop - start)), 1)
                pools.append(Pool(number, kind, start, stop, foot, head, added))
    return pools


def _measures(ranked: Bytes, shares: Floats, phase: float) -> list[tuple[Kind, int, int, float]]:
    """Return kind, foot, head and the floor for each sample, with levels at quantiles."""

    def quantile(share: float) -> int:
        return min(max(int(ranked[int(share * len(ranked))]), 1), TOP - 2)

    def mean(distances: Ints) -> float:
        return float(shares @ np.maximum(distances, 0))

    values = np.arange(TOP + 1)
    levels = sorted({quantile((third + phase) / _SHARES) for third in range(_SHARES)})
    low, middle, high = quantile(phase / 2), quantile(0.5), quantile((1 + phase) / 2)
    counts: list[tuple[Kind, int, int, float]] = [("ramp", at, at + 1, 1.0) for at in levels]
    return [
        ("spread", middle, 0, _SPREAD_FLOOR * mean(np.abs(values - middle))),
        ("ramp", high, TOP, _EXCESS_FLOOR * mean(values - high)),
        ("ramp", low, 0, _EXCESS_FLOOR * mean(low - values)),
        *counts,
        ("highest", 0, 0, 0.0),
        ("lowest", 0, 0, 0.0),
    ]


def _stretches(length: int, parts: Sequence[Sequence[int]]) -> list[tuple[int, int]]:
    """Return the whole, and parts given by a first cell and a number of cells."""
    found = [(0, length)]
    for first, cells in parts:
        start, stop = (
            max(first, 0) * length // _CELLS,
            min(first + cells, _CELLS) * length // _CELLS,
        )
        if start < stop and (start, stop) not in found:
            found.append((start, stop))
    return found


class Pooling:
    """Computes pools of one kind at one level. Those that differ only in their ends share cells."""

    def __init__(self, pools: Sequence[Pool], first: int) -> None:
        filters, kinds, starts, stops, feet, heads, floors = zip(*pools, strict=True)
        self._kind, self._floors = kinds[0], np.array(floors)[:, None]
        self._edges = np.union1d(starts, stops)
        self._starts, self._stops = np.searchsorted(self._edges, [starts, stops])
        keys = (np.array(filters) - first) << 16 | np.array(feet) << 8 | heads
        keys, self._measures = np.unique(keys, return_inverse=True)
        self._filters = keys >> 16
        self._feet, self._heads = np.array([keys >> 8, keys]).astype(np.uint8)[..., None, None]

    def __call__(self, outputs: Bytes) -> Counts:
        """Return the features, in shape (pools, rows), of outputs in (filters, samples, rows)."""
        values = outputs[self._filters]
        if self._kind in ("highest", "lowest"):
            return self._extremes(values, np.maximum if self._kind == "highest" else np.minimum)
        if self._kind == "spread":
            sums = self._sums(np.maximum(values, self._feet) - np.minimum(values, self._feet))
        else:
            np.maximum(values, np.minimum(self._feet, self._heads), out=values)
            np.minimum(values, np.maximum(self._feet, self._heads), out=values)
            lengths = self._edges[self._stops] - self._edges[self._starts]
            sums = np.abs(self._sums(values) - lengths[:, None] * self._feet[self._measures, 0])
        return log2(self._floors + sums)

    def _sums(self, values: Bytes) -> Ints:
        totals = np.zeros((len(self._edges), len(values), values.shape[2]), np.int32)
        for cell, (start, stop) in enumerate(pairwise(self._edges)):
            narrow = np.uint16 if (stop - start) * TOP < 2**16 else np.int32  # Twice as fast.
            totals[cell + 1] = totals[cell] + values[:, start:stop].sum(axis=1, dtype=narrow)
        return totals[self._stops, self._measures] - totals[self._starts, self._measures]

    def _extremes(self, values: Bytes, outer: np.ufunc) -> Counts:
        cells = [outer.reduce(values[:, a:b], axis=1) for a, b in pairwise(self._edges)]
        own = np.stack(cells)
        features = own[self._starts, self._measures]
        for step in range(1, len(cells)):
            reached = np.minimum(self._starts + step, self._stops - 1)
            outer(features, own[reached, self._measures], out=features)
        return features.astype(np.int16)


def log2(values: Ints) -> Counts:
    """Return the logarithm of whole numbers from 1, exact at powers of two and straight between."""
    bits = values.astype(np.float64).view(np.int64)
    return ((bits >> (52 - LOG_BITS)) - (1023 << LOG_BITS)).astype(np.int16)
