"""Generates new rows for a table of windows, class by class."""

from dataclasses import replace

import numpy as np

from vpsvm.trainer.augmentation.classes import map_classes, share_out, split_classes, thin_out
from vpsvm.trainer.augmentation.frames import generate_frames
from vpsvm.trainer.augmentation.nlpca import copy_windows
from vpsvm.trainer.augmentation.scaling import Scaling
from vpsvm.trainer.augmentation.settings import DEFAULTS, MOST_VALUES, GeneratorOptions
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import track
from vpsvm.trainer.svm.layout import Layout


def generate_rows(
    dataset: Dataset,
    method: str = "bernstein",
    count: int | None = None,
    seed: int = 0,
    *,
    balance: bool = False,
    layout: Layout | None = None,
    options: GeneratorOptions = DEFAULTS,
) -> Dataset:
    """Return generated rows, and only those, each class made from its own rows.

    A generated row is marked `synthetic`, and has the group, position and weight of the real row
    that it owes most to. A class of one row, or of equal rows, is passed over with a warning.

    Parameters
    ----------
    dataset : Dataset, windows of shape (rows, values), in any unit
        The training rows alone: what is returned carries their information.
    method : "bernstein" or "nlpca"
        The generator.
    count : int or None
        The rows to generate; by default as many as given.
    seed : int
        The same seed gives the same result.
    balance : bool
        Serve the smallest classes first, by default until all are equal. Otherwise the classes keep
        their proportions.
    layout : Layout or None
        The channels and scalar features in a row. With None, a row is one window.
    options : GeneratorOptions
        The choices that apply to `method`.
    """
    options.check_for(method)
    layout = layout or Layout(dataset.windows.shape[1])
    require(
        layout.inputs == dataset.windows.shape[1],
        f"{dataset.name} has {dataset.windows.shape[1]} values a row, not {layout.inputs}.",
    )
    require(count is None or count >= 1, "--count must be at least 1.")
    rng, classes = np.random.default_rng(seed), split_classes(dataset)
    usable = map_classes(classes, lambda members: thin_out(members, rng))
    sizes = np.array([len(classes[label]) for label in usable])
    if count is None:
        count = int(np.sum(max(map(len, classes.values())) - sizes if balance else sizes))
    require(
        count * layout.inputs <= MOST_VALUES,
        f"{count:,} rows would not fit in memory. Lower --count.",
    )
    shares = share_out(sizes, count, balance)
    parts = [dataset.take(slice(0))]
    for real, share in track(list(zip(usable.values(), shares, strict=True)), "Generating"):
        if share:
            windows, parents = _generate_class(real, method, share, layout, options, rng)
            parts.append(replace(real.take(parents), windows=windows))
    made = Dataset.join(parts)
    return replace(made, synthetic=np.ones(len(made), bool), name=f"rows made from {dataset.name}")


def _generate_class(
    real: Dataset,
    method: str,
    count: int,
    layout: Layout,
    options: GeneratorOptions,
    rng: np.random.Generator,
) -> tuple[Floats, Ints]:
    scaling = Scaling.of_rows(real.windows, layout)
    rows = scaling.apply(real.windows)
    if method == "bernstein":
        made, parents = generate_frames(rows, count, options, rng)
    else:
        made, parents = copy_windows(rows, layout, count, options, rng)
    made = scaling.undo(made)
    # A scalar feature may have a bound that we cannot know, as an interval is positive.
    extras, real_extras = layout.split(made)[1], layout.split(real.windows)[1]
    np.clip(extras, real_extras.min(axis=0), real_extras.max(axis=0), out=extras)
    return made, parents
