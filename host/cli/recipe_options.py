"""The flags of the recipes, made from their registry and from the fields of `RecipeOptions`."""

from dataclasses import Field, field, fields, make_dataclass
from typing import Annotated, Any, Literal

from vpsvm.host.cli.options import option_in
from vpsvm.trainer.recipes import RECIPES
from vpsvm.trainer.recipes.options import RecipeOptions

_NAMES = tuple[str, ...] | None


def _flag(name: str, kind: Any, **settings: Any) -> tuple[str, Any, Any]:
    option = option_in("Recipe", settings.pop("help"), **settings)
    return name, Annotated[kind, option], field(default=None)


def _parsed(option: Field[Any], value: Any) -> Any:
    if option.type == _NAMES:
        return tuple(name.strip() for name in value.split(",")) if value else None
    return value


RecipeFlags: Any = make_dataclass(
    "RecipeFlags",
    [
        _flag(
            "recipe",
            Literal[RECIPES] | None,
            help="By default: windows for a table, ecg for annotated beats, else sliding.",
        ),
        *(
            _flag(
                option.name, str | None if option.type == _NAMES else option.type, **option.metadata
            )
            for option in fields(RecipeOptions)
        ),
    ],
    frozen=True,
)


def recipe_options(flags: Any) -> RecipeOptions:
    """Return what these `RecipeFlags` ask for."""
    given = {each.name: _parsed(each, getattr(flags, each.name)) for each in fields(RecipeOptions)}
    return RecipeOptions(**given)
