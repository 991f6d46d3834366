"""What a model remembers of its training."""

import hashlib
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import PurePath
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.progress import log

_SAME_PERSON = {"201", "202"}


class _Source(TypedDict):
    name: str
    digest: str
    groups: NotRequired[list[str]]
    headings: NotRequired[list[str]]


class _Trial(TypedDict):
    parameters: dict[str, Any]
    macro_f1: float
    accuracy: float
    cycles: NotRequired[int]
    flash_bytes: NotRequired[int]


class _Search(TypedDict):
    front: list[_Trial]


class _Threshold(TypedDict):
    bias_change: list[float]


class _OneClass(TypedDict):
    false_alarms: float
    normal: list[str]
    threshold: float


class Provenance(TypedDict, total=False):
    """The keys that are read again, and so are checked when a model file is opened."""

    seed: int
    options: dict[str, Any]
    protocol: Literal["veb", "balanced"]
    augment: str | None
    parameters: dict[str, Any]
    rows: int
    search: _Search
    threshold: _Threshold
    sources: list[_Source]
    versions: dict[str, str]
    warnings: list[str]
    notice: str
    one_class: _OneClass


def describe_sources(sources: Sequence[Dataset | Recording]) -> list[dict[str, Any]]:
    """Return the name and digest of each source, and the groups and headings of a table."""
    return [_describe(source) for source in sources]


def trained_headings(provenance: Mapping[str, Any]) -> list[str]:
    """Return the names of the model's inputs, if the table that it was trained on had any."""
    return next((entry.get("headings", []) for entry in provenance.get("sources", ())), [])


def library_versions() -> dict[str, str]:
    """Return the versions that a repeat of the training depends on."""
    return {name: version(name) for name in ("vpsvm", "numpy", "scipy", "scikit-learn")}


def warn_of_overlap(provenance: Mapping[str, Any], sources: Sequence[Dataset | Recording]) -> None:
    """Warn where test data shares a record or a group with the training data."""
    trained = provenance.get("sources", ())
    digests, names = ({entry[key] for entry in trained} for key in ("digest", "name"))
    groups = {name for entry in trained for name in entry.get("groups", ())}

    shared: list[str] = []
    for source, entry in zip(sources, describe_sources(sources), strict=True):
        if entry["digest"] in digests or (isinstance(source, Recording) and entry["name"] in names):
            shared.append(entry["name"])
        else:
            shared += [f"group {name}" for name in entry.get("groups", ()) if name in groups]
    if shared:
        both = listed(shared)
        log.warning(f"The training and test sets share {both}, so the scores are optimistic.")
    elif any({name, source.name} == _SAME_PERSON for name in names for source in sources):
        log.info("In MIT-BIH, records 201 and 202 are one person")


def _describe(source: Dataset | Recording) -> dict[str, Any]:
    if isinstance(source, Recording):
        return {"name": source.name, "digest": _digest(source.signal)}
    entry: dict[str, Any] = {"name": PurePath(source.name).name, "digest": _digest(source.windows)}
    if source.groups is not None:
        entry["groups"] = np.unique(source.groups).tolist()
    if source.headings:
        entry["headings"] = list(source.headings)
    return entry


def _digest(values: np.ndarray[Any, Any]) -> str:
    return hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()[:16]
