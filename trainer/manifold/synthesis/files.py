"""Reads what the generators learn from, and writes what they make."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpsvm.trainer.arrays import Floats, Ints
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import ReadOptions, holds_windows, read_recordings, read_tables
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.errors import require
from vpsvm.trainer.frontends.base import UNSCORED, RecipeOptions
from vpsvm.trainer.frontends.beats import VEB_CLASSES, annotated_beats
from vpsvm.trainer.frontends.qrs import Qrs
from vpsvm.trainer.sources import conformed


def read_windows(paths: Sequence[Path], options: ReadOptions) -> Dataset:
    """Return the rows of tables, or the annotated beats of ECG records, cut by the recipe qrs."""
    if holds_windows(paths, options):
        parts = read_tables(paths, options)
        for part in parts:
            require(
                part.windows.shape[1] == parts[0].windows.shape[1],
                f"{part.name} and {parts[0].name} have rows of different lengths.",
            )
    else:
        parts = _cut_beats(read_recordings(paths, options))
    return replace(Dataset.join(parts), name=", ".join(map(str, paths)))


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


def write_signals(path: Path, rate: float, columns: Mapping[str, Floats | Ints]) -> None:
    """Write signals as CSV, after a column of seconds. A missing sample is an empty cell."""
    rows = (
        [index / rate, *(None if np.isnan(value) else value for value in values)]
        for index, values in enumerate(zip(*columns.values(), strict=True))
    )
    write_csv(path, ["time", *columns], rows)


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
