"""The options that `train` and `deploy` share."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from vpsvm.host.cli.options import ArithmeticChoice, ProtocolChoice, Seed, option_in
from vpsvm.host.cli.recipe_options import RecipeFlags, recipe_options
from vpsvm.trainer.support.errors import InputError, require

if TYPE_CHECKING:
    from vpsvm.trainer.training.search.tuning import Search
    from vpsvm.trainer.training.threshold import RateTarget


_recipe = partial(option_in, "Recipe")
_model = partial(option_in, "Classifier")
_answers = partial(option_in, "Answers")
_tuning = partial(option_in, "Search and budgets")


@dataclass(frozen=True)
class TrainingOptions(RecipeFlags):
    """Everything that decides which model is trained."""

    augment: Annotated[
        Literal["bernstein", "nlpca"] | None, _recipe("Also train on generated rows.")
    ] = None

    n_basis: Annotated[
        int | None, _model("Hermite functions a channel.", metavar="N", min=1, max=64)
    ] = None
    n_features: Annotated[
        int | None, _model("The most features that views may give.", metavar="N", min=1)
    ] = None
    centers: Annotated[
        str | None, _model("Kernel centres to learn, or every window.", metavar="N|all")
    ] = None
    basis: Annotated[
        Literal["sampled", "discrete"] | None, _model("discrete is faster on the chip.")
    ] = None
    kernel: Annotated[
        str | None, _model("rbf, linear or poly; by default the best.", metavar="NAME")
    ] = None
    features: Annotated[
        Literal["coefficients", "lowpass", "highpass"] | None, _model("What the kernel sees.")
    ] = None
    solver: Annotated[
        Literal["lbfgs", "sgd"] | None, _model("Quasi-Newton, or the paper's subgradients.")
    ] = None
    cost: Annotated[float | None, _model("The SVM's C: more fits closer.", metavar="C")] = None
    gamma: Annotated[float | None, _model("The kernel's inverse width.", metavar="G")] = None
    balance: Annotated[bool, _model("Weigh all classes equally.", "--balance")] = False
    sensitivity: Annotated[
        str | None, _answers("Set the threshold to reach this.", metavar="[LABEL=]0.95")
    ] = None
    precision: Annotated[
        str | None, _answers("Set the threshold to reach this.", metavar="[LABEL=]0.95")
    ] = None

    unknown: Annotated[
        bool, _answers("Label unknown what is unlike anything in training.", "--unknown")
    ] = False
    one_class: Annotated[
        bool, _answers("Learn from healthy data alone: normal or anomaly.", "--one-class")
    ] = False
    false_alarms: Annotated[
        float | None, _answers("Their share, with --one-class; by default 0.01.", metavar="SHARE")
    ] = None
    probabilities: Annotated[
        bool, _answers("Calibrate probabilities on held-out folds.", "--probabilities")
    ] = False

    search: Annotated[bool, _tuning("Tune by cross-validation over records.", "--search")] = False
    max_flash: Annotated[
        str | None, _tuning("Flash for the whole firmware, as 12000 or 12K.", metavar="BYTES")
    ] = None
    max_cycles: Annotated[
        int | None, _tuning("Modelled cycles for one window.", metavar="N", min=1)
    ] = None
    core: Annotated[
        str | None, _tuning("The core that the budgets are for; see vpsvm boards.", metavar="NAME")
    ] = None
    jobs: Annotated[int, _tuning("Fits at a time; -1 is one a core.", metavar="N", min=-1)] = -1
    scheduler: Annotated[str | None, _tuning("Fit on this Dask cluster.", metavar="ADDRESS")] = None

    arithmetic: ArithmeticChoice = None
    protocol: ProtocolChoice = "veb"
    seed: Seed = 0

    def arguments(self, output: Path, **build_options: Any) -> dict[str, Any]:
        """Return the keywords of `train`. A search keeps its journal beside `output`."""
        parameters = {
            "n_basis": self.n_basis,
            "n_features": self.n_features,
            "n_centers": _centers(self.centers),
            "basis": self.basis,
            "kernel": self.kernel,
            "features": self.features,
            "solver": self.solver,
            "C": self.cost,
            "gamma": self.gamma,
            "class_weight": "balanced" if self.balance else None,
        }
        return {
            "recipe": self.recipe,
            "options": recipe_options(self),
            "protocol": self.protocol,
            "augment": self.augment,
            "search": self._search(output.resolve(), build_options),
            "target": self._target(),
            "unknown": self.unknown,
            "one_class": self.one_class,
            "false_alarms": self.false_alarms,
            "probabilities": self.probabilities,
            "arithmetic": self.arithmetic or "f32",
            "seed": self.seed,
            "jobs": self.jobs,
            "scheduler": self.scheduler,
            **{key: value for key, value in parameters.items() if value is not None},
        }

    def _search(self, output: Path, build_options: dict[str, Any]) -> "Search | None":
        from vpsvm.trainer.training.search.budget import Budget
        from vpsvm.trainer.training.search.tuning import Search

        budget = Budget(self.max_cycles, _bytes(self.max_flash))
        if not (self.search or budget):
            require(self.core is None, "--core needs --max-cycles, --max-flash or --search.")
            return None
        from vpsvm.host.workflows.pricing import CompiledCost

        return Search(
            budget=budget,
            cost=CompiledCost(core=self.core, **build_options),
            tune_kernel=self.search,
            jobs=self.jobs,
            scheduler=self.scheduler,
            journal=output.with_name(output.name + ".search"),
        )

    def _target(self) -> "RateTarget | None":
        from vpsvm.trainer.training.threshold import RateTarget

        require(
            self.sensitivity is None or self.precision is None,
            "One threshold meets one target: give --sensitivity or --precision, not both.",
        )
        text = self.precision if self.sensitivity is None else self.sensitivity
        if text is None:
            return None
        label, _, number = text.rpartition("=")
        try:
            least = float(number[:-1]) / 100 if number.endswith("%") else float(number)
        except ValueError:
            raise InputError(f"{text!r} is no target. Write it as 0.95 or V=0.95.") from None
        rate: Any = "precision" if self.sensitivity is None else "sensitivity"
        return RateTarget(rate, least, label or None)


def _centers(text: str | None) -> int | str | None:
    return int(text) if text and text.isdecimal() else text


def _bytes(text: str | None) -> int | None:
    if text is None:
        return None
    number = text.upper().removesuffix("B").removesuffix("I")
    digits = number.removesuffix("K").strip()
    require(digits.isdecimal(), f"--max-flash takes bytes, as 12000 or 12K, not {text!r}.")
    return int(digits) * (1024 if number.endswith("K") else 1)
