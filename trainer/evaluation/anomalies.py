"""Gives data the two labels of a one-class model, whatever labels it came with."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.file_names import class_of_file, classes_of_files
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.model.sources import Sources
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.support.arrays import Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log

NORMAL, ANOMALY = "normal", "anomaly"

_HEALTHY_WORDS = {NORMAL, "n", "ok", "healthy", "good", "nominal", "baseline"}
_FAULTY_WORDS = {ANOMALY, "anomalies", "anomalous", "abnormal", "fault", "faulty", "broken", "bad"}
_COUNTERS = re.compile(r"[\W_\d]+$")


def healthy_part(sources: Sources, asked: Sequence[str] = ()) -> tuple[Sources, list[str]]:
    """Label `NORMAL` what training should take, and return the names that stood for that.

    They are those `asked` for, else those that speak of health, else all that speak of no fault.
    """
    named = _named(sources)
    names = _names_in(named)
    healthy = [name for name in names if name.lower() in _HEALTHY_WORDS]
    normal = list(asked) or healthy or [n for n in names if n.lower() not in _FAULTY_WORDS]
    require(
        normal and set(normal) <= set(names),
        f"--one-class needs healthy data, but the labels are {listed(names) or 'empty'}. "
        "Name the healthy ones with --classes.",
    )
    if others := [name for name in names if name not in normal]:
        log.info(f"Training on {listed(normal)}, and leaving out {listed(others)}")
    elif len(normal) > 1 and not asked:
        log.warning(f"All of {listed(normal)} count as normal. To pick some, give --classes.")
    return [_relabelled(source, normal, UNSCORED) for source in named], normal


def as_normal_or_anomaly(sources: Sources, trained: Collection[str]) -> Sources:
    """Label test data for a model to which the names `trained` are normal."""
    for table in (source for source in sources if isinstance(source, Dataset)):
        table.required_labels()
    named = _named(sources)
    names = _names_in(named)
    # Files of one kind are named FOLDER/FILE, and are known by either among other kinds.
    known = {*trained, *(part for name in trained for part in name.split("/"))}
    normal = [name for name in names if name in known or name.lower() in _HEALTHY_WORDS]
    faulty = [name for name in names if name not in normal]
    require(
        normal or any(name.lower() in _FAULTY_WORDS for name in names),
        f"It is not clear which of {listed(names)} are healthy. Call those labels, files or "
        f"folders {NORMAL}, and the others {ANOMALY}.",
    )
    if not set(names) <= {NORMAL, ANOMALY}:
        log.info(f"Normal: {listed(normal) or 'none'}. Anomalies: {listed(faulty) or 'none'}")
    return [_relabelled(source, normal, ANOMALY) for source in named]


def _named(sources: Sources) -> Sources:
    """Label a table without labels as normal, and a recording without events after its file."""
    bare = [each.place for each in sources if isinstance(each, Recording) and not each.events]
    names = dict(zip(bare, _file_names(bare) if bare else (), strict=True))

    def with_labels(source: Dataset | Recording) -> Dataset | Recording:
        if isinstance(source, Dataset):
            labels = np.full(len(source), NORMAL) if source.labels is None else source.labels
            return replace(source, labels=labels)
        if source.events:
            return source
        whole = Events(np.array([0]), np.array([names[source.place]]), np.array([len(source)]))
        return replace(source, events=whole)

    return [with_labels(source) for source in sources]


def _file_names(paths: Sequence[Path]) -> list[str]:
    classes, kind = classes_of_files(paths)
    folder, kinds = paths[0].parent.name, {_COUNTERS.sub("", name) for name in classes}
    if len(kinds) > 1 and all(path.stem in classes and path.stem[-1].isdigit() for path in paths):
        kinds = {""}  # Each file has a numbered name of its own, so they are takes.
    if kind == "file":
        telling = [
            name for name in (folder, *kinds) if name.lower() in _HEALTHY_WORDS | _FAULTY_WORDS
        ]
        if folder in telling or len(kinds) == 1:
            return [telling[0] if telling else f"{folder}/{kinds.pop()}".strip("/")] * len(paths)
    return [class_of_file(path, classes) or path.stem for path in paths]


def _labels(source: Dataset | Recording) -> Texts:
    if isinstance(source, Dataset):
        return source.required_labels()
    assert source.events is not None
    return source.events.labels


def _names_in(named: Sources) -> list[str]:
    return sorted({name for source in named for name in _labels(source).tolist()} - {UNSCORED})


def _relabelled(
    source: Dataset | Recording, normal: Sequence[str], others: str
) -> Dataset | Recording:
    names = _labels(source)
    labels = np.select([np.isin(names, normal), names == UNSCORED], [NORMAL, UNSCORED], others)
    if isinstance(source, Dataset):
        return replace(source, labels=labels)
    assert source.events is not None
    return replace(source, events=replace(source.events, labels=labels))
