"""Which parameters a search tries: sizes that the budget allows, and kernels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import inf
from typing import Any

import numpy as np

from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.progress import listening, muted, track
from vpsvm.trainer.svm.kernels import KERNELS, Kernel
from vpsvm.trainer.svm.selection.committee import GAMMA
from vpsvm.trainer.svm.selection.head import view_cost
from vpsvm.trainer.svm.start import default_cost
from vpsvm.trainer.training.problem import Parameters, Problem
from vpsvm.trainer.training.search.budget import Budget, CostFunction, Pricer, Size
from vpsvm.trainer.training.search.view_sizes import view_ladders
from vpsvm.trainer.training.view_choice import completed, uses_views

_CENTER_COUNTS = (4, 8, 16, 32, 64)
_PROBE_ROWS = 600
_COSTED_WINDOWS = 32
_FEW_FEATURES = 24
# A finished model's cycles differ a little from those of the hasty fit that was priced.
_SAFE_LOAD = 0.98


def affordable_sizes(
    problem: Problem, given: Parameters, budget: Budget, price: CostFunction | None, every: bool
) -> list[Size]:
    """Return sizes within the budget. Unless `every`, those far below it are left out."""
    pricer = Pricer(price, budget) if price else None
    chosen = completed(problem.front_end.estimator_defaults, given)
    ladders: list[list[Size]] = []
    if uses_views(chosen):
        windows = problem.rows.windows[probe_rows(problem)]
        ladders += view_ladders(problem, given, pricer, windows, every)
        features = (ladder[-1].parameters.get("n_features", inf) for ladder in ladders)
        # Where few features fit, the learned basis may do more with the same budget.
        if chosen["view"] == "auto" and budget and max(features, default=0) < _FEW_FEATURES:
            ladders += _basis_ladders(problem, {**given, "view": "aligned"}, budget, pricer)
    else:
        ladders += _basis_ladders(problem, given, budget, pricer)
    if pricer and not ladders:
        raise pricer.refusal()
    return [size for ladder in ladders for size in ladder[0 if every else -2 :]]


def _basis_ladders(
    problem: Problem, given: Parameters, budget: Budget, pricer: Pricer | None
) -> list[list[Size]]:
    """Return a ladder for each basis and kernel: its sizes within the budget, by rising centres."""
    probe = replace(problem, rows=problem.rows.take(probe_rows(problem)), augment=None)

    def hasty_fit(parameters: Parameters) -> Model:
        fitted = problem if given.get("n_centers") == "all" else probe
        with listening(None), muted():
            return fitted.fit({**parameters, "max_iter": 1})

    ladders = _ladders(hasty_fit(given), len(problem.rows), given, bool(budget))
    if pricer is None:
        return [[Size(rung) for rung in ladder] for ladder in ladders]

    def priced(parameters: Parameters) -> tuple[Size, float]:
        cost, load = pricer(
            hasty_fit(parameters), probe.rows.windows[:_COSTED_WINDOWS], exact=False
        )
        return Size(parameters, cost), load

    def climb(ladder: list[Parameters]) -> list[Size]:
        """Go up until a rung is too dear, and end on as many centres as fit below it."""
        sizes: list[Size] = []
        last_load = 0.0
        for rung in ladder:
            size, load = priced(rung)
            if load <= 1:
                sizes, last_load = [*sizes, size], load
                continue
            if sizes:
                counts = sizes[-1].parameters["n_centers"], rung["n_centers"]
                most = int(np.interp(_SAFE_LOAD, (last_load, load), counts))
                if most > counts[0]:
                    size, load = priced({**rung, "n_centers": most})
                    sizes += [size] if load <= 1 else []
            break
        return sizes

    return [sizes for ladder in track(ladders, "Pricing") if (sizes := climb(ladder))]


def kernel_grid(problem: Problem, given: Parameters) -> list[Parameters]:
    """Return values of `gamma` and `C` round the defaults, which come first and so win a tie."""
    chosen, rows = completed(problem.front_end.estimator_defaults, given), len(problem.rows)
    gamma, cost = (GAMMA, view_cost(rows)) if uses_views(chosen) else (1.0, default_cost(rows))
    gamma, cost = chosen.get("gamma") or gamma, chosen.get("C") or cost
    axes = {"gamma": (gamma, gamma / 3, gamma * 3), "C": (cost, cost / 8, cost * 8)}
    if not KERNELS.get(chosen.get("kernel", ""), Kernel).has_centers:
        del axes["gamma"]
    return _grid(axes, given)


def probe_rows(problem: Problem) -> Ints:
    """Return a few hundred rows, equally from each class."""
    labels, rng = problem.rows.required_labels(), np.random.default_rng(problem.seed)
    share = max(_PROBE_ROWS // len(problem.labels), 1)
    members = (np.flatnonzero(labels == label) for label in problem.labels)
    return rng.permutation(np.concatenate([rng.permutation(rows)[:share] for rows in members]))


def _ladders(
    default: Model, rows: int, given: Parameters, budgeted: bool
) -> list[list[Parameters]]:
    basis = default.classifier.basis
    largest = min(64, basis.length)
    sizes = {int(np.clip(round(basis.size * factor), 1, largest)) for factor in (0.5, 0.75, 1, 1.5)}
    axes: dict[str, Sequence[Any]] = {"n_basis": sorted(sizes)}
    if budgeted:
        axes["n_basis"] = sorted(sizes | {min(basis.size, 2), min(basis.size, 4)})
        axes["basis"] = ("sampled", "discrete")

    counts = {min(count, rows) for count in (*_CENTER_COUNTS, len(default.classifier.centers))}
    rungs = _grid({"n_centers": sorted(counts)}, given)
    if not default.classifier.kernel.has_centers:
        rungs = [{}]
    ladders: list[list[Parameters]] = [
        [{**given, **point, **rung} for rung in rungs] for point in _grid(axes, given)
    ]
    if budgeted and not {"kernel", "n_centers"} & set(given):
        plain = [name for name, kernel in KERNELS.items() if not kernel.has_centers]
        cheap = {**axes, "kernel": plain, "n_basis": sorted({axes["n_basis"][0], basis.size})}
        ladders += [[{**given, **point}] for point in _grid(cheap, given)]
    return ladders


def _grid(axes: Mapping[str, Sequence[Any]], given: Parameters) -> list[Parameters]:
    free = {name: values for name, values in axes.items() if name not in given}
    return [dict(zip(free, point, strict=True)) for point in product(*free.values())]
