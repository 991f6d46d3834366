"""The classes of a table: what a generator learns from, how much it makes, and how new that is."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from vpsvm.trainer.augmentation.scaling import Scaling
from vpsvm.trainer.augmentation.similarity import nearest_distances
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_CLASSES, require_within
from vpsvm.trainer.support.progress import log
from vpsvm.trainer.svm.layout import Layout

T = TypeVar("T")

_MOST_PARENTS = 2000  # Of one class. The cost of a generated row grows with their number.
_MOST_MEASURED = 300


@dataclass(frozen=True)
class ClassSummary:
    """What was generated for one class."""

    real: int
    generated: int
    novelty: float | None
    """The median distance to the nearest real row: of generated rows, over that of real ones."""


def split_classes(dataset: Dataset) -> dict[str, Dataset]:
    """Return the rows of each class, named for messages. Unlabelled rows are the class ""."""
    require(len(dataset), f"{dataset.name} has no rows to learn from.")
    if dataset.labels is None:
        return {"": dataset}
    labels = np.unique(dataset.labels).tolist()
    remedy = "Is the right column taken as the label?"
    require_within(len(labels), MAX_CLASSES, f"{dataset.name} has {{}} classes", remedy)
    return {
        label: replace(
            dataset.take(dataset.labels == label), name=f"class {label!r} of {dataset.name}"
        )
        for label in labels
    }


def map_classes(classes: dict[str, Dataset], work: Callable[[Dataset], T]) -> dict[str, T]:
    """Do `work` on each class. Those that it refuses are left out, unless it refuses all."""
    results, refusals = {}, []
    for label, members in classes.items():
        try:
            results[label] = work(members)
        except InputError as refusal:
            refusals.append(refusal)
    if not results:
        raise refusals[0]
    for reason in refusals:
        log.warning("%s That class is passed over.", reason)
    return results


def thin_out(members: Dataset, rng: np.random.Generator) -> Dataset:
    """Return the rows of a class that a generator should learn from, or say why none can."""
    rows = members.windows
    require(len(rows) >= 2, f"{members.name} has only one row; a generator needs two.")
    require(np.isfinite(rows).all(), f"{members.name} has missing values. Remove those rows.")
    differing = np.flatnonzero(np.any(rows != rows[0], axis=1))
    require(
        len(differing),
        f"{members.name} is flat or repeats one row, so it has no variation to learn from.",
    )
    if len(rows) > _MOST_PARENTS:
        sample = rng.choice(len(rows), _MOST_PARENTS, replace=False)
        members = members.take(np.union1d(sample, [0, differing[0]]))
    return replace(members, windows=members.windows.astype(float))


def share_out(sizes: Ints, count: int, balance: bool) -> Ints:
    """Return how many of `count` rows each class gets."""
    if balance:
        level = np.min((np.sort(sizes).cumsum() + count) / np.arange(1, len(sizes) + 1))
        exact = np.maximum(level - sizes, 0)
    else:
        exact = count * sizes / sizes.sum()
    shares = exact.astype(int)
    shares[np.argsort(shares - exact, kind="stable")[: count - shares.sum()]] += 1
    return shares


def summarise_classes(real: Dataset, made: Dataset, layout: Layout) -> dict[str, ClassSummary]:
    """Count the rows of each class, and tell whether those `made` are mere copies."""
    generated = split_classes(made) if len(made) else {}
    return {
        label: ClassSummary(
            len(members),
            len(generated.get(label, ())),
            _novelty(members.windows, generated[label].windows, layout)
            if label in generated
            else None,
        )
        for label, members in split_classes(real).items()
    }


def _novelty(real: Floats, made: Floats, layout: Layout) -> float | None:
    scaling = Scaling.of_rows(real, layout)
    real, made = scaling.apply(real), scaling.apply(made[:_MOST_MEASURED])
    # A real row's nearest is itself, so its neighbour comes second.
    usual = np.median(nearest_distances(real[:: len(real) // _MOST_MEASURED + 1], real, rank=2))
    return float(np.median(nearest_distances(made, real)) / usual) if usual > 1e-6 else None
