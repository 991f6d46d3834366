"""The features that the spectrum offers, and how each is computed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import accumulate, combinations, pairwise, product
from typing import Any, Literal, Self, get_args

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.hermite import hermite_functions
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.base import Counts, View, Work
from vpsvm.trainer.svm.views.spectrum.levels import Summary, level
from vpsvm.trainer.svm.views.spectrum.transform import MAX_SIZE, MIN_SIZE, Transform

Statistic = Literal["mean", "highest", "lowest", "power", "balance"]
"""`balance` is a channel's power against that of all channels."""

MAX_LENGTH = 2**15
"""The sum of a longer window would overflow 32 bits."""
ORDERS = 12
TAP_BITS = 15

_EVEN_BANDS = 32
_OFFERED_BANDS = 1024
_FINEST_CUT = 64
_WIDENING_BANDS = 16
_MAX_PAIRS = 96
_HERMITE_REACH = 4.5


@dataclass(frozen=True, kw_only=True)
class Spectrum(View):
    """Statistics of each channel, its spectrum against its whole power, and how channels relate.

    Only the statistics change with loudness, so the rest carry over to another gain or mounting.
    """

    name = "spectrum"

    length: int
    statistics: tuple[tuple[int, Statistic], ...] = ()
    """A channel, and what is measured of it."""
    bands: tuple[tuple[int, int, int], ...] = ()
    """A channel, and the bins above `low` up to and with `high`."""
    shapes: tuple[tuple[int, int], ...] = ()
    """A channel, and the order of a Hermite function laid over the levels of its even bands."""
    pairs: tuple[tuple[int, int, int], ...] = ()
    """Two channels, and a lag in samples."""

    @classmethod
    def design(cls, counts: Counts) -> Self | None:
        _, count, length = counts.shape
        if not MIN_SIZE <= length <= MAX_LENGTH:
            return None
        channels, plain = range(count), cls(length=length)
        kinds = [kind for kind in get_args(Statistic) if kind != "balance" or count > 1]
        bands = _offered_bands(plain.transform.bins, _OFFERED_BANDS // count)
        neighbours = sorted(combinations(channels, 2), key=lambda pair: pair[1] - pair[0])
        lags = [0, 1, *(lag for lag in (8, 64) if 8 * lag <= length)]
        return cls(
            length=length,
            statistics=tuple(product(channels, kinds)),
            bands=tuple((channel, *band) for channel in channels for band in bands),
            shapes=tuple(product(channels, range(len(plain.functions)))),
            pairs=tuple((*pair, lag) for pair in sorted(neighbours[:_MAX_PAIRS]) for lag in lags),
        )

    @property
    def width(self) -> int:
        return sum(map(len, self._groups.values()))

    @property
    def transform(self) -> Transform:
        """The longest that fits the window."""
        return Transform(min(2 ** (self.length.bit_length() - 1), MAX_SIZE))

    @property
    def segments(self) -> Ints:
        """Where each transform starts. Together they cover all but the window's very ends."""
        size = self.transform.size
        count, spare = -(-(self.length - size // 8) // size), self.length - size
        return np.arange(count) * spare // (count - 1) if count > 1 else np.array([spare // 2])

    @property
    def segment_bits(self) -> int:
        """What each segment's powers are lowered by, so that their sum stays within 2^30."""
        return max((len(self.segments) - 1).bit_length() - 1, 0)

    @property
    def even_edges(self) -> Ints:
        """The bins that part the bands of equal width."""
        bins = self.transform.bins
        return np.arange(0, bins + 1, max(bins // _EVEN_BANDS, 1))

    @property
    def functions(self) -> Ints:
        """A row of taps for each order, whose magnitudes add up to less than 2^`TAP_BITS`."""
        count = len(self.even_edges) - 1
        places = np.linspace(-_HERMITE_REACH, _HERMITE_REACH, count)
        rows = hermite_functions(places, min(ORDERS, count // 2)).T
        rows = rows - rows.mean(axis=1, keepdims=True)
        taps = rows / np.abs(rows).sum(axis=1, keepdims=True) * (2**TAP_BITS - count)
        return np.rint(taps).astype(np.int64)

    def __call__(self, counts: Counts) -> Counts:
        summary, parts = Summary.of(counts), []
        if self.statistics:
            power = summary.power()
            balance = power - np.trunc(power.mean(axis=1, keepdims=True)).astype(np.int64)
            measured = {**vars(summary), "power": power, "balance": balance}
            parts += [measured[kind][:, channel, None] for channel, kind in self.statistics]
        if self.bands or self.shapes:
            channels = np.unique([channel for channel, *_ in self.bands + self.shapes])
            totals = self._running_totals(summary, channels)
        if self.bands:
            channel, low, high = np.array(self.bands).T
            parts.append(_levels(totals, np.asarray(np.searchsorted(channels, channel)), low, high))
        if self.shapes:
            channel, order = np.array(self.shapes).T
            sums = self._even_levels(totals) @ self.functions.T
            parts.append(sums[:, np.searchsorted(channels, channel), order] >> TAP_BITS)
        if self.pairs:
            parts.append(summary.couplings(np.array(self.pairs)))
        return np.hstack(parts).astype(np.int16)

    def levels(self, counts: Counts) -> Ints:
        """Return the level of each even band against its channel, as (rows, channels, bands)."""
        channels = np.arange(counts.shape[1])
        return self._even_levels(self._running_totals(Summary.of(counts), channels))

    def keep(self, columns: Sequence[int]) -> Self:
        wanted, starts = set(columns), accumulate(map(len, self._groups.values()), initial=0)
        kept: dict[str, Any] = {
            name: tuple(each for column, each in enumerate(group, start) if column in wanted)
            for (name, group), start in zip(self._groups.items(), starts, strict=False)
        }
        return type(self)(length=self.length, **kept)

    def general(self) -> Sequence[int]:
        bins = self.transform.bins
        wanted = {*_octaves(bins), *_even_cut(bins, min(8, bins))}
        chosen = [kind in ("mean", "power") for _, kind in self.statistics]
        chosen += [(low, high) in wanted for _, low, high in self.bands]
        return np.flatnonzero(chosen).tolist()

    def emphases(self) -> dict[str, Floats]:
        bins = self.transform.bins
        # Bands are many, so each kind of feature gets the same share, whatever its number.
        kinds = [
            *("extreme" if kind in ("highest", "lowest") else kind for _, kind in self.statistics),
            *(_kind_of_band(low, high, bins) for _, low, high in self.bands),
            *["shape"] * len(self.shapes),
            *("lead" if lag else "correlation" for *_, lag in self.pairs),
        ]
        _, places, sizes = np.unique(kinds, return_inverse=True, return_counts=True)
        spectral = np.repeat([0.0, 1.0, 1.0, 0.0], [len(each) for each in self._groups.values()])
        return {"": sizes[places] ** -0.5, "bands": spectral}

    def work(self, layout: Layout) -> Sequence[Work]:
        def summary(*channels: int) -> dict[Any, float]:
            return {("summary", channel): 7 * self.length + 150 for channel in channels}

        def transform(channel: int) -> dict[Any, float]:
            samples = len(self.segments) * self.transform.size
            return summary(channel) | {("transform", channel): 28 * samples}

        bands, everywhere = len(self.even_edges), range(layout.channels)
        return [
            *(summary(*everywhere) if k == "balance" else summary(c) for c, k in self.statistics),
            *(transform(band[0]) | {("band", band): 40} for band in self.bands),
            *(
                transform(c) | {("levels", c): 25 * bands, ("shape", c, order): 3 * bands}
                for c, order in self.shapes
            ),
            *(
                summary(a, b) | {(a, b, lag): (7 if lag else 4) * self.length + 150}
                for a, b, lag in self.pairs
            ),
        ]

    def names(self, rate: float | None) -> Sequence[str]:
        several = bool(self.pairs) or any(f[0] for group in self._groups.values() for f in group)
        step, unit = (rate or 1) / self.transform.size, "Hz" if rate else "cycles a sample"

        def of(channel: int) -> str:
            return f" of channel {channel + 1}" * several

        def span(low: int, high: int) -> str:
            ends = np.minimum(np.array([low, high]) + 0.5, self.transform.bins) * step
            return f"{_brief(ends[0])} to {_brief(ends[1])} {unit}"

        return [
            *(f"{kind}{of(channel)}" for channel, kind in self.statistics),
            *(f"share of {span(low, high)}{of(channel)}" for channel, low, high in self.bands),
            *(f"spectral shape {order}{of(channel)}" for channel, order in self.shapes),
            *(
                f"lead of channel {a + 1} over {b + 1} at lag {lag}"
                if lag
                else f"correlation of channels {a + 1} and {b + 1}"
                for a, b, lag in self.pairs
            ),
        ]

    def check(self, layout: Layout) -> None:
        channels, wrong = range(layout.channels), "the spectrum does not fit the window"
        require(MIN_SIZE <= self.length == layout.length <= MAX_LENGTH, wrong)
        orders = range(len(self.functions))
        require(
            all(each[0] in channels for group in self._groups.values() for each in group)
            and all(0 <= low < high <= self.transform.bins for _, low, high in self.bands)
            and all(order in orders for _, order in self.shapes)
            and all(b in channels and 0 <= lag < self.length for _, b, lag in self.pairs)
            # The C takes one channel's spectrum at a time.
            and all(a[0] <= b[0] for each in (self.bands, self.shapes) for a, b in pairwise(each)),
            wrong,
        )

    @property
    def _groups(self) -> dict[str, tuple[Any, ...]]:
        return {each.name: getattr(self, each.name) for each in fields(self)[1:]}

    def _running_totals(self, summary: Summary, channels: Ints) -> Ints:
        """Return the power up to each bin, from the middle one, as (rows, channels, bins + 1)."""
        transform, shift = self.transform, summary.shift[:, channels]
        deviations = summary.deviations[:, channels].reshape(-1, self.length)
        totals = np.zeros((len(deviations), transform.bins + 1), np.int64)
        for start in self.segments:
            powers = transform(deviations[:, start : start + transform.size], shift.ravel())
            own = np.pad(powers, [(0, 0), (1, 0)]).cumsum(axis=1)
            totals += own - own[:, transform.bins // 2, None] >> self.segment_bits
        return totals.reshape(*shift.shape, transform.bins + 1)

    def _even_levels(self, totals: Ints) -> Ints:
        channels, edges = np.arange(totals.shape[1])[:, None], self.even_edges
        return _levels(totals, channels, edges[:-1], edges[1:])


def widening_bands(bins: int, count: int, lowest: int = 0) -> list[tuple[int, int]]:
    """Cut the bins above `lowest` into bands that widen by a constant ratio, none of them empty."""
    edges = [lowest + 1]
    for remaining in range(min(count, bins - lowest), 0, -1):
        ratio = ((bins + 1) / edges[-1]) ** (1 / remaining)
        edges.append(max(edges[-1] + 1, round(edges[-1] * ratio)))
    return list(pairwise(edge - 1 for edge in edges))


def _levels(totals: Ints, channel: Ints, low: Ints, high: Ints) -> Ints:
    """Each bin counts as holding 1 more, about its rounding noise, so silence looks flat."""
    whole = level(totals[..., -1] - totals[..., 0] + totals.shape[2] - 1)
    return (
        level(totals[:, channel, high] - totals[:, channel, low] + high - low) - whole[:, channel]
    )


def _offered_bands(bins: int, most: int) -> list[tuple[int, int]]:
    """Return octaves, then ever finer cuts for as long as there is room."""
    bands = {*_octaves(bins), *_even_cut(bins, min(8, bins))}
    cuts = [_even_cut(bins, 2**bits) for bits in range(1, min(bins, _FINEST_CUT).bit_length())]
    for finer in [*cuts[:4], widening_bands(bins, _WIDENING_BANDS), *cuts[4:]]:
        if len(bands.union(finer)) <= most:
            bands.update(finer)
    return sorted(bands)


def _kind_of_band(low: int, high: int, bins: int) -> str:
    width = high - low
    return "broad" if 8 * width >= bins else "slow" if 4 * width >= high else "narrow"


def _octaves(bins: int) -> list[tuple[int, int]]:
    return [(2**bits // 2, 2**bits) for bits in range(bins.bit_length())]


def _even_cut(bins: int, count: int) -> list[tuple[int, int]]:
    return list(pairwise(range(0, bins + 1, bins // count)))


def _brief(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")
