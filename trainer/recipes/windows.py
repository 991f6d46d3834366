"""Recipe `windows`: a table whose rows are already cut."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.recipes.base import FrontEnd, RecipeOptions
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout


@dataclass(frozen=True, kw_only=True)
class Windows(FrontEnd[Dataset]):
    """Passes rows through, after checking their length."""

    recipe = "windows"
    accepts = frozenset({"window_channels", "extras"})

    length: int
    channels: int = 1
    extras: int = 0

    @classmethod
    def design(cls, sources: Sequence[Dataset], options: RecipeOptions) -> Self:
        table = sources[0]
        channels = 1 if options.window_channels is None else options.window_channels
        layout = Layout.of(table.windows.shape[1], channels, options.extras or 0)
        return cls(length=layout.length, channels=layout.channels, extras=layout.extras)

    @property
    def layout(self) -> Layout:
        return Layout(self.length, self.channels, self.extras)

    def windows(self, source: Dataset) -> Dataset:
        return checked_rows(source, self.layout)


def checked_rows(table: Dataset, layout: Layout) -> Dataset:
    """Return the table, if its rows have the length that `layout` needs."""
    found = table.windows.shape[1]
    require(
        found == layout.inputs,
        f"{table.name} has {found} values a row, but the model takes {layout.inputs}.",
    )
    return table
