"""Recipe `windows`: a table whose rows are already cut."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.recipes.base import FrontEnd, RecipeOptions
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log
from vpsvm.trainer.support.versions import added_in
from vpsvm.trainer.svm.layout import Layout

# Most rows are then stretched rather than squeezed, which would lose their detail.
_LENGTH_QUANTILE = 0.75
# Where large rows are so many times the small ones, 16 bits cannot hold both.
_UNEVEN_SIZES, _SMALL_AND_LARGE = 256, (0.1, 0.9)


@dataclass(frozen=True, kw_only=True)
class Windows(FrontEnd[Dataset]):
    """Passes rows through, after checking their length or stretching them to one."""

    recipe = "windows"
    accepts = frozenset({"window_channels", "extras"})
    estimator_defaults: ClassVar[Mapping[str, Any]] = {"view": "auto"}

    length: int
    channels: int = 1
    extras: int = 0
    stretches: bool = added_in(2, False)
    """Whether rows may have any length. Its logarithm to base 2 is then a scalar feature."""
    least_size: float = added_in(2, 0.0)
    """If not 0, a stretched row is divided by its peak plus this, whose logarithm is a second."""

    def __post_init__(self) -> None:
        scalars = 1 + (self.least_size > 0)
        require(not self.stretches or self.extras == scalars, "the scalar features do not fit")

    @classmethod
    def design(cls, sources: Sequence[Dataset], options: RecipeOptions) -> Self:
        table = sources[0]
        channels = table.channels if options.window_channels is None else options.window_channels
        if all(source.lengths is None for source in sources):
            layout = Layout.of(table.windows.shape[1], channels, options.extras or 0)
            return cls(length=layout.length, channels=layout.channels, extras=layout.extras)
        require(
            channels == table.channels and not options.extras,
            f"The rows of {table.name} differ in length, so they cannot be split by "
            "--window-channels or --extras. Give a file for each example, with --recipe clips.",
        )
        rows = Dataset.join(sources)
        lengths, peaks = np.asarray(rows.lengths), np.nanmax(np.abs(rows.windows), axis=1)
        length = int(np.quantile(lengths, _LENGTH_QUANTILE))
        log.info(
            f"Rows of {lengths.min():,} to {lengths.max():,} samples are stretched to {length:,}."
        )
        stretching = cls(length=length, channels=channels, extras=1, stretches=True)
        small, large = np.quantile(peaks[peaks > 0], _SMALL_AND_LARGE) if peaks.any() else (1, 1)
        if large < _UNEVEN_SIZES * small:
            return stretching
        log.info(f"Their peaks differ {large / small:,.0f}-fold, so each is scaled to 1.")
        return replace(stretching, extras=2, least_size=float(small))

    @property
    def layout(self) -> Layout:
        return Layout(self.length, self.channels, self.extras)

    def windows(self, source: Dataset) -> Dataset:
        if not self.stretches:
            return checked_rows(source, self.layout)
        require(
            source.channels == self.channels,
            f"{source.name} has {source.channels} channels, but the model takes {self.channels}.",
        )
        rows = np.empty((len(source), self.layout.inputs))
        for index, row in enumerate(rows):
            clip = source.clip(index)
            places, known = np.linspace(0, len(clip) - 1, self.length), np.arange(len(clip))
            size = np.abs(clip).max() + self.least_size if self.least_size else 1
            scalars = np.log2([len(clip), size])[: self.extras]
            row[:] = np.hstack([*(np.interp(places, known, x / size) for x in clip.T), scalars])
        return replace(source, windows=rows, lengths=None, headings=())


def checked_rows(table: Dataset, layout: Layout) -> Dataset:
    """Return the table, if its rows have the length that `layout` needs."""
    require(
        table.lengths is None,
        f"The rows of {table.name} differ in length, but the model takes {layout.inputs} values.",
    )
    found = table.windows.shape[1]
    require(
        found == layout.inputs,
        f"{table.name} has {found} values a row, but the model takes {layout.inputs}.",
    )
    return table
