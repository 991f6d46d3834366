"""What every view provides: the step from a window's counts to the features that a kernel sees."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.layout import Layout

Counts = NDArray[np.int16]

Work = Mapping[Hashable, float]
"""The steps that one feature needs, each with its rough cycles on a Cortex-M4.

Features that name the same step share it, so it is paid for once.
"""


def total_cycles(work: Sequence[Work]) -> float:
    """Return the rough cycles of these features together."""
    return sum({step: cycles for steps in work for step, cycles in steps.items()}.values())


class View(ABC):
    """A frozen dataclass of numbers, tuples and such dataclasses, stored in the model by `name`.

    Its arithmetic is exact, in integers, so that Python and the C of either arithmetic agree.
    """

    name: ClassVar[str]

    @classmethod
    @abstractmethod
    def design(cls, counts: Counts) -> Self | None:
        """Offer every feature worth trying on windows in shape (rows, channels, length).

        It sees no labels. None means that the view does not serve windows of this shape.
        """

    @property
    @abstractmethod
    def width(self) -> int:
        """The number of features."""

    @abstractmethod
    def __call__(self, counts: Counts) -> Counts:
        """Return the features of windows in shape (rows, channels, length), as (rows, width)."""

    @abstractmethod
    def keep(self, columns: Sequence[int]) -> Self:
        """Return the view that gives only these features, which are in rising order."""

    @abstractmethod
    def general(self) -> Sequence[int]:
        """Return, in rising order, a few features that describe any signal without its labels."""

    def emphases(self) -> dict[str, Floats]:
        """Return ways to weigh the standardised features, by name. The usual one is named ""."""
        return {"": np.ones(self.width)}

    @abstractmethod
    def work(self, layout: Layout) -> Sequence[Work]:
        """Return what each feature costs."""

    @abstractmethod
    def names(self, rate: float | None) -> Sequence[str]:
        """Say in a few words what each feature is, in hertz and seconds if there is a `rate`."""

    @abstractmethod
    def check(self, layout: Layout) -> None:
        """Refuse fields, as from a damaged file, that do not fit such windows or could overflow."""
