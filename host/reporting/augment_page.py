"""Tells people what a generator made: a few lines for the console, and a page with plots."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vpsvm.host.reporting import augment_plots as plots
from vpsvm.host.reporting.look import Plot
from vpsvm.host.reporting.page import Page, Section, Table
from vpsvm.trainer.augmentation.classes import ClassSummary, split_classes
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.manifold.synthesis.dimension import IntrinsicDimension
from vpsvm.trainer.manifold.synthesis.gaps import FilledChannel
from vpsvm.trainer.manifold.synthesis.rhythm import Fundamental
from vpsvm.trainer.manifold.synthesis.series import SeriesCopies

_MOST_CLASSES_PLOTTED = 8


@dataclass(frozen=True)
class Account:
    """The answer, its figures, and how to read them."""

    title: str
    verdict: str
    table: Table
    caveat: str
    draw: Callable[[], Sequence[Plot]]
    """Plots take a while, so they are drawn only for a page."""

    def page(self) -> Page:
        """Return all this as a page."""
        sections = [Section("Figures", [self.table]), Section("Plots", self.draw())]
        return Page(self.title, self.verdict, detail=self.caveat, sections=sections)


def describe_rows(
    real: Dataset, made: Dataset, classes: Mapping[str, ClassSummary], method: str
) -> Account:
    """Describe the rows that `method` made from `real` ones."""

    def draw() -> list[Plot]:
        given, drawn = split_classes(real), []
        for label, rows in list(split_classes(made).items())[:_MOST_CLASSES_PLOTTED]:
            pair = (given[label].windows, rows.windows, f"Class {label}" if label else "All rows")
            drawn += [plots.overlaid_rows(*pair), plots.principal_plane(*pair)]
        return drawn

    rows = [
        (label or "all", f"{one.real:,}", f"{one.generated:,}", _decimals(one.novelty, 2))
        for label, one in classes.items()
    ]
    return Account(
        f"Rows generated from {real.name}",
        f"Generated {counted(len(made), 'row')} with {method}.",
        Table(("class", "real", "generated", "novelty"), rows),
        "Novelty is 0 for copies, and 1 for rows as far from the real ones as those are apart. "
        "Train on generated rows; never test on them.",
        draw,
    )


def describe_dimensions(name: str, classes: Mapping[str, IntrinsicDimension]) -> Account:
    """Describe the intrinsic dimension of each class."""
    named = {label or "all": estimate for label, estimate in classes.items()}
    low, high = (pick(one.dimension for one in named.values()) for pick in (min, max))
    rows = [(label, one.dimension, "yes" if one.clear else "no") for label, one in named.items()]
    hedge = "" if all(one.clear for one in named.values()) else "roughly "
    plotted = dict(list(named.items())[:_MOST_CLASSES_PLOTTED])
    return Account(
        f"Intrinsic dimension of {name}",
        f"The intrinsic dimension is {hedge}{low if low == high else f'{low} to {high}'}.",
        Table(("class", "dimension", "clear drop"), rows),
        "Without a clear drop in the singular values, a dimension is only a rough guide.",
        lambda: [plots.singular_values(plotted), plots.estimates_by_partition(plotted)],
    )


def describe_signal(made: Recording, fundamental: Fundamental) -> Account:
    """Describe a signal of generated cycles."""
    assert made.events
    starts = made.events.samples
    frequency = f"{fundamental.frequency:.4g}"
    if fundamental.swing:
        frequency += f" to {fundamental.frequency + fundamental.swing:.4g}"
    row = (made.events.labels[0] or "all", len(starts), frequency, f"{made.rate:g}")
    return Account(
        f"A signal {made.name}",
        f"Generated {len(made) / made.rate:.4g} s of signal.",
        Table(("class", "cycles", "fundamental, Hz", "rate, Hz"), [row]),
        "Each cycle is stretched as a whole, which looks real up to about twice its own frequency.",
        lambda: [plots.signal(made), plots.frequency(made, starts, fundamental)],
    )


def describe_copies(real: Recording, made: SeriesCopies) -> Account:
    """Describe synthetic copies of the one channel of `real`."""
    pairs = zip(made.distance_correlations, made.linear_correlations, strict=True)
    rows = [(index, *map(_decimals, pair)) for index, pair in enumerate(pairs, 1)]
    series, first, count = real.signal[:, 0], made.copies[:, 0], made.copies.shape[1]
    return Account(
        f"Copies of {real.name}",
        f"Made {'1 copy' if count == 1 else f'{count:,} copies'}, with embedding {made.embedding}, "
        f"lag {made.lag} and {counted(made.components, 'component')}.",
        Table(("copy", "DE-NLPCA", "linear PCA"), rows),
        "The figures are distance correlations with the series: 1 is an exact copy.",
        lambda: [
            plots.series_and_copy(series, first),
            plots.principal_curve(made),
            plots.quantiles(series, first),
            plots.spectrograms(series, first, real.rate),
        ],
    )


def describe_filling(real: Recording, made: FilledChannel) -> Account:
    """Describe a filled channel."""
    name, count = real.channels[made.channel], np.count_nonzero(made.filled)
    row = (name, f"{count:,}", _decimals(made.expected_correlation))
    return Account(
        f"Gaps filled in {real.name}",
        f"Filled {count / real.rate:.4g} s of {name} from the other channels.",
        Table(("channel", "samples filled", "expected correlation"), [row]),
        "The correlation is from a trial on known samples beside the gap. "
        "What only this channel saw is lost.",
        lambda: [plots.filled_gap(real.signal[:, made.channel], made, real.rate)],
    )


def _decimals(value: float | None, places: int = 3) -> str:
    return "-" if value is None else f"{value:.{places}f}"
