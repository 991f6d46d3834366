"""Which windows are trained on and scored."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.recipes.beats import FLUTTER_WAVE, NORMAL_SYMBOLS, VENTRICULAR_SYMBOLS
from vpsvm.trainer.support.arrays import Ints, Texts
from vpsvm.trainer.support.errors import require

Protocol = Literal["veb", "balanced"]
"""`veb` takes every window that has a class. `balanced` is the paper's table 3: the ventricular
beats, and as many normal ones drawn at random."""


def select(
    dataset: Dataset,
    sources: Sequence[Dataset | Recording],
    protocol: Protocol,
    rng: np.random.Generator,
    *,
    training: bool,
) -> Dataset:
    """Return the rows of `dataset`, which was cut from `sources`, that the protocol counts."""
    require(protocol in ("veb", "balanced"), f"unknown protocol {protocol!r}")
    if protocol == "veb":
        scored = dataset.required_labels() != UNSCORED
        return dataset if scored.all() else dataset.take(scored)

    symbols, beats = _annotations(dataset, sources)
    ventricular = np.isin(symbols, (*VENTRICULAR_SYMBOLS, FLUTTER_WAVE) if training else "V")
    pools = [np.unique(beats[rows]) for rows in (ventricular, np.isin(symbols, NORMAL_SYMBOLS))]
    count = min(map(len, pools))
    require(count, "The balanced protocol needs recordings with annotated normal and V beats.")
    drawn = np.concatenate([rng.choice(pool, count, replace=False) for pool in pools])
    return replace(dataset, labels=np.where(ventricular, "V", "N")).take(np.isin(beats, drawn))


def _annotations(dataset: Dataset, sources: Sequence[Dataset | Recording]) -> tuple[Texts, Ints]:
    """Return each row's annotation symbol, and a number that copies of one beat share."""
    known = (*NORMAL_SYMBOLS, *VENTRICULAR_SYMBOLS, FLUTTER_WAVE)
    symbol_at = {
        (source.name, sample): symbol
        for source in sources
        if isinstance(source, Recording) and source.events is not None
        for sample, symbol in zip(source.events.samples.tolist(), source.events.labels, strict=True)
        if symbol in known
    }
    require(symbol_at, "The balanced protocol needs recordings with beat annotations.")
    assert dataset.groups is not None
    assert dataset.samples is not None
    places = list(zip(dataset.groups.tolist(), dataset.samples.tolist(), strict=True))
    numbers = {place: number for number, place in enumerate(symbol_at)}
    return (
        np.array([symbol_at.get(place, UNSCORED) for place in places]),
        np.array([numbers.get(place, -1) for place in places]),
    )
