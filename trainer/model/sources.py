"""Reads users' files in the form that a recipe takes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.finding import Paths, as_paths, choose_records, find_files, title_of
from vpsvm.trainer.data.reading import (
    OpenFiles,
    ReadOptions,
    holds_clips,
    holds_windows,
    open_recordings,
    read_recordings,
    read_tables,
)
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.window_files import chosen_rows
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.model.provenance import trained_headings
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes import front_end_class
from vpsvm.trainer.recipes.base import FrontEnd, RecordingFrontEnd
from vpsvm.trainer.recipes.beats import VEB_CLASSES, annotated_beats
from vpsvm.trainer.recipes.windows import Windows
from vpsvm.trainer.support.arrays import Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, muted

Sources = Sequence[Dataset | Recording]
Data = Dataset | Recording | Sources

_Named = TypeVar("_Named", Dataset, StoredRecording)
_DEFAULTS = ReadOptions()
_NOTHING_LEFT = "--test-records takes all of the data. Leave some to train on."


def read_for_training(
    paths: Paths, recipe: str | None = None, options: ReadOptions = _DEFAULTS
) -> Sources:
    """Read tables or recordings, in the form that `train` takes.

    Parameters
    ----------
    paths : path, or sequence of paths
        Files, WFDB records, or folders and zip files to search.
    recipe : str or None
        The recipe that will be trained, which decides between tables and recordings, and between
        one channel and all. By default the files decide.
    options : ReadOptions
        What the files do not say themselves.
    """
    return read_split(paths, recipe, options, None)[0]


def read_split(
    paths: Paths, recipe: str | None, options: ReadOptions, reserved: str | None, test: Paths = ()
) -> tuple[Sources, list[Dataset] | None]:
    """Return what to train on, and the `reserved` rows if the files are tables.

    Unless `options` picks records, training takes all but the `reserved` ones, which for tables
    are groups, or without those, files. Files to `test` on are only checked to exist.
    """
    for path in as_paths(test):
        found = path.exists() or path.with_name(path.name + ".hea").exists()
        require(found, f"{path}: no such file, folder or record to test on.")
    takes_recordings = recipe is None or issubclass(front_end_class(recipe), RecordingFrontEnd)
    if takes_recordings and not (recipe in (None, "clips") and holds_windows(paths, options)):
        return _read_recordings(paths, recipe, options, reserved), None
    ragged = recipe == "clips" or holds_clips(paths, options)
    if reserved is None:
        return read_tables(paths, options, ragged=ragged), None
    tables = read_tables(paths, replace(options, records=None), ragged=ragged)
    with muted():
        names = [found.name for found in find_files(paths, options)]
    held = chosen_rows(tables, names, reserved, title_of(paths))
    if options.records is not None:
        return chosen_rows(tables, names, options.records, title_of(paths)), held
    if all(table.groups is not None for table in tables):
        return _without_groups(tables, np.unique(np.asarray(Dataset.join(held).groups))), held
    return _others(tables, {table.name for table in held}), held


def read_for_model(model: Model, paths: Paths, options: ReadOptions = _DEFAULTS) -> Sources:
    """Read data to run a model on. Any model takes a table of windows that are already cut.

    Parameters
    ----------
    model : Model
        Says which channels to take, how long a window is, and which classes files may be named for.
    paths : path, or sequence of paths
        Files, WFDB records, or folders and zip files to search.
    options : ReadOptions
        What the files do not say themselves.
    """
    files, front_end = as_paths(paths), model.front_end
    if isinstance(front_end, RecordingFrontEnd) and not holds_windows(files, options):
        return read_recordings(
            files, options, preferred=front_end.channels, multichannel=front_end.multichannel
        )
    if front_end.recipe == "clips" or (isinstance(front_end, Windows) and front_end.stretches):
        return read_tables(files, options, ragged=True, classes=model.labels)
    tables = read_tables(files, options, inputs=front_end.layout.inputs, classes=model.labels)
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
    return "windows" if isinstance(first, Dataset) else _recipe_for(first.events)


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


def _read_recordings(
    paths: Paths, recipe: str | None, options: ReadOptions, reserved: str | None
) -> Sources:
    files = OpenFiles(paths, options)
    if recipe is None:
        with muted():
            first = files.stored()[0]
        recipe = _recipe_for(first.events)
    stored = files.stored(multichannel=_takes_all_channels(recipe))
    if reserved is not None and options.records is not None:
        with muted():
            open_recordings(paths, replace(options, records=reserved))  # Refuses unknown names.
    elif reserved is not None:
        names = [each.name for each in stored]
        held = choose_records(names, reserved, title_of(paths))
        stored = _others(stored, {names[at] for at in held})
    elif tests := {each.name.partition("/")[0] for each in stored} & {"test", "testing"}:
        log.warning(
            f"{title_of(paths)} has a folder `{min(tests)}`, which is trained on too. "
            "To keep it apart, name only the folder to train on."
        )
    return files.load(stored)


def _recipe_for(events: Events | None) -> str:
    if events is None or events.ends is not None:
        return "sliding"
    marked = Recording("events", np.zeros(1), 1, events=events)
    return "ecg" if annotated_beats(marked, VEB_CLASSES) else "sliding"


def _others(sources: Sequence[_Named], held: set[str]) -> list[_Named]:
    kept = [source for source in sources if source.name not in held]
    require(kept, _NOTHING_LEFT)
    log.info(f"Training on {len(kept)} of them, and keeping {len(held)} for the test")
    return kept


def _without_groups(tables: Sequence[Dataset], groups: Texts) -> Sources:
    parts = [table.take(~np.isin(np.asarray(table.groups), groups)) for table in tables]
    require(any(map(len, parts)), _NOTHING_LEFT)
    log.info(f"Keeping {counted(len(groups), 'group')} for the test")
    return [part for part in parts if len(part)]


def _takes_all_channels(recipe: str) -> bool:
    return getattr(front_end_class(recipe), "multichannel", False)
