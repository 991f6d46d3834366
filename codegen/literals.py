"""Python values as C source text."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vpsvm.trainer.recipes.constants import Constants

COLUMNS = 100
_BESIDE_DECLARATION = 24
_INDENT = "    "


def c_float(value: float) -> str:
    """Return the shortest float literal that reads back as the nearest float32."""
    single = np.float32(value)
    if not np.isfinite(single):
        raise ValueError(f"{value} has no float literal")
    if single == 0 or 1e-4 <= abs(single) < 1e7:
        return np.format_float_positional(single, trim="0") + "f"
    return np.format_float_scientific(single, trim="-") + "f"


def c_array(values: ArrayLike) -> str:
    """Return the braced initialiser of an array of floats or integers, of any rank."""
    return _initialiser(np.asarray(values), depth=0)


def c_macro_array(values: ArrayLike) -> str:
    """Like `c_array`, for the body of a macro."""
    return _initialiser(np.asarray(values), depth=0, columns=COLUMNS - 2).replace("\n", " \\\n")


def c_structs(fields: Mapping[str, NDArray[Any]]) -> str:
    """Return the initialiser of an array of structs. Each field has a row for each struct."""
    structs = []
    for members in zip(*fields.values(), strict=True):
        texts = [_initialiser(np.asarray(member), depth=2) for member in members]
        line = f"{_INDENT}{{{', '.join(texts)}}},"
        if len(line) > COLUMNS:
            inner = "".join(f"{_INDENT * 2}{text},\n" for text in texts)
            line = f"{_INDENT}{{\n{inner}{_INDENT}}},"
        structs.append(line)
    return "\n".join(["{", *structs, "}"])


def c_constants(group: type[Constants], prefix: str) -> str:
    """Return a commented `#define` for each constant, typed so that no width of `int` matters."""
    lines = []
    for name, member in group.declared.items():
        value = member.value
        literal = c_float(value) if isinstance(value, float) else f"INT32_C({value})"
        definition = f"#define {prefix}_{name} " + (f"({literal})" if value < 0 else literal)
        if len(line := f"{definition} /* {member.reason} */") > COLUMNS:
            comment = "\n * ".join(textwrap.wrap(member.reason, COLUMNS - len("/*  */")))
            line = f"/* {comment} */\n{definition}"
        lines.append(line)
    return "\n".join(lines)


def c_string(text: str) -> str:
    """Return a literal of the text's UTF-8 bytes that is plain ASCII, and safe in a comment."""
    return '"' + "".join(map(_escape, text.encode("utf-8", "backslashreplace"))) + '"'


def _escape(byte: int) -> str:
    character = chr(byte)
    if character in '"\\?':  # Two question marks would begin a trigraph.
        return "\\" + character
    if " " <= character <= "~" and character != "*":
        return character
    return f"\\{byte:03o}"  # Unlike a hexadecimal escape, this cannot swallow what follows.


def _initialiser(values: NDArray[Any], depth: int, columns: int = COLUMNS) -> str:
    outer, inner = _INDENT * depth, _INDENT * (depth + 1)
    literal = c_float if values.dtype.kind == "f" else _c_integer
    if values.ndim == 0:
        return literal(values.item())
    if values.ndim > 1:
        lines = [f"{inner}{_initialiser(row, depth + 1)}," for row in values]
    else:
        items = ", ".join(map(literal, values))
        if len(outer + items) + len("{},") <= (COLUMNS if depth else _BESIDE_DECLARATION):
            return "{" + items + "}"
        lines = textwrap.wrap(
            items + ",",
            columns,
            initial_indent=inner,
            subsequent_indent=inner,
            break_on_hyphens=False,
        )
    return "\n".join(["{", *lines, outer + "}"])


def _c_integer(value: int) -> str:
    return "INT32_MIN" if value == -(2**31) else str(int(value))
