"""The parameters of `VPSVC`: the values that each may take, and their checked form."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from math import inf
from numbers import Integral, Real
from typing import Any, Literal, get_args

from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm import quasi_newton, subgradient
from vpsvm.trainer.svm.bases import BASES, MAX_BASIS_SIZE, Features
from vpsvm.trainer.svm.kernels import KERNELS, MAX_DEGREE, Kernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.objective import MAX_COUPLED_CENTERS
from vpsvm.trainer.svm.views import VIEWS
from vpsvm.trainer.svm.views.aligned import Aligned

SOLVERS = {"lbfgs": quasi_newton, "sgd": subgradient}
MAX_FEATURES = 1024


def selects(view: str | None) -> bool:
    """Tell whether this value of `view` selects features, or else learns the aligned basis."""
    return view not in (None, Aligned.name)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a fit needs of the parameters. See `VPSVC` for their meaning."""

    layout: Layout
    view: str | None
    n_features: int | None
    max_cycles: int | None
    n_basis: int | None
    n_centers: int | Literal["all"]
    basis: str
    kernel: str
    features: Features
    solver: str
    C: float | None
    gamma: float | None
    degree: int
    coef0: float
    alpha: float
    relevance: float
    max_iter: int | None

    @staticmethod
    def of(parameters: Mapping[str, Any], inputs: int) -> "Settings":
        """Return the settings for rows of `inputs` values."""
        layout = Layout.of(inputs, int(parameters["n_channels"]), int(parameters["n_extras"]))
        values = {**parameters, "layout": layout}
        return Settings(**{field.name: values[field.name] for field in fields(Settings)})

    @property
    def iterations(self) -> int:
        solver = SOLVERS[self.solver]
        default = solver.ITERATIONS_WITH_VIEWS if selects(self.view) else solver.DEFAULT_ITERATIONS
        return self.max_iter or default

    def kernel_with(self, gamma: float) -> Kernel:
        """Return the chosen kernel, with this width if it has one."""
        offered: dict[str, Any] = {
            "gamma": float(gamma),
            "degree": int(self.degree),
            "coef0": float(self.coef0),
        }
        kernel = KERNELS["rbf" if self.kernel == "auto" else self.kernel]
        return kernel(**{field.name: offered[field.name] for field in fields(kernel)})


@dataclass(frozen=True)
class _Rule:
    wanted: str
    allows: Callable[[Any], bool]

    def __or__(self, other: "_Rule") -> "_Rule":
        return _Rule(
            f"{self.wanted} or {other.wanted}", lambda v: self.allows(v) or other.allows(v)
        )


def _whole(least: int, most: float = inf) -> _Rule:
    wanted = f"a whole number from {least}" + (f" to {most}" if most < inf else "")
    return _Rule(wanted, lambda value: isinstance(value, Integral) and least <= int(value) <= most)


def _one_of(names: Iterable[str]) -> _Rule:
    return _Rule(" or ".join(map(repr, names)), lambda v: isinstance(v, str) and v in names)


_NONE = _Rule("None", lambda value: value is None)
_POSITIVE = _Rule("a positive number", lambda v: isinstance(v, Real) and 0 < float(v) < inf)
_NOT_NEGATIVE = _Rule("0", lambda value: isinstance(value, Real) and not value) | _POSITIVE

_VIEW = _Rule(
    f"'auto', or one or more of {', '.join(VIEWS)} joined by '+'",
    lambda v: isinstance(v, str) and (v == "auto" or set(v.split("+")) <= set(VIEWS)),
)

_RULES = {
    "view": _VIEW | _NONE,
    "n_features": _whole(1, MAX_FEATURES) | _NONE,
    "max_cycles": _whole(1) | _NONE,
    "probability": _Rule("True or False", lambda value: value in (True, False)),
    "n_basis": _whole(1, MAX_BASIS_SIZE) | _NONE,
    "n_centers": _whole(1, MAX_COUPLED_CENTERS) | _one_of(["all"]),
    "basis": _one_of(BASES),
    "kernel": _one_of([*KERNELS, "auto"]),
    "features": _one_of(get_args(Features)),
    "solver": _one_of(SOLVERS),
    "C": _POSITIVE | _NONE,
    "gamma": _POSITIVE | _NONE,
    "degree": _whole(1, MAX_DEGREE),
    "coef0": _NOT_NEGATIVE,
    "alpha": _NOT_NEGATIVE,
    "relevance": _NOT_NEGATIVE,
    "n_channels": _whole(1),
    "n_extras": _whole(0),
    "class_weight": _Rule("a dict", lambda v: isinstance(v, dict)) | _one_of(["balanced"]) | _NONE,
    "max_iter": _whole(1) | _NONE,
    "random_state": _Rule("a seed", lambda _: True),  # scikit-learn checks it.
}


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Refuse, by name, a parameter that is unknown or has a value that is not allowed."""
    for name, value in parameters.items():
        require(name in _RULES, f"There is no parameter {name}; choose from {', '.join(_RULES)}.")
        rule = _RULES[name]
        require(rule.allows(value), f"{name} must be {rule.wanted}, not {value!r}.")
