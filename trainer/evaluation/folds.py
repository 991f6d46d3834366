"""Cross-validation splits that keep related windows on one side."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.model_selection import StratifiedGroupKFold

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.support.arrays import Bools, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log


@dataclass(frozen=True, eq=False)
class Fold:
    """Row numbers to fit, and row numbers to score."""

    training: Ints
    validation: Ints


def split(dataset: Dataset, count: int = 4, span: int = 0, seed: int = 0) -> list[Fold]:
    """Split by group where every class can then still be trained on, else by time or at random.

    No training window lies within `span` samples of a validation window of its own recording,
    and synthetic rows are never validated on.
    """
    labels = dataset.required_labels()
    real = np.ones(len(dataset), bool) if dataset.synthetic is None else ~dataset.synthetic

    def folds_of(assignment: Ints) -> list[Fold]:
        held_out = (assignment == fold for fold in np.unique(assignment[real]))
        return [
            Fold(np.flatnonzero(~_near(dataset, held, span)), np.flatnonzero(held & real))
            for held in held_out
        ]

    def scarce_in(folds: list[Fold]) -> list[str]:
        """Return the classes that some fold could not train on."""
        everywhere = set.intersection(*(set(labels[fold.training].tolist()) for fold in folds))
        return sorted(set(labels.tolist()) - everywhere)

    if dataset.groups is not None and len(set(dataset.groups)) > 1:
        folds = folds_of(_by_group(dataset, count, seed))
        if not (scarce := scarce_in(folds)):
            return folds
        require(
            dataset.samples is not None,
            "Cross-validation keeps each group on one side, so every class must occur in two or "
            f"more groups, and {scarce[0]!r} does not. Add data, or leave out the group column.",
        )
        log.warning(f"{scarce[0]!r} is in too few recordings to hold one out; validating by time.")

    folds = folds_of(_by_class_runs(dataset, count, seed))
    if scarce := scarce_in(folds):
        raise InputError(
            f"The class {scarce[0]!r} has too few separate examples to cross-validate. "
            "Add some, or leave that class out."
        )
    return folds


def _by_group(dataset: Dataset, count: int, seed: int) -> Ints:
    groups = np.unique(np.asarray(dataset.groups), return_inverse=True)[1]
    splitter = StratifiedGroupKFold(min(count, groups.max() + 1))
    shuffled = np.random.default_rng(seed).permutation(groups.max() + 1)[groups]
    assignment = np.zeros(len(dataset), np.int64)
    with warnings.catch_warnings(action="ignore"):  # About rare classes, which `split` checks.
        for fold, (_, rows) in enumerate(splitter.split(groups, dataset.labels, shuffled)):
            assignment[rows] = fold
    return assignment


def _by_class_runs(dataset: Dataset, count: int, seed: int) -> Ints:
    """Cut each class into `count` runs: in time order where windows have one, else shuffled."""
    labels = dataset.required_labels()
    order = np.random.default_rng(seed).permutation(len(dataset))
    if dataset.samples is not None:
        order = np.argsort(_timeline(dataset, 0), kind="stable")
    assignment = np.zeros(len(dataset), np.int64)
    for label in set(labels):
        rows = order[labels[order] == label]
        assignment[rows] = np.arange(len(rows)) * count // len(rows)
    return assignment


def _near(dataset: Dataset, held: Bools, span: int) -> Bools:
    """Mark the held-out rows, and all that share signal with one."""
    if dataset.samples is None:
        return held
    times = _timeline(dataset, span)
    taken, reach = np.sort(times[held]), max(span, 1)
    return np.searchsorted(taken, times + reach) > np.searchsorted(taken, times - reach, "right")


def _timeline(dataset: Dataset, gap: int) -> Ints:
    """Return the windows' positions with all recordings laid end to end, over `gap` apart."""
    samples = np.asarray(dataset.samples, np.int64)
    if dataset.groups is None:
        return samples
    return samples + np.unique(dataset.groups, return_inverse=True)[1] * (np.ptp(samples) + gap + 1)
