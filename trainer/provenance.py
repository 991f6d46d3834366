"""What a model remembers of the data that it was trained on."""

import hashlib
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import PurePath
from typing import Any

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.progress import log
from vpsvm.trainer.sources import Sources

_NAMES_SHOWN = 8
_SAME_PERSON = {"201", "202"}


def describe_sources(sources: Sources) -> list[dict[str, Any]]:
    """Return the name and digest of each source, and the groups of a table."""
    return [_describe(source) for source in sources]


def library_versions() -> dict[str, str]:
    """Return the versions that a repeat of the training depends on."""
    return {name: version(name) for name in ("vpsvm", "numpy", "scipy", "scikit-learn")}


def warn_of_overlap(provenance: Mapping[str, Any], sources: Sources) -> None:
    """Warn where test data shares a record or a group with the training data."""
    trained = provenance.get("sources")
    trained = (
        [entry for entry in trained if isinstance(entry, dict)] if isinstance(trained, list) else []
    )
    digests = [entry.get("digest") for entry in trained]
    names = [entry.get("name") for entry in trained]
    groups = {
        str(name)
        for entry in trained
        if isinstance(entry.get("groups"), list)
        for name in entry["groups"]
    }

    shared: list[str] = []
    for source, entry in zip(sources, describe_sources(sources), strict=True):
        if entry["digest"] in digests or (isinstance(source, Recording) and entry["name"] in names):
            shared.append(entry["name"])
        else:
            shared += [f"group {name}" for name in entry.get("groups", ()) if name in groups]
    if shared:
        listed = ", ".join(shared[:_NAMES_SHOWN]) + (", ..." if shared[_NAMES_SHOWN:] else "")
        log.warning(f"The training and test sets share {listed}, so the scores are optimistic.")
    elif any({str(name), source.name} == _SAME_PERSON for name in names for source in sources):
        log.info("In MIT-BIH, records 201 and 202 are one person")


def _describe(source: Dataset | Recording) -> dict[str, Any]:
    if isinstance(source, Recording):
        return {"name": source.name, "digest": _digest(source.signal)}
    entry: dict[str, Any] = {"name": PurePath(source.name).name, "digest": _digest(source.windows)}
    if source.groups is not None:
        entry["groups"] = np.unique(source.groups).tolist()
    return entry


def _digest(values: np.ndarray[Any, Any]) -> str:
    return hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()[:16]
