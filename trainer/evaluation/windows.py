"""Runs a model on data, and scores it where the truth is known."""

from dataclasses import replace

import numpy as np
from sklearn.metrics import roc_auc_score

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.evaluation.anomalies import ANOMALY, as_normal_or_anomaly
from vpsvm.trainer.evaluation.familiarity import warn_of_unfamiliar_windows
from vpsvm.trainer.evaluation.protocols import Protocol, select
from vpsvm.trainer.evaluation.scoring import Evaluation, score_labels
from vpsvm.trainer.model.provenance import warn_of_overlap
from vpsvm.trainer.model.sources import Data, Sources, as_sources, conformed
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNKNOWN, UNSCORED
from vpsvm.trainer.recipes.windows import Windows, checked_rows
from vpsvm.trainer.support.arrays import Bools, Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import task


def cut_windows(model: Model, sources: Data) -> Dataset:
    """Return every window that the model would classify, with samples at their source's rate.

    Parameters
    ----------
    model : Model
    sources : Dataset, Recording, or a sequence of them
        In the units of training. Recordings are resampled to the model's rate.
    """
    sources, parts = as_sources(sources), []
    with task("Cutting windows", len(sources)) as advance:
        for source, ready in zip(sources, conformed(model.front_end, sources), strict=True):
            parts.append(_windows(model, source, ready))
            advance(1)
    return Dataset.join(parts)


def scored_windows(
    model: Model, sources: Sources, protocol: Protocol = "veb", seed: int = 0
) -> Dataset:
    """Return the labelled windows that the protocol counts."""
    warn_of_overlap(model.provenance, sources)
    if one_class := model.provenance.get("one_class"):
        sources = as_normal_or_anomaly(sources, one_class["normal"])
    ready = list(conformed(model.front_end, sources))
    with task("Cutting windows", len(ready)) as advance:
        parts = []
        for source in ready:
            parts.append(_windows(model, source, source))
            _require_known_labels(model, parts[-1], source.name)
            advance(1)
    rows = select(Dataset.join(parts), ready, protocol, np.random.default_rng(seed), training=False)
    require(len(rows), f"{sources[0].name} has no labelled window to score.")
    warn_of_unfamiliar_windows(model, rows.windows, title(sources))
    return rows


def score_windows(
    model: Model, rows: Dataset, scores: Floats | None = None, rejected: Bools | None = None
) -> Evaluation:
    """Score labelled windows by the model's answers, or by those obtained elsewhere."""
    scores = model.scores(rows.windows) if scores is None else scores
    rejected = model.rejects(rows.windows) if rejected is None else rejected
    predicted = np.where(rejected, UNKNOWN, model.label(scores))
    truth = rows.required_labels()
    evaluation = score_labels(truth, predicted, answers(model), rows.groups)
    if "one_class" in model.provenance and len(set(truth)) > 1:
        return replace(evaluation, auc=float(roc_auc_score(truth == ANOMALY, scores[:, 0])))
    return evaluation


def answers(model: Model) -> tuple[str, ...]:
    """Return every label that the model can give."""
    return tuple(dict.fromkeys(model.labels + (UNKNOWN,) * model.says_unknown))


def title(sources: Sources) -> str:
    """Return what a message calls this data."""
    return sources[0].name if len(sources) == 1 else "the data"


def evaluate(model: Model, sources: Data, protocol: Protocol = "veb", seed: int = 0) -> Evaluation:
    """Score the model on tables, or on recordings at their annotated positions.

    Parameters
    ----------
    model : Model
    sources : Dataset, Recording, or a sequence of them
        With labels or events, in the units of training.
    protocol : "veb" or "balanced"
        For heartbeats: every beat, or the ventricular ones and as many normal ones.
    seed : int
        For the draw of the balanced protocol.
    """
    return score_windows(model, scored_windows(model, as_sources(sources), protocol, seed))


def _windows(model: Model, source: Dataset | Recording, ready: Dataset | Recording) -> Dataset:
    if isinstance(ready, Dataset):
        if isinstance(model.front_end, Windows):
            return model.front_end.windows(ready)
        return checked_rows(ready, model.front_end.layout)
    rows = model.front_end.windows(ready)
    assert isinstance(source, Recording)
    assert rows.samples is not None
    return replace(rows, samples=np.rint(rows.samples * (source.rate / ready.rate)).astype(int))


def _require_known_labels(model: Model, rows: Dataset, name: str) -> None:
    rows = replace(rows, name=name)
    labels = rows.required_labels()
    for row in np.flatnonzero(~np.isin(labels, (*answers(model), UNSCORED)))[:1]:
        raise InputError(
            f"{rows.place(row)}: the model has never seen the label {str(labels[row])!r}. "
            f"It knows {', '.join(map(repr, model.labels))}."
        )
