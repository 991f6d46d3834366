"""The search: first kernel width and regularisation, then the sizes that decide the cost."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from vpsvm.trainer.errors import InputError, require
from vpsvm.trainer.model import Model
from vpsvm.trainer.problem import Parameters, Problem
from vpsvm.trainer.progress import listening, log, task, track
from vpsvm.trainer.provenance import library_versions
from vpsvm.trainer.scoring import Evaluation
from vpsvm.trainer.search.budget import Budget, Cost, CostFunction
from vpsvm.trainer.search.journal import Journal
from vpsvm.trainer.search.workers import Runner, workers
from vpsvm.trainer.svm.start import default_cost

_CENTER_COUNTS = (4, 8, 16, 32, 64)
_PROBE_ROWS = 600
_COSTED_WINDOWS = 32


@dataclass(frozen=True, kw_only=True)
class Search:
    """How to search. Parameters that the caller gives to `train` stay as given."""

    budget: Budget = Budget()  # noqa: RUF009
    cost: CostFunction | None = None
    """Needed for a budget, and for the front of accuracy against cycles."""
    tune_kernel: bool = True
    """Whether to try other values of `gamma` and `C`, or only sizes."""
    jobs: int = -1
    scheduler: str | None = None
    journal: Path | None = None
    """Where finished fits are kept until the search ends."""


@dataclass(frozen=True)
class _Trial:
    parameters: Parameters
    validation: Evaluation
    cost: Cost | None

    def rank(self) -> tuple[float, int]:
        """The smallest is the best: most accurate, then cheapest."""
        return -self.validation.macro_f1, self.cost.cycles if self.cost else 0

    def to_dict(self) -> dict[str, Any]:
        scores = {"macro_f1": self.validation.macro_f1, "accuracy": self.validation.accuracy}
        return {"parameters": self.parameters, **scores, **(asdict(self.cost) if self.cost else {})}


def tune(problem: Problem, given: Parameters, search: Search) -> Model:
    """Return the most accurate model within the budget, with the front in its provenance."""
    require(search.cost or not search.budget, "A budget needs a cost function.")
    journal = Journal(search.journal)
    sizes = _affordable_sizes(problem, given, search)
    with workers(problem, search.jobs, search.scheduler) as runner:
        validator = _Validator(problem, runner, journal)
        kernel: Parameters = {}
        if search.tune_kernel:
            middle = sizes[len(sizes) * 2 // 3][0]
            kernels = _kernel_grid(problem, given)
            results = validator.run([{**middle, **kernel} for kernel in kernels], "Tuning")
            kernel = kernels[int(np.argmax([result.macro_f1 for result in results]))]
        candidates = [{**size, **kernel} for size, _ in sizes]
        results = validator.run(candidates, "Sizing")

    trials = [
        _Trial(*trial) for trial in zip(candidates, results, [c for _, c in sizes], strict=True)
    ]
    model = _first_that_fits(problem, sorted(trials, key=_Trial.rank), search)
    journal.discard()
    return model


class _Validator:
    """Cross-validates candidates, skipping the fits that the journal has."""

    def __init__(self, problem: Problem, runner: Runner, journal: Journal) -> None:
        self._labels, self._runner, self._journal = problem.labels, runner, journal
        self._folds = problem.folds()
        self._digest = joblib.hash((problem, library_versions()))

    def run(self, candidates: Sequence[Parameters], description: str) -> list[Evaluation]:
        fits = {
            joblib.hash(f"{self._digest} {sorted(parameters.items())} {number}"): (parameters, fold)
            for parameters in candidates
            for number, fold in enumerate(self._folds)
        }
        missing = {key: fit for key, fit in fits.items() if key not in self._journal.results}
        if len(missing) < len(fits):
            log.info(f"{description}: {len(fits) - len(missing)} of {len(fits)} fits already done")
        with task(description, len(missing)) as advance:
            for key, confusion in self._runner(missing):
                self._journal.record(key, confusion)
                advance(1)
        confusions = np.array([self._journal.results[key] for key in fits])
        by_candidate = np.split(confusions, len(candidates))
        return [Evaluation(self._labels, folds.sum(axis=0)) for folds in by_candidate]


def _affordable_sizes(
    problem: Problem, given: Parameters, search: Search
) -> list[tuple[Parameters, Cost | None]]:
    """Return the sizes worth validating. Cost follows size, so a hasty fit is enough to price."""
    probe = replace(problem, rows=problem.rows.take(_probe_rows(problem)), augment=None)

    def hasty_fit(parameters: Parameters) -> Model:
        with listening(None):
            return (problem if given.get("n_centers") == "all" else probe).fit(
                {**parameters, "max_iter": 1}
            )

    sizes = _size_grid(hasty_fit(given), len(problem.rows), given, bool(search.budget))
    if search.cost is None:
        return [(size, None) for size in sizes]

    windows = probe.rows.windows[:_COSTED_WINDOWS]
    priced = [
        (size, search.cost(hasty_fit(size), windows, exact=False))
        for size in track(sizes, "Pricing")
    ]
    affordable: list[tuple[Parameters, Cost | None]] = [
        (size, cost) for size, cost in priced if search.budget.load(cost) <= 1
    ]
    if not affordable:
        raise _over_budget(min((cost for _, cost in priced), key=search.budget.load))
    return affordable


def _probe_rows(problem: Problem) -> np.ndarray[Any, Any]:
    labels, rng = problem.rows.required_labels(), np.random.default_rng(problem.seed)
    share = max(_PROBE_ROWS // len(problem.labels), 1)
    members = (np.flatnonzero(labels == label) for label in problem.labels)
    return rng.permutation(np.concatenate([rng.permutation(rows)[:share] for rows in members]))


def _size_grid(default: Model, rows: int, given: Parameters, budgeted: bool) -> list[Parameters]:
    basis = default.classifier.basis
    largest = min(64, basis.length)
    sizes = {int(np.clip(round(basis.size * factor), 1, largest)) for factor in (0.5, 0.75, 1, 1.5)}
    counts = {min(count, rows) for count in _CENTER_COUNTS}
    axes: dict[str, Sequence[Any]] = {"n_basis": sorted(sizes), "n_centers": sorted(counts)}
    if budgeted:
        axes["n_basis"] = sorted(sizes | {min(basis.size, 2), min(basis.size, 4)})
        axes["basis"] = ("sampled", "discrete")
    if default.classifier.kernel.name == "linear":
        del axes["n_centers"]
    grid = _grid(axes, given)
    if budgeted and not {"kernel", "n_centers"} & set(given):
        grid += _grid(
            {"kernel": ["linear"], "n_basis": [basis.size], "basis": axes["basis"]}, given
        )
    return [{**given, **point} for point in grid]


def _kernel_grid(problem: Problem, given: Parameters) -> list[Parameters]:
    defaults = problem.front_end.estimator_defaults
    gamma, cost = defaults.get("gamma") or 1.0, defaults.get("C") or default_cost(len(problem.rows))
    # The default comes first, so that it wins a tie.
    axes = {"gamma": (gamma, gamma / 3, gamma * 3), "C": (cost, cost / 8, cost * 8)}
    if given.get("kernel") == "linear":
        del axes["gamma"]
    return _grid(axes, given)


def _grid(axes: Mapping[str, Sequence[Any]], given: Parameters) -> list[Parameters]:
    free = {name: values for name, values in axes.items() if name not in given}
    return [dict(zip(free, point, strict=True)) for point in product(*free.values())]


def _first_that_fits(problem: Problem, ranked: list[_Trial], search: Search) -> Model:
    """Train the best candidate on all rows, and the next if its real cost is over the budget."""
    windows, refused = problem.rows.windows[_probe_rows(problem)], []
    for place, trial in enumerate(ranked):
        model = problem.fit(trial.parameters)
        if search.cost is not None:
            cost = search.cost(model, windows, exact=True)
            if search.budget.load(cost) > 1:
                refused.append(cost)
                continue
            trial = replace(trial, cost=cost)
        front = _front([trial, *ranked[place + 1 :]])
        found = {"candidates": len(ranked), "front": [trial.to_dict() for trial in front]}
        return replace(model, provenance={**model.provenance, "search": found})
    raise _over_budget(min(refused, key=search.budget.load))


def _front(ranked: list[_Trial]) -> list[_Trial]:
    """Return, best first, the trials that no other beats in both accuracy and cycles."""
    front = ranked[:1]
    for trial in ranked:
        if trial.rank()[1] < front[-1].rank()[1]:
            front.append(trial)
    return front


def _over_budget(smallest: Cost) -> InputError:
    return InputError(
        f"No model fits the budget: the smallest would need {smallest}. "
        "Raise the limit, or try another --arithmetic."
    )
