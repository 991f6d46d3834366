"""Reads what the generators learn from, and writes what they make."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import (
    ReadOptions,
    holds_windows,
    open_recordings,
    read_recordings,
    read_tables,
)
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.errors import require
from vpsvm.trainer.frontends.base import UNSCORED, RecipeOptions
from vpsvm.trainer.frontends.beats import VEB_CLASSES, annotated_beats
from vpsvm.trainer.frontends.qrs import Qrs
from vpsvm.trainer.progress import muted
from vpsvm.trainer.sources import conformed


def read_windows(paths: Sequence[Path], options: ReadOptions) -> Dataset:
    """Return the rows of tables, or the annotated beats of ECG records, cut by the recipe qrs."""
    if holds_windows(paths, options):
        parts = read_tables(paths, options)
    else:
        parts = _cut_beats(read_recordings(paths, options))
    return replace(
        Dataset.join(parts), name=listed([Path(path).absolute().name for path in paths], 3)
    )


def is_series(paths: Sequence[Path], options: ReadOptions) -> bool:
    """Tell whether `paths` hold a recording that has no annotated beats to cut into rows."""
    if holds_windows(paths, options):
        return False
    with muted():
        first = open_recordings(paths, options)[0].load()
    return not annotated_beats(first, VEB_CLASSES)


def read_recording(
    paths: Sequence[Path], options: ReadOptions, *, multichannel: bool = False
) -> Recording:
    """Return the one recording that `paths` hold."""
    first, *others = read_recordings(paths, options, multichannel=multichannel)
    require(not others, f"this takes one recording, not {len(others) + 1}. Pick it with --records.")
    require(
        multichannel or len(first.channels) == 1,
        f"this takes one channel of {first.name}. Pick it with --channel.",
    )
    return first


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


def _cut_beats(recordings: Sequence[Recording]) -> list[Dataset]:
    for recording in recordings:
        require(
            annotated_beats(recording, VEB_CLASSES),
            f"{recording.name} has no annotated beats to cut into rows. "
            "For a recording, give --copies N, --seconds S or --fill CHANNEL.",
        )
    qrs = Qrs.design(recordings, RecipeOptions())
    beats = (qrs.windows(one) for one in conformed(qrs, recordings) if isinstance(one, Recording))
    return [part.take(part.required_labels() != UNSCORED) for part in beats]
