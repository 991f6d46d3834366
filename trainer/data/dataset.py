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
    "lengths": as_positions,
}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Windows, and optional columns with one value for each. Lists and frames are converted."""

    windows: Floats
    """Shape (rows, inputs): each channel's samples in turn, then any scalar features."""
    labels: Texts | None = None
    """Shape (rows,): the class of each window. Numbers become text."""
    groups: Texts | None = None
    """Shape (rows,): the record, patient or machine, which validation never splits."""
    samples: Ints | None = None
    """Shape (rows,): the sample of its recording at which each window was cut."""
    weights: Floats | None = None
    """Shape (rows,): how much each window counts in training; 1 by default."""
    synthetic: Bools | None = None
    """Shape (rows,): which were made by augmentation, and so are trained on but never scored."""
    name: str = "the data"
    """What messages call these rows, usually their file."""
    file_rows: Ints | None = None
    """Shape (rows,): where a table has each row, as an editor counts."""
    label_column: str | None = None
    """What messages call a table's column of labels."""
    headings: tuple[str, ...] = ()
    """The names of a window's values, where a table gives them more than numbers."""
    channels: int = 1
    """How many channels a row holds, where the file says so."""
    rate: float | None = None
    """Samples per second within a row, where it is known."""
    lengths: Ints | None = None
    """Shape (rows,): the samples of each, if they differ. Each channel then ends in NaN."""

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

    def clip(self, index: int) -> Floats:
        """Return one row as a signal of shape (samples, channels), without its padding.

        Parameters
        ----------
        index : int
            The row, counted from 0.
        """
        length = None if self.lengths is None else self.lengths[index]
        return self.windows[index].reshape(self.channels, -1).T[:length]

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
        """Name a row's label in a message, as exactly as is known.

        Parameters
        ----------
        index : int
            The row, counted from 0.
        """
        if self.file_rows is not None and self.label_column is not None:
            return f"{self.name}, row {self.file_rows[index]}, column {self.label_column}"
        if self.samples is not None:
            return f"{self.name}, sample {self.samples[index]}"
        return f"{self.name}, window {index + 1}"

    def arranged(self, headings: Sequence[str]) -> "Dataset":
        """Return the table with its values in this order, if it has the very same headings.

        Parameters
        ----------
        headings : sequence of str, shape (inputs,)
            The names of a window's values, as another table's `headings`.
        """
        if self.headings == tuple(headings) or sorted(self.headings) != sorted(headings):
            return self
        log.info(f"{self.name}: the columns are in another order, and are matched by name")
        place = {heading: index for index, heading in enumerate(self.headings)}
        order = [place[heading] for heading in headings]
        return replace(self, windows=self.windows.take(order, axis=1), headings=tuple(headings))

    def take(self, rows: Ints | Bools | slice) -> "Dataset":
        """Return the chosen rows.

        Parameters
        ----------
        rows : indices, a mask of shape (rows,), or a slice
        """
        columns = {key: column[rows] for key, column in self._columns().items()}
        return replace(self, **columns)

    @staticmethod
    def join(parts: Sequence["Dataset"]) -> "Dataset":
        """Stack datasets. A column that some part lacks is dropped, unless it has a default.

        Parameters
        ----------
        parts : sequence of Dataset
            With windows of one length, unless some have `lengths`.
        """
        if len(parts) == 1:
            return parts[0]
        if any(part.lengths is not None for part in parts):
            parts = padded_alike(parts)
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
        return Dataset(**columns, channels=parts[0].channels, rate=parts[0].rate)

    def _columns(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {key: value for key, value in values.items() if isinstance(value, np.ndarray)}


def padded_alike(tables: Sequence[Dataset]) -> list[Dataset]:
    """Pad every table's channels to the longest, and give each its `lengths`."""
    longest = max(table.windows.shape[1] // table.channels for table in tables)
    padded = []
    for table in tables:
        own = table.windows.shape[1] // table.channels
        windows = np.full((len(table), table.channels, longest), np.nan)
        windows[:, :, :own] = table.windows.reshape(len(table), table.channels, own)
        lengths = np.full(len(table), own) if table.lengths is None else table.lengths
        rows = windows.reshape(len(table), table.channels * longest)
        padded.append(replace(table, windows=rows, lengths=lengths))
    return padded
