"""The .ts and .arff files of the time-series classification archive, with any number of channels.

Their own libraries are a large install, or load every cell as an object. Both formats are
delimited text once the channels are joined.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from vpsvm.trainer.data.tables.delimited import DelimitedText
from vpsvm.trainer.data.tables.table import HEAD_ROWS, Layout
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import require

_Split = Callable[[str], tuple[str, list[str]]]
"""Parts a line into its label and its channels."""

_STAMPED = re.compile(r"\([^()]*,([^(),]*)\)")
_ATTRIBUTE = re.compile(r"@attribute\s+('[^']*'|\"[^\"]*\"|[^\s{]+)\s*(.*)", re.IGNORECASE)


def open_archive_file(text: DelimitedText) -> tuple[DelimitedText, Layout]:
    """Return the file as a table, with a case in each row."""
    declared = []
    with text.path.open(encoding=text.encoding) as file:
        for line in map(str.strip, file):
            if line.lower() == "@data":
                break
            declared += [line] * line.startswith("@")
        else:
            require(False, f"{text.path} has no line @data. Copy or export it again.")
    tags = " ".join(" ".join(declared).lower().split())
    if "@attribute" not in tags:
        is_labelled = "@classlabel true" in tags or "@targetlabel true" in tags
        return _cases(text, lambda line: _split_ts(line, is_labelled), is_labelled)
    attributes = [match.groups() for line in declared if (match := _ATTRIBUTE.match(line))]
    if any(kind.lower().startswith("relational") for _, kind in attributes):
        is_labelled = declared[-1].lower().startswith("@attribute")
        return _cases(text, _split_relational, is_labelled)
    header = [name.strip("'\"") for name, _ in attributes]
    if attributes and attributes[-1][1].startswith("{") and "class" not in header[:-1]:
        header[-1] = "label"
    table = replace(text, rewrite=lambda lines: _rewritten(lines, _plain))
    return table, Layout(tuple(header), len(header), table.top(HEAD_ROWS), "")


def _cases(text: DelimitedText, split: _Split, is_labelled: bool) -> tuple[DelimitedText, Layout]:
    channels, lengths = 0, set()
    with text.path.open(encoding=text.encoding, newline="") as file:
        for row, line in enumerate(_rewritten(file, str), 1):
            if line.strip():
                parts = split(line.strip())[1]
                require(
                    len(parts) == (channels := channels or len(parts)) > 0,
                    f"{text.path}, row {row} has {len(parts)} channels where {channels or 1} are "
                    "expected. Complete the row, or delete it.",
                )
                lengths |= {part.replace(",?", "").replace(",NaN", "").count(",") for part in parts}
                lengths |= {part.count(",") for part in parts}
    require(channels, f"{text.path} has no cases below @data. Copy or export it again.")
    length = max(lengths) + 1
    limits.require_window_length(channels * length, text.path)

    def joined(line: str) -> str:
        label, parts = split(line)
        padded = ",".join(part + ",?" * (length - 1 - part.count(",")) for part in parts)
        return f'"{label}",' * is_labelled + padded.replace("?", "NaN")

    header = ("label",) * is_labelled + tuple(f"x{at}" for at in range(channels * length))
    table = replace(text, rewrite=lambda lines: _rewritten(lines, joined))
    layout = Layout(header, len(header), table.top(HEAD_ROWS), "")
    return table, replace(layout, channels=channels, is_ragged=len(lengths) > 1)


def _rewritten(lines: Iterable[str], rewrite: Callable[[str], str]) -> Iterator[str]:
    is_data = False
    for line in map(str.strip, lines):
        yield f"{rewrite(line)}\n" if is_data and line[:1] not in "%#" else "\n"
        is_data = is_data or line.lower() == "@data"


def _split_ts(line: str, is_labelled: bool) -> tuple[str, list[str]]:
    parts = (_STAMPED.sub(r"\1", line) if "(" in line else line).split(":")
    return (parts[-1], parts[:-1]) if is_labelled else ("", parts)


def _split_relational(line: str) -> tuple[str, list[str]]:
    values, _, label = line[1:].partition(line[0])
    return label.strip(",'\" "), values.split("\\n")


def _plain(line: str) -> str:
    return line.replace("'", '"').replace("?", "NaN")
