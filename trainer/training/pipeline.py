"""From data to a `Model`, in one call."""

from dataclasses import asdict, replace
from numbers import Integral
from typing import Any, get_args

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.evaluation.protocols import Protocol
from vpsvm.trainer.model.provenance import describe_sources, library_versions
from vpsvm.trainer.model.sources import Data, Sources, as_sources
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import RecipeOptions
from vpsvm.trainer.support.arrays import Arithmetic, Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import muted
from vpsvm.trainer.svm.settings import check_parameters
from vpsvm.trainer.training.problem import Problem, pose_problem
from vpsvm.trainer.training.search.tuning import Search, tune
from vpsvm.trainer.training.threshold import RateTarget, meet_target, target_label

_NO_OPTIONS = RecipeOptions()


def train(
    sources: Data,
    recipe: str | None = None,
    *,
    options: RecipeOptions = _NO_OPTIONS,
    protocol: Protocol = "veb",
    augment: str | None = None,
    search: Search | None = None,
    target: RateTarget | None = None,
    arithmetic: Arithmetic = "f32",
    seed: int = 0,
    **parameters: Any,
) -> Model:
    """Train on tables or recordings. Further keywords are parameters of `VPSVC`.

    Without a `recipe`, tables get `windows`, annotated heartbeats `ecg` and other recordings
    `sliding`. `augment` is "bernstein" or "nlpca". The same arguments give the same model, and
    `random_state` is another name for `seed`.
    """
    sources = as_sources(sources)
    if options.view is not None:  # The estimator's parameter, which a recipe's design may need too.
        parameters.setdefault("view", options.view)
        options = replace(options, view=None)
    check_parameters(parameters)
    require(
        not {"n_channels", "n_extras"} & set(parameters),
        "The recipe lays out the windows. Give RecipeOptions(window_channels=..., extras=...).",
    )
    if (random_state := parameters.pop("random_state", None)) is not None:
        require(isinstance(random_state, Integral), "random_state must be an integer here.")
        seed = int(random_state)
    require(arithmetic in get_args(Arithmetic), f"unknown arithmetic {arithmetic!r}")
    problem = pose_problem(sources, recipe, options, protocol, seed)
    problem = replace(problem, augment=augment, arithmetic=arithmetic)
    if target is not None:  # A misspelt label is refused before the search, not after it.
        target = replace(target, label=target_label(problem, target))

    model = problem.fit(parameters) if search is None else tune(problem, parameters, search)
    if target is not None:
        model = meet_target(model, problem, target)

    provenance = {
        "seed": seed,
        "options": {name: value for name, value in asdict(options).items() if value is not None},
        "protocol": protocol,
        "augment": augment,
        **model.provenance,
        "sources": describe_sources(sources),
        "versions": library_versions(),
    }
    return replace(model, provenance=provenance)


def cross_validate(model: Model, sources: Sources) -> tuple[Dataset, Floats]:
    """Repeat the training of `model` on folds of its own data; return held-out rows and scores."""
    made = model.provenance
    with muted():
        problem = Problem.of(model.front_end, sources, made["protocol"], made["seed"])
    rows, scores = replace(problem, augment=made["augment"]).cross_validate(made["parameters"])
    return rows, scores + made.get("threshold", {}).get("bias_change", 0)
