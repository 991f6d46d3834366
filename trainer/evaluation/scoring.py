"""How well predicted labels match true ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vpsvm.trainer.support.arrays import Ints, Texts


@dataclass(frozen=True)
class ClassScore:
    """One class against the rest. A rate is None where there is no case to count."""

    hits: int
    support: int
    """How many truly belong to the class."""
    claimed: int
    """How many were given its label."""

    @property
    def sensitivity(self) -> float | None:
        return self.hits / self.support if self.support else None

    @property
    def positive_predictivity(self) -> float | None:
        return self.hits / self.claimed if self.claimed else None

    @property
    def f1(self) -> float | None:
        cases = self.support + self.claimed
        return 2 * self.hits / cases if cases else None

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        keys = ("support", "sensitivity", "positive_predictivity", "f1")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A confusion matrix, with true classes in rows, and the rates that follow from it."""

    labels: tuple[str, ...]
    """The classes, and last "unknown" for a model that can say so."""
    confusion: Ints
    """Counts of windows, in shape (labels, labels)."""
    records: Mapping[str, "Evaluation"] = field(default_factory=dict)
    """The same for each record or group."""
    auc: float | None = None
    """For a one-class model, the chance that an anomaly scores higher than a normal window."""

    @property
    def n(self) -> int:
        return int(self.confusion.sum())

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.confusion) / max(self.n, 1))

    @property
    def classes(self) -> dict[str, ClassScore]:
        counts = self.confusion.diagonal(), self.confusion.sum(axis=1), self.confusion.sum(axis=0)
        return {
            label: ClassScore(*map(int, row))
            for label, *row in zip(self.labels, *counts, strict=True)
        }

    @property
    def balanced_accuracy(self) -> float:
        """The mean sensitivity of the classes that occur."""
        return _mean([score.sensitivity for score in self.classes.values()])

    @property
    def macro_f1(self) -> float:
        """The mean F1 of the classes that occur or were claimed."""
        return _mean([score.f1 for score in self.classes.values()])

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return {
            "n": self.n,
            "accuracy": self.accuracy,
            "balanced_accuracy": self.balanced_accuracy,
            "classes": {label: score.to_dict() for label, score in self.classes.items()},
            "confusion": self.confusion.tolist(),
            **({} if self.auc is None else {"auc": self.auc}),
        } | (
            {"records": {name: record.to_dict() for name, record in self.records.items()}}
            if self.records
            else {}
        )

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> "Evaluation":
        """Undo `to_dict`.

        Parameters
        ----------
        stored : mapping
            As `evaluate --json` prints it.
        """
        records = {name: Evaluation.from_dict(r) for name, r in stored.get("records", {}).items()}
        labels = tuple(stored["classes"])
        confusion = np.array(stored["confusion"], np.int64).reshape(len(labels), len(labels))
        return Evaluation(labels, confusion, records, stored.get("auc"))


def score_labels(
    truth: Texts, predicted: Texts, labels: Sequence[str], groups: Texts | None = None
) -> Evaluation:
    """Count agreements, in all and for each group. Every label must be one of `labels`."""
    count, labels = len(labels), tuple(labels)
    cells = _indices(truth, labels) * count + _indices(predicted, labels)
    names, owners = np.unique(np.zeros_like(cells) if groups is None else groups, False, True)
    confusions = np.bincount(owners * count**2 + cells, minlength=len(names) * count**2)
    confusions = confusions.reshape(-1, count, count)
    records = {
        str(name): Evaluation(labels, confusion)
        for name, confusion in zip(names, confusions, strict=True)
    }
    return Evaluation(labels, confusions.sum(axis=0), {} if groups is None else records)


def _indices(values: Texts, labels: tuple[str, ...]) -> Ints:
    found, positions = np.unique(values, return_inverse=True)
    return np.array([labels.index(label) for label in found], dtype=np.int64)[positions]


def _mean(rates: list[float | None]) -> float:
    known = [rate for rate in rates if rate is not None]
    return sum(known) / max(len(known), 1)
