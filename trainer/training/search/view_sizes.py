"""The sizes that a search tries for a model with views: each is a share of the default's."""

from collections.abc import Iterator
from math import ceil

from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import listening, muted, task
from vpsvm.trainer.svm.kernels import KERNELS, LinearKernel
from vpsvm.trainer.svm.views.base import total_cycles
from vpsvm.trainer.training.problem import Problem
from vpsvm.trainer.training.search.budget import Pricer, Size
from vpsvm.trainer.training.view_choice import Parameters

_MOST_PROBES = 7
_LEAST_CENTERS = 4
# The load that a probe aims for, and from which a budget counts as filled.
_AIM, _FULL = 0.96, 0.9
_SMALLER_SHARES = (0.25, 0.5)


def view_ladders(
    problem: Problem, given: Parameters, pricer: Pricer | None, windows: Floats, smaller: bool
) -> Iterator[list[Size]]:
    """Yield a ladder for each kernel, whose top is the largest size within the budget.

    With `smaller`, it has lower rungs too.
    """
    with task("Pricing") as advance, listening(None), muted():
        default = problem.fit(given)
        kernels = [default.classifier.kernel.name]
        for kernel in kernels:
            sizer = _Sizer(problem, {**given, "kernel": kernel}, default, pricer, windows)
            share = sizer.largest_share()
            advance(1)
            free = default.provenance["parameters"].get("kernel") == "auto"
            if free and share < 1 and LinearKernel.name not in kernels:
                kernels.append(LinearKernel.name)
            if share:
                shares = [share * part for part in _SMALLER_SHARES] * smaller + [share]
                yield [size for size, load in map(sizer.priced, shares) if load <= 1]


class _Sizer:
    def __init__(
        self,
        problem: Problem,
        given: Parameters,
        default: Model,
        pricer: Pricer | None,
        windows: Floats,
    ) -> None:
        self._problem, self._given, self._default = problem, given, default
        self._pricer, self._windows = pricer, windows
        self._known: dict[float, tuple[Size, float]] = {}

    def largest_share(self) -> float:
        """Return a share that fills the budget, or 0 if not even one feature fits."""
        high, high_load = 1.0, self.priced(1.0)[1]
        if high_load <= 1:
            return high
        low = 1 / self._default.classifier.scale.size
        if (low_load := self.priced(low)[1]) > 1:
            return 0
        for _ in range(_MOST_PROBES):
            # Costs rise in steps, so a probe stays clear of both ends.
            way = min(max((_AIM - low_load) / (high_load - low_load), 0.1), 0.9)
            share = low + way * (high - low)
            if (load := self.priced(share)[1]) > 1:
                high, high_load = share, load
                continue
            low, low_load = share, load
            if load >= _FULL:
                break
        return low

    def priced(self, share: float) -> tuple[Size, float]:
        """Return the size, with its cost where there is a pricer, and its load on the budget."""
        if share not in self._known:
            parameters, cost, load = self._parameters(share), None, 0.0
            if self._pricer:
                same = share == 1 and parameters["kernel"] == self._default.classifier.kernel.name
                model = self._default if same else self._problem.fit(parameters)
                cost, load = self._pricer(model, self._windows, exact=False)
            self._known[share] = Size(parameters, cost), load
        return self._known[share]

    def _parameters(self, share: float) -> Parameters:
        classifier = self._default.classifier
        assert classifier.views
        sizes: dict[str, int] = {}
        if share < 1:
            sizes["n_features"] = ceil(share * classifier.views.width)
            sizes["max_cycles"] = max(ceil(share * total_cycles(classifier.views.work())), 1)
        if KERNELS[self._given["kernel"]].has_centers:
            centers = len(classifier.centers)
            sizes["n_centers"] = min(max(ceil(share**0.5 * centers), _LEAST_CENTERS), centers)
        return {**sizes, **self._given}
