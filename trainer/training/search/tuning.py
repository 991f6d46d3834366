"""The search: first kernel width and regularisation, then the sizes that decide the cost."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from vpsvm.trainer.evaluation.scoring import Evaluation
from vpsvm.trainer.model.provenance import library_versions
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, task
from vpsvm.trainer.training.problem import Parameters, Problem
from vpsvm.trainer.training.search.budget import Budget, Cost, CostFunction, Pricer
from vpsvm.trainer.training.search.candidates import affordable_sizes, kernel_grid, probe_rows
from vpsvm.trainer.training.search.journal import Journal
from vpsvm.trainer.training.search.workers import Runner, workers


@dataclass(frozen=True, kw_only=True)
class Search:
    """How to search. Parameters that the caller gives to `train` stay as given."""

    budget: Budget = Budget()  # noqa: RUF009
    """The limits that the model must keep."""
    cost: CostFunction | None = None
    """Needed for a budget, and for the front of accuracy against cycles."""
    tune_kernel: bool = True
    """Whether to try other values of `gamma` and `C`, or only the sizes that fill a budget."""
    jobs: int = -1
    """Fits at a time; -1 is one for each core."""
    scheduler: str | None = None
    """The address of a Dask cluster to run the fits on."""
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
    if journal.results:
        log.info(f"Resuming from {search.journal}, which holds {len(journal.results)} fits")
    problem = replace(problem, jobs=search.jobs, scheduler=search.scheduler)
    # Where only a budget is asked for, sizes far below it are not worth their fits.
    every = search.tune_kernel or not search.budget
    sizes = affordable_sizes(problem, given, search.budget, search.cost, every)
    alone = replace(problem, jobs=1, scheduler=None)
    with workers(alone, search.jobs, search.scheduler) as runner:
        validator = _Validator(alone, runner, journal)
        kernel: Parameters = {}
        if search.tune_kernel:
            middle = sizes[len(sizes) * 2 // 3].parameters
            kernels = kernel_grid(problem, middle)
            results = validator.run([{**middle, **kernel} for kernel in kernels], "Tuning")
            kernel = kernels[int(np.argmax([result.macro_f1 for result in results]))]
        candidates = [{**size.parameters, **kernel} for size in sizes]
        results = validator.run(candidates, "Sizing")

    trials = map(_Trial, candidates, results, [size.cost for size in sizes])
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
        with task(description, len(missing)) as advance:
            for key, confusion in self._runner(missing):
                self._journal.record(key, confusion)
                advance(1)
        confusions = np.array([self._journal.results[key] for key in fits])
        by_candidate = np.split(confusions, len(candidates))
        return [Evaluation(self._labels, folds.sum(axis=0)) for folds in by_candidate]


def _first_that_fits(problem: Problem, ranked: list[_Trial], search: Search) -> Model:
    """Train the best candidate on all rows, and the next if its real cost is over the budget."""
    windows = problem.rows.windows[probe_rows(problem)]
    pricer = Pricer(search.cost, search.budget) if search.cost else None
    for place, trial in enumerate(ranked):
        model = problem.fit(trial.parameters)
        if pricer:
            cost, load = pricer(model, windows, exact=True)
            if load > 1:
                continue
            trial = replace(trial, cost=cost)
        front = _front([trial, *ranked[place + 1 :]])
        found = {"candidates": len(ranked), "front": [trial.to_dict() for trial in front]}
        return replace(model, provenance={**model.provenance, "search": found})
    assert pricer
    raise pricer.refusal()


def _front(ranked: list[_Trial]) -> list[_Trial]:
    """Return, best first, the trials that no other beats in both accuracy and cycles."""
    front = ranked[:1]
    for trial in ranked:
        if trial.rank()[1] < front[-1].rank()[1]:
            front.append(trial)
    return front
