"""What a model costs on the chip, and what it may cost."""

from dataclasses import dataclass
from math import inf
from typing import Protocol

from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.training.view_choice import Parameters


@dataclass(frozen=True)
class Cost:
    """What a model takes of a chip."""

    cycles: int
    """Modelled, for the dearest window. On a core without a cycle model, instructions."""
    flash_bytes: int
    """Of the whole firmware; or of the model alone, for a core rather than a board."""

    def __str__(self) -> str:
        return f"{self.cycles:,} modelled cycles and {self.flash_bytes:,} bytes of flash"


class CostFunction(Protocol):
    """Compiles a model and runs it on sample windows. Unless `exact`, flash may be estimated.

    A model that cannot be compiled at all raises `InputError`.
    """

    def __call__(self, model: Model, windows: Floats, *, exact: bool) -> Cost: ...


@dataclass(frozen=True)
class Budget:
    """Limits on a `Cost`. None is no limit."""

    max_cycles: int | None = None
    """For one window."""
    max_flash: int | None = None
    """In bytes."""

    def __bool__(self) -> bool:
        return self.max_cycles is not None or self.max_flash is not None

    def load(self, cost: Cost) -> float:
        """Return the larger share of a limit that `cost` uses: it fits up to 1.

        Parameters
        ----------
        cost : Cost
        """
        pairs = (cost.cycles, self.max_cycles), (cost.flash_bytes, self.max_flash)
        return max((used / max(limit, 1) for used, limit in pairs if limit is not None), default=0)


@dataclass(frozen=True)
class Size:
    """The parameters that decide a model's cost, and that cost where it is known."""

    parameters: Parameters
    cost: Cost | None = None


class Pricer:
    """Prices the models of one search, and remembers enough to say why none would do."""

    def __init__(self, cost: CostFunction, budget: Budget) -> None:
        self._cost, self._budget = cost, budget
        self._costs: list[Cost] = []
        self._error = InputError("There is no model to price.")

    def __call__(self, model: Model, windows: Floats, *, exact: bool) -> tuple[Cost | None, float]:
        """Return the cost and its load on the budget, which is infinite for a refused model."""
        try:
            self._costs.append(self._cost(model, windows, exact=exact))
        except InputError as error:
            self._error = error
            return None, inf
        return self._costs[-1], self._budget.load(self._costs[-1])

    def refusal(self) -> InputError:
        """Return the error for a search in which nothing that was priced fits."""
        if not self._costs:
            return self._error
        smallest = min(self._costs, key=self._budget.load)
        return InputError(
            f"No model fits the budget: the smallest would need {smallest}. "
            "Raise the limit, or try another --arithmetic."
        )
