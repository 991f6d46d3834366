"""The values that each parameter of `VPSVC` may take."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Any, get_args

from vpsvm.trainer.errors import require
from vpsvm.trainer.svm.bases import BASES, MAX_BASIS_SIZE, Features
from vpsvm.trainer.svm.fitting import SOLVERS
from vpsvm.trainer.svm.kernels import KERNELS, MAX_DEGREE
from vpsvm.trainer.svm.objective import MAX_COUPLED_CENTERS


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

_RULES = {
    "n_basis": _whole(1, MAX_BASIS_SIZE) | _NONE,
    "n_centers": _whole(1, MAX_COUPLED_CENTERS) | _one_of(["all"]),
    "basis": _one_of(BASES),
    "kernel": _one_of(KERNELS),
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
}


def check_parameters(parameters: Mapping[str, Any]) -> None:
    """Refuse, by name, a parameter whose value is not allowed."""
    for name, value in parameters.items():
        if rule := _RULES.get(name):
            require(rule.allows(value), f"{name} must be {rule.wanted}, not {value!r}.")
