"""Reads users' files in the form that a recipe takes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.finding import Paths, as_paths
from vpsvm.trainer.data.reading import (
    ReadOptions,
    holds_windows,
    open_recordings,
    read_recordings,
    read_tables,
)
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.model.provenance import trained_headings
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes import front_end_class
from vpsvm.trainer.recipes.base import FrontEnd, RecordingFrontEnd
from vpsvm.trainer.recipes.beats import VEB_CLASSES, annotated_beats
from vpsvm.trainer.support.arrays import Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, muted

Sources = Sequence[Dataset | Recording]
Data = Dataset | Recording | Sources

_DEFAULTS = ReadOptions()
_NOTHING_LEFT = "--test-records takes all of the data. Leave some to train on."


def read_for_training(
    paths: Paths, recipe: str | None = None, options: ReadOptions = _DEFAULTS
) -> Sources:
    """Read tables or recordings: what `recipe` takes, or without one, what the files hold."""
    files = as_paths(paths)
    if recipe is None:
        if holds_windows(files, options):
            return read_tables(files, options)
        with muted() as notes:
            recordings = read_recordings(files, options)
        recipe = default_recipe(recordings)
        if not _takes_all_channels(recipe):
            for note in notes:
                log.handle(note)
            return recordings
    if not issubclass(front_end_class(recipe), RecordingFrontEnd):
        return read_tables(files, options)
    return read_recordings(files, options, multichannel=_takes_all_channels(recipe))


def read_training_part(
    paths: Paths, recipe: str | None, options: ReadOptions, reserved: str | None, test: Paths
) -> Sources:
    """Like `read_for_training`, but first refuse test data that is not there.

    Unless `options` picks records, all are read but the `reserved` ones, which for tables
    are groups, or without those, files.
    """
    for path in as_paths(test):
        found = path.exists() or path.with_name(path.name + ".hea").exists()
        require(found, f"{path}: no such file, folder or record to test on.")
    if reserved is None:
        return read_for_training(paths, recipe, options)
    sources = read_for_training(paths, recipe, options)
    opener = read_tables if isinstance(sources[0], Dataset) else open_recordings
    with muted():
        held = opener(paths, replace(options, records=reserved))
    if options.records is not None:
        return sources
    if all(isinstance(source, Dataset) and source.groups is not None for source in sources):
        groups = Dataset.join([table for table in held if isinstance(table, Dataset)]).groups
        return _without_groups(sources, np.unique(np.asarray(groups)))
    names = {each.name for each in held}
    sources = [source for source in sources if source.name not in names]
    require(sources, _NOTHING_LEFT)
    log.info(f"Training on {len(sources)} of them, and keeping {len(names)} for the test")
    return sources


def read_for_model(model: Model, paths: Paths, options: ReadOptions = _DEFAULTS) -> Sources:
    """Read data to run `model` on. Any model takes a table of windows that are already cut."""
    files, front_end = as_paths(paths), model.front_end
    if isinstance(front_end, RecordingFrontEnd) and not holds_windows(files, options):
        return read_recordings(
            files, options, preferred=front_end.channels, multichannel=front_end.multichannel
        )
    tables = read_tables(files, options, inputs=front_end.layout.inputs)
    return [table.arranged(trained_headings(model.provenance)) for table in tables]


def as_sources(data: Data) -> Sources:
    """Let a caller give one table or recording without a list round it."""
    sources = [data] if isinstance(data, Dataset | Recording) else list(data)
    require(
        sources and all(isinstance(source, Dataset | Recording) for source in sources),
        "Give one or more of Dataset or Recording. To read files, use read_for_training or "
        "read_for_model; for arrays, Dataset(windows, labels).",
    )
    return sources


def default_recipe(sources: Sources) -> str:
    """Return `windows` for tables, `ecg` for annotated heartbeats, and otherwise `sliding`."""
    first = sources[0]
    if isinstance(first, Dataset):
        return "windows"
    beats = annotated_beats(first, VEB_CLASSES)
    return "ecg" if beats and first.events and first.events.ends is None else "sliding"


def conformed(front_end: FrontEnd[Any], sources: Sources) -> Iterator[Dataset | Recording]:
    """Yield each source as the front end takes it, with recordings at its rate."""
    if isinstance(front_end, RecordingFrontEnd):
        note_resampling(front_end, [s.rate for s in sources if isinstance(s, Recording)])
    for source in sources:
        if isinstance(source, Dataset):
            yield source
            continue
        require(
            isinstance(front_end, RecordingFrontEnd),
            f"{source.name} is a recording, but the recipe {front_end.recipe} takes a table.",
        )
        assert isinstance(front_end, RecordingFrontEnd)
        require(
            len(source.channels) == len(front_end.channels),
            f"{source.name} has {len(source.channels)} channels, but the model takes "
            f"{len(front_end.channels)} ({', '.join(front_end.channels)}). Pick with --channel.",
        )
        yield resample(source, front_end.rate) if front_end.resamples else source


def note_resampling(front_end: RecordingFrontEnd, rates: Sequence[float]) -> None:
    """Say so if recordings at these rates have to be resampled."""
    if front_end.resamples and (others := sorted(set(rates) - {front_end.rate})):
        named = listed([f"{rate:g}" for rate in others])
        log.info(f"Resampling from {named} Hz to the model's {front_end.rate:g} Hz")


def _without_groups(tables: Sources, groups: Texts) -> Sources:
    parts = [
        table.take(~np.isin(np.asarray(table.groups), groups))
        for table in tables
        if isinstance(table, Dataset)
    ]
    require(any(map(len, parts)), _NOTHING_LEFT)
    log.info(f"Keeping {counted(len(groups), 'group')} for the test")
    return [part for part in parts if len(part)]


def _takes_all_channels(recipe: str) -> bool:
    return getattr(front_end_class(recipe), "multichannel", False)
