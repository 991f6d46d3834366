"""Breaks lines of C that are too long, which a template cannot foresee for every name."""

import re
import textwrap

from vpsvm.codegen.literals import COLUMNS

_COMMENT = re.compile(r'( *)(/\*| \*) ((?:(?!\*/.)[^"])*)')
_CODE_AND_COMMENT = re.compile(r'( *)([^"]*?\S) +(/\*[^*]*\*/)')
_NOT_PLAIN_CODE = re.compile(r'^\s*#|["\\]|/[*/]')
# Where a line may end, from the loosest joint to the tightest.
_JOINTS = ("; ", " || ", " && ", " ? ", ", ", " = ", " + ", " - ", " >> ")


def wrapped(line: str) -> str:
    """Return `line` as one or more that fit, if there is a safe place to break it."""
    if len(line) <= COLUMNS:
        return line
    if comment := _COMMENT.fullmatch(line):
        indent, opening, text = comment.groups()
        wrapper = textwrap.TextWrapper(
            COLUMNS, f"{indent}{opening} ", f"{indent} * ", break_on_hyphens=False
        )
        # A closing mark on a line of its own would look lost.
        return wrapper.fill(text.replace(" */", "\0*/")).replace("\0", " ")
    if both := _CODE_AND_COMMENT.fullmatch(line):
        return f"{wrapped(both[1] + both[3])}\n{wrapped(both[1] + both[2])}"
    return line if _NOT_PLAIN_CODE.search(line) else _broken(line)


def _broken(line: str) -> str:
    """Break at the loosest joint in the fewest brackets, and align the rest with its bracket."""
    lines, start = [], len(line) - len(line.lstrip())
    brackets = [start + 4]
    while len(line) > COLUMNS:
        places, opened = [], brackets.copy()
        for column in range(start, COLUMNS):
            if line[column] in "([{":
                opened.append(column + 1)
            elif line[column] in ")]}" and len(opened) > 1:
                opened.pop()
            for rank, joint in enumerate(_JOINTS):
                end = column + len(joint)
                if line.startswith(joint, column) and opened[-1] < end <= COLUMNS + 1:
                    places.append((len(opened), rank, -end, opened.copy()))
        if not places:
            break
        *_, back, brackets = min(places)
        lines.append(line[: -back - 1])
        start = brackets[-1]
        line = " " * start + line[-back:]
    return "\n".join([*lines, line])
