"""Several views side by side, behind one quantiser."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import msgspec
import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views import VIEWS
from vpsvm.trainer.svm.views.base import Counts, View, Work
from vpsvm.trainer.svm.views.quantiser import Quantiser

_BLOCK_VALUES = 1 << 17
_DESIGN_VALUES = 1 << 18
_LEAST_DESIGN_ROWS = 64


@dataclass(frozen=True)
class Views:
    """The features of each part in turn, then the counts of the window's scalar features."""

    layout: Layout
    quantiser: Quantiser
    parts: tuple[View, ...]

    def __post_init__(self) -> None:
        inputs = self.layout.channels + self.layout.extras
        require(len(self.quantiser.offsets) == inputs, "the input scales do not fit the window")
        require(self.width and all(part.width for part in self.parts), "a view has no features")
        require(self.names == tuple(n for n in VIEWS if n in self.names), "views are out of order")
        for part in self.parts:
            part.check(self.layout)

    @classmethod
    def design(
        cls,
        windows: Floats,
        layout: Layout,
        names: Collection[str] = VIEWS,
        quantiser: Quantiser | None = None,
    ) -> Self:
        """Offer every feature of the views `names` that serve these windows. It needs no labels."""
        quantiser = quantiser or Quantiser.design(windows, layout)
        rows = max(_DESIGN_VALUES // layout.inputs, _LEAST_DESIGN_ROWS)
        sample = windows[np.sort(np.random.default_rng(0).permutation(len(windows))[:rows])]
        signals, _ = _split(quantiser(sample, layout), layout)
        designed = (kind.design(signals) for name, kind in VIEWS.items() if name in names)
        parts = tuple(part for part in designed if part)
        require(
            parts,
            f"The view {' and '.join(names)} does not serve windows of {layout.length:,} samples. "
            "Choose another --view.",
        )
        return cls(layout, quantiser, parts)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the parts."""
        return tuple(part.name for part in self.parts)

    @property
    def width(self) -> int:
        """The number of features."""
        return sum(part.width for part in self.parts) + self.layout.extras

    @property
    def starts(self) -> Ints:
        """The first column of each part, and last that of the scalar features."""
        return np.cumsum([0, *(part.width for part in self.parts)])

    def __call__(self, windows: Floats) -> Counts:
        """Return the features of windows in shape (rows, inputs), in shape (rows, width)."""
        features = np.empty((len(windows), self.width), np.int16)
        step = max(_BLOCK_VALUES // self.layout.inputs, 1)
        for first in range(0, len(windows), step):
            block = slice(first, first + step)
            signals, extras = _split(self.quantiser(windows[block], self.layout), self.layout)
            features[block] = np.hstack([*(part(signals) for part in self.parts), extras])
        return features

    def keep(self, columns: Iterable[int]) -> Self:
        """Return the views that give only these features, in rising order, and the scalar ones."""
        kept = np.unique(np.fromiter(columns, np.int64))
        by_part = np.split(kept, np.searchsorted(kept, self.starts[1:]))
        owned = zip(self.parts, self.starts, by_part, strict=False)
        parts = (part.keep((own - start).tolist()) for part, start, own in owned if len(own))
        return replace(self, parts=tuple(parts))

    def general(self) -> Self:
        """Return the views that give a few features which describe any signal."""
        owned = zip(self.parts, self.starts, strict=False)
        return self.keep(start + column for part, start in owned for column in part.general())

    def work(self) -> Sequence[Work]:
        """Return what each feature costs."""
        of_parts: list[Work] = [
            {(part.name, step): cycles for step, cycles in steps.items()}
            for part in self.parts
            for steps in part.work(self.layout)
        ]
        return of_parts + [{}] * self.layout.extras

    def feature_names(self, rate: float | None) -> list[str]:
        """Say in a few words what each feature is."""
        scalars = [f"scalar feature {number + 1}" for number in range(self.layout.extras)]
        return [name for part in self.parts for name in part.names(rate)] + scalars

    def to_dict(self) -> dict[str, Any]:
        """Return what a model file holds of them."""
        parts = {part.name: msgspec.json.decode(msgspec.json.encode(part)) for part in self.parts}
        return {"quantiser": asdict(self.quantiser), **parts}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], layout: Layout) -> Self:
        """Undo `to_dict`, checking every field."""
        names = [name for name in stored if name != "quantiser"]
        for name in names:
            require(name in VIEWS, f"the view {name!r} is none of {', '.join(VIEWS)}")
        # A tool that sorts the keys of the file must not change the order of the features.
        parts = tuple(msgspec.convert(stored[name], VIEWS[name]) for name in VIEWS if name in names)
        return cls(layout, msgspec.convert(stored.get("quantiser"), Quantiser), parts)


def _split(counts: Counts, layout: Layout) -> tuple[Counts, Counts]:
    end = layout.channels * layout.length
    return counts[:, :end].reshape(len(counts), layout.channels, layout.length), counts[:, end:]
