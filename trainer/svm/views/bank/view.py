"""Which filters and pools the bank offers, and the view that runs them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.bank.filters import TOP, Filter, design_filters, outputs
from vpsvm.trainer.svm.views.bank.pools import KINDS, MAX_FLOOR, Pool, Pooling, design_pools
from vpsvm.trainer.svm.views.bank.signals import Source, halved, level_length
from vpsvm.trainer.svm.views.base import Counts, View, Work

MIN_LENGTH = 8
MAX_LENGTH = 2**15 - 1

_MAX_LEVEL = 12
_FILTERS_PER_LEVEL = 20
_MOST_FILTERS = 300
_FILTER_SHARES = {"channel": 1.0, "envelope": 0.3, "sum": 0.25, "difference": 0.25, "shape": 0.5}
# Where large windows are so many times the small ones, those would leave a filter's byte flat.
_UNEVEN_SIZES, _SMALL_AND_LARGE = 8, (0.1, 0.9)
# Until it is smoothed twice, an envelope is as rough as the signal.
_FIRST_ENVELOPE_LEVEL = 2
_MAX_ORDER = 4.5
_NARROWEST, _WIDEST = 0.7, 1.15
_DESIGN_SAMPLES = 4000

# Cycles to begin each step, and for each of its samples.
_MIX_CYCLES = (60, 3.0)
_SHAPE_CYCLES = (100, 16.0)
_HALVE_CYCLES = (60, 10.0)
_FILTER_CYCLES = (80, 8.5)
_POOL_CYCLES = (70, 1.1)


@dataclass(frozen=True)
class Bank(View):
    """Filters in the order of their source and level, and pools in the order of their filter."""

    name = "bank"

    length: int
    filters: tuple[Filter, ...]
    pools: tuple[Pool, ...]

    @classmethod
    def design(cls, counts: Counts) -> Self | None:
        _, channels, length = counts.shape
        if not MIN_LENGTH <= length <= MAX_LENGTH:
            return None
        rng = np.random.default_rng(0)
        filters: list[Filter] = []
        pools: list[Pool] = []
        small, large = np.quantile(counts.std(axis=2), _SMALL_AND_LARGE, axis=0)
        is_uneven = bool(np.mean(large > _UNEVEN_SIZES * small) > 0.5)
        for source, counts_by_level in _allotted(channels, length, is_uneven).items():
            for level, signal in _levels(source(counts), counts_by_level):
                sample = signal[
                    :, :: max(min(signal.size // _DESIGN_SAMPLES, len(counts) // 32), 1)
                ]
                shapes = _shapes(counts_by_level[level], rng)
                made = design_filters(source, level, sample, *shapes)
                pools += design_pools(len(filters), outputs(made, sample), rng)
                filters += made
        return cls(length, tuple(filters), tuple(pools))

    @property
    def width(self) -> int:
        return len(self.pools)

    def __call__(self, counts: Counts) -> Counts:
        features = np.empty((self.width, len(counts)), np.int16)
        for source, steps in self._steps.items():
            for level, signal in _levels(source(counts), steps):
                filters, poolings = steps[level]
                filtered = outputs(filters, signal)
                for columns, pooling in poolings:
                    features[columns] = pooling(filtered)
        return features.T

    def keep(self, columns: Sequence[int]) -> Self:
        pools = [self.pools[column] for column in columns]
        numbers = {old: new for new, old in enumerate(sorted({pool.filter for pool in pools}))}
        return replace(
            self,
            filters=tuple(self.filters[old] for old in numbers),
            pools=tuple(pool._replace(filter=numbers[pool.filter]) for pool in pools),
        )

    def general(self) -> Sequence[int]:
        """The spread of the whole window in each octave of each channel."""
        nearest: dict[tuple[Source, int], int] = {}
        by_order = sorted(range(self.width), key=lambda i: abs(abs(self._filter(i).order) - 2.5))
        for column in by_order:
            pool, own = self.pools[column], self._filter(column)
            if pool.kind == "spread" and own.source.mixture == "channel" and self._share(pool) == 1:
                nearest.setdefault((own.source, own.level), column)
        return sorted(nearest.values())

    def emphases(self) -> dict[str, Floats]:
        coarseness = 2.0 ** np.array([self.filters[pool.filter].level for pool in self.pools])
        shares = np.array([self._share(pool) for pool in self.pools])
        # A coarse level or a short stretch has fewer samples, so its features are less sure.
        usual = np.sqrt(shares) / coarseness**0.25
        return {
            "": usual,
            "anywhere": usual * (shares == 1),
            "in place": usual * (shares < 1),
            "fine": np.sqrt(shares) / coarseness,
        }

    def work(self, layout: Layout) -> Sequence[Work]:
        def cycles(step: tuple[int, float], samples: int) -> float:
            return step[0] + step[1] * samples

        shared: list[Work] = []
        for number, own in enumerate(self.filters):
            source, lengths = (
                str(own.source),
                [level_length(self.length, n) for n in range(own.level + 1)],
            )
            steps = {(source, n): cycles(_HALVE_CYCLES, size) for n, size in enumerate(lengths)}
            mixing = _SHAPE_CYCLES if own.source.mixture == "shape" else _MIX_CYCLES
            steps[source, 0] = cycles(mixing, self.length)
            shared.append(steps | {("filter", number): cycles(_FILTER_CYCLES, lengths[-1])})
        return [
            {**shared[pool.filter], number: cycles(_POOL_CYCLES, pool.stop - pool.start)}
            for number, pool in enumerate(self.pools)
        ]

    def names(self, rate: float | None) -> Sequence[str]:
        return [f"{pool}: {self.filters[pool.filter].describe(rate)}" for pool in self.pools]

    def check(self, layout: Layout) -> None:
        places = [(own.source, own.level) for own in self.filters]
        require(
            MIN_LENGTH <= self.length == layout.length <= MAX_LENGTH
            and places == sorted(places)
            and all(0 <= level <= _MAX_LEVEL for _, level in places)
            and all(0 <= c < layout.channels for s, _ in places for c in (s.channel, s.other)),
            "the bank's filters do not fit the window",
        )
        lengths = [level_length(self.length, level) for _, level in places]
        require(
            [number for number, _ in groupby(pool.filter for pool in self.pools)]
            == list(range(len(places)))
            and all(
                0 <= pool.start < pool.stop <= lengths[pool.filter]
                and 0 <= pool.foot <= TOP
                and 0 <= pool.head <= TOP
                and 1 <= pool.floor <= MAX_FLOOR
                for pool in self.pools
            ),
            "the bank's pools do not fit its filters",
        )

    def __getstate__(self) -> dict[str, object]:
        """Leave the cached steps out of a pickle, which should outlive their form."""
        return {name: value for name, value in vars(self).items() if name != "_steps"}

    @cached_property
    def _steps(self) -> dict[Source, dict[int, tuple[list[Filter], list[tuple[Ints, Pooling]]]]]:
        """The filters at each level of each source, and their pools by kind, with their columns."""
        steps: dict[Source, dict[int, tuple[list[Filter], list[tuple[Ints, Pooling]]]]] = {}
        owners = np.array([pool.filter for pool in self.pools])
        kinds = np.array([KINDS.index(pool.kind) for pool in self.pools])
        first = 0
        for (source, level), group in groupby(self.filters, lambda own: (own.source, own.level)):
            filters = list(group)
            columns = np.arange(*np.searchsorted(owners, [first, first + len(filters)]))
            by_kind = (columns[kinds[columns] == kind] for kind in np.unique(kinds[columns]))
            poolings = [(own, Pooling([self.pools[i] for i in own], first)) for own in by_kind]
            steps.setdefault(source, {})[level] = filters, poolings
            first += len(filters)
        return steps

    def _filter(self, column: int) -> Filter:
        return self.filters[self.pools[column].filter]

    def _share(self, pool: Pool) -> float:
        """Return how much of the window a pool covers."""
        return (pool.stop - pool.start) / level_length(self.length, self.filters[pool.filter].level)


def _levels(signal: Ints, wanted: Collection[int]) -> Iterator[tuple[int, Ints]]:
    for level in range(max(wanted) + 1):
        signal = halved(signal) if level else signal
        if level in wanted:
            yield level, signal


def _allotted(channels: int, length: int, with_shapes: bool) -> dict[Source, dict[int, int]]:
    """Share the filters out among the sources and their levels. Shapes get theirs on top."""
    levels = [n for n in range(_MAX_LEVEL + 1) if level_length(length, n) >= MIN_LENGTH]
    neighbours = [
        (c, (c + 1) % channels) for c in range(channels if channels > 2 else channels - 1)
    ]
    sources = [Source("channel", c) for c in range(channels)]
    sources += [Source("envelope", c) for c in range(channels)]
    sources += [Source("shape", c) for c in range(channels) if with_shapes]
    sources += [Source(mixture, *pair) for mixture in ("sum", "difference") for pair in neighbours]
    places = [
        (source, level)
        for source in sorted(sources)
        for level in levels[_FIRST_ENVELOPE_LEVEL * (source.mixture == "envelope") :]
    ]
    wishes = np.array([_FILTERS_PER_LEVEL * _FILTER_SHARES[s.mixture] for s, _ in places])
    usual = wishes.sum(where=[source.mixture != "shape" for source, _ in places])
    totals = np.ceil(np.cumsum(wishes) * min(_MOST_FILTERS / usual, 1)).astype(int)
    allotted: dict[Source, dict[int, int]] = {}
    for (source, level), count in zip(places, np.diff(totals, prepend=0).tolist(), strict=True):
        if count:
            allotted.setdefault(source, {})[level] = count
    return allotted


def _shapes(count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return orders spread evenly, forwards and backwards in turn, and widths."""
    orders = (np.arange(count) + rng.random()) / count * _MAX_ORDER
    orders[orders < _MAX_ORDER / _FILTERS_PER_LEVEL] = 0
    directions = (-1) ** (np.arange(count) + rng.integers(2))
    return orders * directions, _NARROWEST * (_WIDEST / _NARROWEST) ** rng.random(count)
