"""The Jinja environment that every template is rendered in."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from vpsvm.codegen.literals import (
    c_array,
    c_constants,
    c_float,
    c_macro_array,
    c_string,
    c_structs,
)
from vpsvm.codegen.wrapping import wrapped


@cache
def templates() -> Environment:
    """Return the environment of `templates/`, where a misspelt variable is an error."""
    environment = Environment(
        loader=PackageLoader("vpsvm.codegen"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        extensions=["jinja2.ext.do"],
    )
    environment.filters.update(
        c_array=c_array,
        c_constants=c_constants,
        c_float=c_float,
        c_macro_array=c_macro_array,
        c_string=c_string,
        c_structs=c_structs,
    )
    environment.globals["repeat"] = _repeat
    return environment


class Helpers:
    """The small C functions that templates ask for with `{% do need("NAME") %}`.

    Each is the template `helpers/NAME.c.j2`. It is printed once for each set of `parameters`,
    after the helpers that it needs itself.
    """

    def __init__(self, context: Mapping[str, object]) -> None:
        self._context = context
        self._texts: dict[object, str] = {}

    def need(self, *names: str, **parameters: object) -> None:
        for name in names:
            if (key := (name, *sorted(parameters.items()))) not in self._texts:
                template = templates().get_template(f"helpers/{name}.c.j2")
                self._texts[key] = template.render(self._context, **parameters).strip()

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts.values())


def render(template: str, context: Mapping[str, object]) -> str:
    """Render a template by its path in `templates/`."""
    return templates().get_template(template).render(context)


def render_c(template: str, context: Mapping[str, object]) -> str:
    """Render a template of C, wrapping the lines that a name has made too long."""
    return "\n".join(map(wrapped, render(template, context).split("\n")))


def _repeat(index: str, limit: str, count: int, unroll: str = "", *, caller: Any) -> str:
    """Print a `{% call %}` block as a loop of `index` up to `limit`, whose value is `count`.

    A loop that would run once is printed as its body, with 0 for the index.
    """
    body = str(caller(index if count > 1 else "0"))
    if count == 1:
        return re.sub(r"(?m)^ {4}", "", body)
    indent = " " * (len(body) - len(body.lstrip(" ")) - 4)
    head = [unroll] * bool(unroll) + [f"for (int {index} = 0; {index} < {limit}; {index}++) {{"]
    return "".join(f"{indent}{line}\n" for line in head) + f"{body}{indent}}}\n"
