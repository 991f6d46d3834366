"""Reads the rows that the generators learn from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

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
from vpsvm.trainer.model.sources import conformed
from vpsvm.trainer.recipes.base import UNSCORED, RecipeOptions
from vpsvm.trainer.recipes.beats import VEB_CLASSES, annotated_beats
from vpsvm.trainer.recipes.qrs import Qrs
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import muted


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
