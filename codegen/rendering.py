"""The Jinja environment that every template is rendered in."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from vpsvm.codegen.literals import c_array, c_float, c_string, c_structs


@cache
def templates() -> Environment:
    """Return the environment of `templates/`, where a misspelt variable is an error."""
    environment = Environment(
        loader=PackageLoader("vpsvm.codegen"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        c_array=c_array, c_float=c_float, c_string=c_string, c_structs=c_structs
    )
    return environment
