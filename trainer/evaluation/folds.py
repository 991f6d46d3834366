"""Cross-validation splits that keep related windows on one side."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedGroupKFold

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.evaluation.overlap import trace_origins
from vpsvm.trainer.support.arrays import Bools, Ints, Texts
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log, muted

_FOLDS = 4
# With more stretches than this, dealing them out whole is slow, and differs little from runs.
_MOST_STRETCHES = 2000


@dataclass(frozen=True, eq=False)
class Fold:
    """Row numbers to fit, and row numbers to score."""

    training: Ints
    validation: Ints


def split(dataset: Dataset, count: int = _FOLDS, span: int = 0, seed: int = 0) -> list[Fold]:
    """Split by the widest groups that leave every class to train on, else by time or at random.

    No training window lies within `span` samples of a validation window of its own recording. A
    table's rows are searched for overlaps and repeats. Synthetic rows are never validated on.
    """
    labels, rng = dataset.required_labels(), np.random.default_rng(seed)
    real = np.ones(len(dataset), bool) if dataset.synthetic is None else ~dataset.synthetic
    sources: NDArray[Any] | None
    starts: Ints | None
    if dataset.samples is not None:
        sources, starts, reach = dataset.groups, dataset.samples, max(span, 1)
    else:
        sources, starts, reach = _traced(dataset, span, seed)
    times = None if starts is None else _timeline(sources, starts, reach)

    def folds_of(assignment: Ints) -> list[Fold]:
        held_out = (assignment == fold for fold in np.unique(assignment[real]))
        return [
            Fold(np.flatnonzero(~_near(times, held, reach)), np.flatnonzero(held & real))
            for held in held_out
        ]

    def scarce_in(folds: list[Fold]) -> list[str]:
        """Return the classes that some fold could not train on."""
        everywhere = set.intersection(*(set(labels[fold.training].tolist()) for fold in folds))
        return sorted(set(labels.tolist()) - everywhere)

    if (subjects := _subjects(dataset)) is not None:
        folds = folds_of(_by_group(labels, subjects, count, seed))
        if not scarce_in(folds):
            names = listed(np.unique(subjects).tolist())
            log.info(f"Validation keeps together the files whose names start alike: {names}")
            return folds

    declared = dataset.groups is not None and len(set(dataset.groups)) > 1
    groups = dataset.groups if declared else sources
    found = 0 if groups is None else len(np.unique(groups))
    if groups is not None and (declared or 1 < found <= _MOST_STRETCHES):
        folds = folds_of(_by_group(labels, groups, count, seed))
        if not (scarce := scarce_in(folds)):
            return folds
        require(
            dataset.samples is not None or not declared,
            "Cross-validation keeps each group on one side, so every class must occur in two or "
            f"more groups, and {scarce[0]!r} does not. Add data, or leave out the group column.",
        )
        log.warning(
            f"{scarce[0]!r} is in too few recordings to hold one out; validating by time, "
            "which flatters the model."
        )
    elif found == 1:
        log.warning("There is one recording only; validating by time, which flatters the model.")

    order = rng.permutation(len(dataset)) if times is None else np.argsort(times, kind="stable")
    folds = folds_of(_by_class_runs(labels, order, count))
    if scarce := scarce_in(folds):
        raise InputError(
            f"The class {scarce[0]!r} has too few separate examples to cross-validate. "
            "Add some, or leave that class out."
        )
    return folds


def lenient_split(dataset: Dataset, span: int, seed: int) -> list[Fold]:
    """Split quietly, and somehow, however few or alike the rows are. Classes may go missing."""
    with muted(), suppress(InputError):
        return split(dataset, span=span, seed=seed)
    parts = np.arange(len(dataset)) % _FOLDS
    return [Fold(np.flatnonzero(parts != k), np.flatnonzero(parts == k)) for k in np.unique(parts)]


def in_turns(rows: Ints, kinds: NDArray[Any]) -> Ints:
    """Reorder rows so that the first of each kind come before the second of any."""
    turns = np.empty(len(rows), np.int64)
    for kind in np.unique(kinds[rows]):
        members = kinds[rows] == kind
        turns[members] = np.arange(members.sum())
    return rows[np.argsort(turns, kind="stable")]


def _traced(table: Dataset, length: int, seed: int) -> tuple[Ints | None, Ints | None, int]:
    """Return each row's stretch of signal, its start there, and its length; or none of them."""
    origins = trace_origins(table.windows)
    if not origins.shared:
        return None, None, 0
    log.warning(
        f"{origins.shared:,} of the {len(table):,} rows of {table.name} overlap or repeat another. "
        "Validation keeps such rows on one side of each split."
    )
    shuffled = np.random.default_rng(seed).permutation(len(table))
    return shuffled[origins.stretches], origins.starts, length or table.windows.shape[1]


def _subjects(dataset: Dataset) -> Texts | None:
    """Return the person or machine that starts each file's name, as in walk/anna_2, if any does."""
    if dataset.groups is None or dataset.samples is None:
        return None
    files, owners = np.unique(dataset.groups, return_inverse=True)
    starts = np.array([re.split(r"[-_ ]", name.rpartition("/")[2])[0] for name in files])
    numbered = all(map(str.isdigit, starts))
    return starts[owners] if 1 < len(set(starts)) < len(files) and not numbered else None


def _by_group(labels: Texts, groups: NDArray[Any], count: int, seed: int) -> Ints:
    groups = np.unique(groups, return_inverse=True)[1]
    splitter = StratifiedGroupKFold(min(count, groups.max() + 1))
    shuffled = np.random.default_rng(seed).permutation(groups.max() + 1)[groups]
    if np.unique(labels, return_counts=True)[1].max() < splitter.n_splits:
        return shuffled % splitter.n_splits
    assignment = np.zeros(len(labels), np.int64)
    with warnings.catch_warnings(action="ignore"):  # About rare classes, which `split` checks.
        for fold, (_, rows) in enumerate(splitter.split(groups, labels, shuffled)):
            assignment[rows] = fold
    return assignment


def _by_class_runs(labels: Texts, order: Ints, count: int) -> Ints:
    """Cut the rows of each class, in this order, into `count` runs."""
    assignment = np.zeros(len(labels), np.int64)
    for label in set(labels):
        rows = order[labels[order] == label]
        assignment[rows] = np.arange(len(rows)) * count // len(rows)
    return assignment


def _near(times: Ints | None, held: Bools, reach: int) -> Bools:
    """Mark the held-out rows, and all that share signal with one."""
    if times is None:
        return held
    taken = np.sort(times[held])
    return np.searchsorted(taken, times + reach) > np.searchsorted(taken, times - reach, "right")


def _timeline(sources: NDArray[Any] | None, starts: Ints, gap: int) -> Ints:
    """Return the windows' positions with all sources laid end to end, over `gap` apart."""
    starts = np.asarray(starts, np.int64)
    if sources is None:
        return starts
    return starts + np.unique(sources, return_inverse=True)[1] * (np.ptp(starts) + gap + 1)
