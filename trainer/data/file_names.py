"""The classes that the names of files and folders give."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

_DATE = r"(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]?\d[-_.][0-3]?\d[-_.](?:19|20)\d\d"
_TIME = r"\d\d[-_.:h]?\d\d(?:[-_.:m]?\d\d(?:[-_.]\d{3})?)?Z?"
_STAMP = re.compile(
    rf"(?<!\d)(?:(?:{_DATE})(?:(?:[-_ T]| at )?{_TIME})?|1\d{{9}}(?:\d{{3}})?)(?!\d)"
    r"|(?<![^-_. ])[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
    r"|(?<![^-_. ])(?=[a-f]*\d)(?=\d*[a-f])[0-9a-f]{7,}(?![^-_. ])"
    r"|\..*\.ingestion-.*|\.(?=[a-z]*\d)(?=\d*[a-z])[0-9a-z]{7,}(?:\.s\d+)?$"
    r"|(?: -)? copy(?: \(?\d+\)?)?$",
    re.IGNORECASE,
)
"""Dates, Unix times, hashes, Edge Impulse's endings, and what a file manager adds to a copy."""
# The 2 of walk_2, walk.2 or walk2, but not the 5 of load-0.5.
_COUNTER = re.compile(r"(?<=[^\W\d_])[-_. ]*[(#]?\d+\)?$")
_SETTING = re.compile(r"\d\.\d+$")
_TAKE = (
    r"(?:take|trial|run|rep|rec|recording|session|sample|capture|log|"
    r"p|s|subj|subject|user|person|participant)[-_ ]?\d+"
)
_TAKES = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"[-_. ]+{_TAKE}(?:[-_. ]\d+)?$", rf"^{_TAKE}[-_. ]+(?=[^\W\d_])")
)
_LEADING_NUMBER = re.compile(r"^\d+[-_. ]+(?=[^\W\d_]+$)")
_NO_CLASS = re.compile(rf"|{_TAKE}|train(ing)?|test(ing)?|val(id|idation)?", re.IGNORECASE)


def classes_of_files(paths: Sequence[Path]) -> tuple[tuple[str, ...], Literal["folder", "file"]]:
    """Return the classes that these absolute paths suggest, and what they are the names of."""
    folders = {_unstamped(path.parent.name) for path in paths}
    stems = {_unstamped(path.stem) for path in paths} - {""}
    uncounted = _uncounted(stems)
    are_takes = all(map(_NO_CLASS.fullmatch, folders))
    are_dated = any(path.parent.name not in folders for path in paths)
    if len({_COUNTER.sub("", folder) for folder in folders}) > 1 and not are_takes:
        return _sorted(_uncounted(folders) if are_dated else folders), "folder"
    above = {path.parent.parent.name for path in paths}
    if (are_takes or are_dated) and len(above) > 1 and not all(map(_NO_CLASS.fullmatch, above)):
        return _sorted(above), "folder"
    if len(uncounted) > 1 and not all(map(str.isdigit, stems)):
        return _sorted(uncounted), "file"
    if len(folders) > 1:
        return _sorted(folders), "folder"
    # The same word before different dates is one class; before different numbers, several.
    return _sorted(stems or {path.stem for path in paths}), "file"


def class_of_file(path: Path, classes: Sequence[str]) -> str | None:
    """Return the class that the file's folder is named after, or else the longest in its name."""
    folder = _unstamped(path.parent.name)
    for name in (path.parent.name, folder):
        if name in classes:
            return name
    is_take = folder != path.parent.name or _NO_CLASS.fullmatch(folder)
    if is_take and path.parent.parent.name in classes:
        return path.parent.parent.name
    for text in (_unstamped(path.stem), path.stem, folder if is_take else ""):
        if named := [name for name in classes if _holds_word(text, name)]:
            return max(named, key=len)
    return None


def _unstamped(name: str) -> str:
    plain = _STAMP.sub("", name)
    return name if plain == name else re.sub(r"([-_ .])[-_ .]+", r"\1", plain).strip("-_ .")


def _uncounted(names: set[str]) -> set[str]:
    """Drop the numbers of takes and people. A word such as `run` goes only if all have it."""
    for take in _TAKES:
        if all(map(take.search, names)):
            names = {take.sub("", name) for name in names}
    unnumbered = {_LEADING_NUMBER.sub("", name) for name in names}
    if all(map(_LEADING_NUMBER.match, names)) and 1 < len(unnumbered) < len(names):
        return unnumbered
    # Beside load-0.5, the 1 of load-1 is no counter either.
    return names if any(map(_SETTING.search, names)) else {_COUNTER.sub("", n) for n in names}


def _sorted(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(filter(None, names)))


def _holds_word(text: str, word: str) -> bool:
    """Whether `word` stands in `text` and is not part of a longer word or number."""
    before = r"(?<![\d.])" if word[0].isdigit() else r"(?<![^\W\d_])"
    after = r"(?!\.?\d)" if word[-1].isdigit() else r"(?![^\W\d_])"
    return re.search(before + re.escape(word) + after, text) is not None
