"""When training uses views, what they need of the data, where they run, and what is said of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.recipes.base import FrontEnd, RecordingFrontEnd
from vpsvm.trainer.support.cluster import as_finished, connect
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.selection.committee import Spread
from vpsvm.trainer.svm.settings import selects

Parameters = Mapping[str, Any]
"""Arguments of `VPSVC`."""

_FAINTEST = 2**-12
"""Of the largest window: a few counts."""
_OF_THE_BASIS = {"n_basis", "basis", "features"}
_OF_THE_KERNEL = {"kernel", "n_centers", "gamma", "degree", "coef0"}


def wanted_view(parameters: Parameters) -> str | None:
    """Return the view that was asked for, or "auto" unless the aligned basis was given settings."""
    return parameters.get("view", "auto" if _OF_THE_BASIS.isdisjoint(parameters) else None)


def completed(defaults: Parameters, given: Parameters) -> dict[str, Any]:
    """Return the parameters of a fit: those given, and a recipe's defaults for the rest."""
    chosen = {**defaults, **given}
    if wanted_view(given) is None:
        chosen.pop("view", None)
    if uses_views(chosen) and _OF_THE_KERNEL.isdisjoint(chosen):
        chosen["kernel"] = "auto"
    return chosen


def uses_views(parameters: Parameters) -> bool:
    """Tell whether completed parameters select features, or else learn the aligned basis."""
    return selects(parameters.get("view"))


def warn_of_unused(given: Parameters) -> None:
    """Say so if settings of the learned basis were given together with views that have none."""
    if uses_views(given) and (unused := sorted(_OF_THE_BASIS & set(given))):
        flags = " and ".join("--" + name.replace("_", "-") for name in unused)
        log.warning(f"--view {given['view']} does not use {flags}; only --view aligned does.")


def check_rows(front_end: FrontEnd[Any], rows: Dataset) -> None:
    """Refuse training data on which no view can be chosen."""
    labels, counts = np.unique(rows.required_labels(), return_counts=True)
    require(
        counts.min() > 1,
        f"{rows.name} has only one example of {str(labels[counts.argmin()])!r}, too few to choose "
        "a view. Add more examples, leave that class out, or train with --view aligned.",
    )
    if front_end.input_scale:  # Its windows are not the samples themselves.
        return
    signals, _ = front_end.layout.split(rows.windows)
    for channel in np.flatnonzero(np.ptp(signals, axis=(0, 2)) == 0)[:1]:
        name, remedy = str(channel + 1), "remove its columns"
        if isinstance(front_end, RecordingFrontEnd):
            name, remedy = repr(front_end.channels[channel]), "choose the others with --channel"
        raise InputError(
            f"The channel {name} of {rows.name} is constant, so nothing can be learned from it. "
            f"Check the sensor, or {remedy}."
        )
    ranges = np.ptp(signals, axis=2)
    is_faint = (ranges < _FAINTEST * ranges.max(axis=0)).all(axis=1)
    if len(faint := [str(own) for own in labels if is_faint[rows.labels == own].mean() > 0.5]) > 1:
        log.warning(
            f"Most windows of {listed(faint)} are too faint beside the largest for 16 bits to tell "
            "them apart. Remove wild samples, or take the logarithm of the signal."
        )


def describe_choice(classifier: Classifier, accuracies: Mapping[str, float]) -> str:
    """Say in a sentence what was chosen, and how each view did alone."""
    assert classifier.views
    counts = ", ".join(
        f"{part.name} ({counted(part.width, 'feature')})" for part in classifier.views.parts
    )
    alone = ", ".join(f"{name} {share:.1%}" for name, share in accuracies.items())
    return (
        f"Chose the view {counts or 'of scalar features alone'}, with the kernel "
        f"{classifier.kernel.name}. Cross-validated accuracy with all features: {alone}."
    )


@contextmanager
def spreading(jobs: int, scheduler: str | None) -> Iterator[Spread]:
    """Yield a `map` that runs in `jobs` threads (-1: one a core), or on a Dask cluster."""
    if scheduler is None:
        # NumPy releases the interpreter's lock, and threads start far sooner than processes.
        with Parallel(jobs, prefer="threads", batch_size=1) as parallel:
            yield lambda work, items: parallel(delayed(work)(item) for item in items)
        return

    def on_cluster(work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        futures = [client.submit(_numbered, work, *pair, pure=False) for pair in enumerate(items)]
        results = dict(as_finished(client, futures, "Start one and run this again."))
        return [results[number] for number in range(len(futures))]

    with connect(scheduler) as client:
        yield on_cluster


def _numbered(work: Callable[[Any], Any], number: int, item: Any) -> tuple[int, Any]:
    with threadpool_limits(1):  # More would round in another way than on one machine.
        return number, work(item)
