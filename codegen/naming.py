"""The names of the generated C and its files."""

import re
from collections import Counter
from collections.abc import Sequence

from vpsvm.trainer.support.errors import require

_MAX_LENGTH = 40
# Underscores at either end, or two in a row, would make identifiers that C++ reserves.
_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")

_KEYWORDS = """
    alignas alignof and asm auto bool break case catch char class const constexpr continue default
    delete do double else enum explicit export extern false float for friend goto if inline int long
    mutable namespace new not nullptr operator or private protected public register restrict return
    short signed sizeof static struct switch template this throw true try typedef typeof union
    unsigned using virtual void volatile while xor
"""
# NAME.h would hide these from everything else in the user's project.
_HEADERS = """
    alloca arduino assert complex ctype endian errno fcntl features fenv float inttypes iso646
    limits locale malloc math newlib pthread reent sched setjmp signal stdalign stdarg stdatomic
    stdbool stddef stdint stdio stdlib stdnoreturn string strings tgmath threads time uchar unistd
    wchar wctype
"""
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def check_name(name: str) -> None:
    """Raise `InputError` unless `name` can name a header, its functions and its macros."""
    remedy = "Choose a name such as beat_classifier."
    require(
        _IDENTIFIER.fullmatch(name) and len(name) <= _MAX_LENGTH,
        f"The name {name!r} is not a usable C identifier: it needs a letter first, then letters, "
        f"digits and single underscores between them, {_MAX_LENGTH} at most. {remedy}",
    )
    require(name not in _KEYWORDS.split(), f"The name {name!r} is a keyword of C or C++. {remedy}")
    require(
        name.lower() not in _HEADERS.split(),
        f"The name {name!r} would hide the system's own {name.lower()}.h. {remedy}",
    )
    require(
        not _WINDOWS_DEVICES.fullmatch(name.lower()),
        f"The name {name!r} cannot be a file name on Windows. {remedy}",
    )


def macro_prefix(name: str) -> str:
    """Return the prefix of a model's macros, which no other name shares.

    It is the name in capitals if the name has none. Other names get those as aliases.
    """
    return name.swapcase() if name.islower() or name.isupper() else name


def label_identifiers(labels: Sequence[str]) -> list[str]:
    """Return a distinct ending of a C identifier for each label. Its index tells likes apart."""
    signed = (re.sub(r"^-(?=\d)", "minus ", label) for label in labels)
    words = ["_".join(re.findall("[A-Z0-9]+", label.upper()[:_MAX_LENGTH])) for label in signed]
    while unfit := {word for word, uses in Counter(words).items() if uses > 1 or not word}:
        words = [f"{w}_{index}".lstrip("_") if w in unfit else w for index, w in enumerate(words)]
    return words
