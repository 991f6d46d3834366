"""Windows of equal length, one a row, ready for the classifier."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from vpsvm.trainer.data.coercion import as_floats, as_positions, as_texts
from vpsvm.trainer.support.arrays import Bools, Floats, Ints, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log

_CONVERSIONS = {
    "windows": as_floats,
    "labels": as_texts,
    "groups": as_texts,
    "samples": as_positions,
    "weights": as_floats,
}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Windows, and optional columns with one value for each. Lists and frames are converted."""

    windows: Floats
    """Shape (rows, inputs): each channel's samples in turn, then any scalar features."""
    labels: Texts | None = None
    groups: Texts | None = None
    """The record, patient or machine. Validation keeps a group on one side of every split."""
    samples: Ints | None = None
    """Where in its recording each window was cut."""
    weights: Floats | None = None
    synthetic: Bools | None = None
    """Rows made by augmentation, which are trained on but never scored."""
    name: str = "the data"
    """What messages call these rows, usually their file."""
    file_rows: Ints | None = None
    """Where a table has each row, as an editor counts."""
    label_column: str | None = None
    """What messages call a table's column of labels."""
    headings: tuple[str, ...] = ()
    """The names of a window's values, where a table gives them more than numbers."""

    def __post_init__(self) -> None:
        for key, convert in _CONVERSIONS.items():
            if (values := getattr(self, key)) is not None:
                object.__setattr__(self, key, convert(values, f"The {key} of {self.name}"))
        require(
            self.windows.ndim == 2,
            f"{self.name} has shape {self.windows.shape}. Put one window in each row.",
        )
        for key, column in self._columns().items():
            require(
                len(column) == len(self),
                f"{self.name} has {len(self):,} windows but {len(column):,} {key}.",
            )

    def __len__(self) -> int:
        return len(self.windows)

    def required_labels(self) -> Texts:
        """Return the labels, or refuse data that has none."""
        require(
            self.labels is not None,
            f"{self.name} has no labels. Name their column with --label-column, "
            "or give a recording's events with --events.",
        )
        assert self.labels is not None
        return self.labels

    def place(self, index: int) -> str:
        """Name a row's label in a message, as exactly as is known."""
        if self.file_rows is not None and self.label_column is not None:
            return f"{self.name}, row {self.file_rows[index]}, column {self.label_column}"
        if self.samples is not None:
            return f"{self.name}, sample {self.samples[index]}"
        return f"{self.name}, window {index + 1}"

    def arranged(self, headings: Sequence[str]) -> "Dataset":
        """Return the table with its values in this order, if it has the very same headings."""
        if self.headings == tuple(headings) or sorted(self.headings) != sorted(headings):
            return self
        log.info(f"{self.name}: the columns are in another order, and are matched by name")
        place = {heading: index for index, heading in enumerate(self.headings)}
        order = [place[heading] for heading in headings]
        return replace(self, windows=self.windows.take(order, axis=1), headings=tuple(headings))

    def take(self, rows: Ints | Bools | slice) -> "Dataset":
        """Return the chosen rows."""
        columns = {key: column[rows] for key, column in self._columns().items()}
        return replace(self, **columns)

    @staticmethod
    def join(parts: Sequence["Dataset"]) -> "Dataset":
        """Stack datasets. A column that some part lacks is dropped, unless it has a default."""
        if len(parts) == 1:
            return parts[0]
        defaults = {"weights": 1.0, "synthetic": False}
        tables = [part._columns() for part in parts]
        columns: dict[str, Any] = {
            key: np.concatenate(
                [
                    table[key] if key in table else np.full(len(part), defaults[key])
                    for part, table in zip(parts, tables, strict=True)
                ]
            )
            for key in set().union(*tables)
            if key in defaults or all(key in table for table in tables)
        }
        return Dataset(**columns)

    def _columns(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {key: value for key, value in values.items() if isinstance(value, np.ndarray)}
