"""Gives data the two labels of a one-class model, whatever labels it came with."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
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


def names_in(sources: Sources) -> list[str]:
    """Return the labels of rows and events. A recording without events goes by its file."""
    return sorted({name for source in sources for name in _names(source).tolist()} - {UNSCORED})


def healthy_names(names: Sequence[str]) -> list[str]:
    """Return the names that speak of health, or if none does, all that speak of no fault."""
    healthy = [name for name in names if name.lower() in _HEALTHY_WORDS]
    return healthy or [name for name in names if name.lower() not in _FAULTY_WORDS]


def as_normal_or_anomaly(sources: Sources, trained: Collection[str]) -> Sources:
    """Label test data for a model to which the names `trained` are normal."""
    for table in (source for source in sources if isinstance(source, Dataset)):
        table.required_labels()
    names = names_in(sources)
    normal = [name for name in names if name in trained or name.lower() in _HEALTHY_WORDS]
    faulty = [name for name in names if name not in normal]
    require(
        normal or any(name.lower() in _FAULTY_WORDS for name in names),
        f"It is not clear which of {listed(names)} are healthy. Call those labels, files or "
        f"folders {NORMAL}, and the others {ANOMALY}.",
    )
    if not set(names) <= {NORMAL, ANOMALY}:
        log.info(f"Normal: {listed(normal) or 'none'}. Anomalies: {listed(faulty) or 'none'}")
    return [relabelled(source, normal, ANOMALY) for source in sources]


def relabelled(
    source: Dataset | Recording, normal: Collection[str], others: str
) -> Dataset | Recording:
    """Return the source with the names in `normal` as `NORMAL`, and the rest as `others`."""
    names = _names(source)
    labels = np.select(
        [np.isin(names, list(normal)), names == UNSCORED], [NORMAL, UNSCORED], others
    )
    if isinstance(source, Dataset):
        return replace(source, labels=labels)
    whole = Events(np.zeros(1, np.int64), labels[:1], np.array([len(source)]))
    return replace(source, events=replace(source.events, labels=labels) if source.events else whole)


def _names(source: Dataset | Recording) -> Texts:
    if isinstance(source, Dataset):
        return np.full(len(source), NORMAL) if source.labels is None else source.labels
    if source.events:
        return source.events.labels
    stem = source.path.stem if source.path else source.name
    words = re.findall(r"[^\W\d_]{2,}", stem.lower())
    folder = source.path.absolute().parent.name if source.path else NORMAL
    return np.array([next((w for w in words if w in _HEALTHY_WORDS | _FAULTY_WORDS), folder)])
