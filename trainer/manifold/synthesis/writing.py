"""Writes generated rows and signals as CSV that the readers take back."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.support.arrays import Floats, Ints


def write_rows(path: Path, rows: Dataset) -> None:
    """Write a table of windows as CSV, with `label` first if it has labels."""
    header = [f"x{index}" for index in range(rows.windows.shape[1])]
    values = (row.tolist() for row in rows.windows)
    if rows.labels is None:
        write_csv(path, header, values)
    else:
        labelled = zip(rows.labels.tolist(), values, strict=True)
        write_csv(path, ["label", *header], ([label, *row] for label, row in labelled))


def heading(name: str, unit: str) -> str:
    """Return the name of a column in the form from which the readers take its unit."""
    return f"{name} ({unit})" if unit else name


def write_signals(path: Path, rate: float, columns: Sequence[tuple[str, Floats | Ints]]) -> None:
    """Write named signals as CSV, after a column of seconds. A missing sample is an empty cell."""
    headings, signals = zip(*columns, strict=True)
    rows = (
        [index / rate, *(None if np.isnan(value) else value for value in values)]
        for index, values in enumerate(zip(*signals, strict=True))
    )
    write_csv(path, ["time", *headings], rows)
