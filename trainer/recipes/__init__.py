"""Recipes: each module turns one kind of data into windows."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vpsvm.trainer.support.errors import require

if TYPE_CHECKING:
    from vpsvm.trainer.recipes.base import FrontEnd

RECIPES = ("windows", "qrs", "ecg", "spikes", "sliding", "clips")


def front_end_class(recipe: str) -> "type[FrontEnd[Any]]":
    """Return the front end of a recipe: for `qrs`, the class `Qrs` of the module `qrs`."""
    require(recipe in RECIPES, f"unknown recipe {recipe!r}; choose from {', '.join(RECIPES)}")
    return getattr(import_module(f"{__name__}.{recipe}"), recipe.capitalize())
