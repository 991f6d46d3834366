"""What a user may choose about a generator."""

import math
from dataclasses import dataclass

from vpsvm.trainer.support.errors import require

MOST_VALUES = 200_000_000
"""The largest result, in samples: 1.6 GB."""


@dataclass(frozen=True, kw_only=True)
class GeneratorOptions:
    """Choices for a generator. None leaves the choice to the method and the data."""

    paper: bool = False
    """Follow the paper as printed, instead of the form that works better on real data."""
    noise: float | None = None
    """From 0 to 1: how far a generated row strays from the real ones."""
    dimension: int | None = None
    """The coordinates that the rest of a row is regressed on, or the network's components."""
    order: float | None = None
    """bernstein: the order of the polynomials. A higher one averages fewer rows."""
    embedding: int | None = None
    """nlpca: the number of delayed samples that the network sees at once."""
    lag: int | None = None
    """nlpca: the samples between them."""

    def __post_init__(self) -> None:
        require(self.noise is None or 0 <= self.noise <= 1, "--noise must be from 0 to 1.")
        require(self.dimension is None or self.dimension >= 1, "--dimension must be at least 1.")
        require(self.order is None or 0 < self.order < math.inf, "--order must be above 0.")
        require(self.embedding is None or 2 <= self.embedding <= 64, "--embedding must be 2 to 64.")
        require(self.lag is None or self.lag >= 1, "--lag must be at least 1.")

    def check_for(self, method: str) -> None:
        """Refuse an unknown method, and choices that belong to the other one.

        Parameters
        ----------
        method : "bernstein" or "nlpca"
        """
        foreign = {"bernstein": ("embedding", "lag"), "nlpca": ("order",)}
        require(method in foreign, f"there is no method {method!r}; use bernstein or nlpca.")
        for name in foreign[method]:
            require(getattr(self, name) is None, f"--{name} does not apply to --method {method}.")


DEFAULTS = GeneratorOptions()
