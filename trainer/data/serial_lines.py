"""What a board prints on a serial port: lines of values, among time stamps and chatter."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

_NOISE = re.compile(r"\x1b\[[\d;]*m|\\[rn]|^b(?=['\"])|^\"(?=\d\d:)|[\0-\10]")
"""Colour codes, and what Python's `print` makes of bytes."""
_CLOCK = r"(?:\d{4}[-/.]\d\d[-/.]\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d+)?"
_STAMP = re.compile(
    rf"\s*(?:\[\s*(?P<bracketed>{_CLOCK}|\d+\.\d+(?=\]\s*\S))(?:,(?P<micro>\d{{3}}))?\]"
    rf"|(?P<bare>{_CLOCK})(?=\s|:\s|>|->|$)|[EWIDV] \((?P<millis>\d+)\))"
    r"\s*(?:->|>|:|- |<\w+> \w+:|(?<=\) )\w+:)?"
)
_TELEPLOT = re.compile(r">(\w+):(\d+):([^:;]+)")
"""A name, milliseconds and a value."""
_VALUE = re.compile(
    r"((?:[+-]|(?<![\w.^/]))(?:\d++\.?+\d*+|\.\d++)(?:e[+-]?\d+)?|-?\b(?:nan|inf|ovf)\b)",
    re.ASCII | re.IGNORECASE,
)
_NUMBERED_NAME = re.compile(r"(?i)\b(ch|channel|sensor|adc|axis) (\d+)(?= ?[:=])|(\w)\[(\d+)\]")
_UNIT = re.compile(
    r" ?(m/s\^?[2²]|(?:rad|deg|°)/s|dps|m?g|[mµu]?[VATs]|°C?|deg[CF]?|C|%|[hk]?Pa|k?Hz|[cm]m|bpm)"
    r"(?![\w/]| ?[:=])"
)
_PUNCTUATION = " \t\r\n,;|:=>$<(){}[]\"'*#"


class Line(NamedTuple):
    """The values on one line."""

    stamp: str
    """The time in front, as a time of day or in seconds; or empty."""
    names: tuple[str, ...]
    """One for each value, with any unit in brackets; empty where the line gives none."""
    cells: tuple[str, ...]
    word: str = ""
    """What follows the values, such as a label."""

    @property
    def values(self) -> list[float]:
        """The numbers. An Arduino's `nan`, `inf` and `ovf` are all NaN."""
        return [float(cell) if cell else math.nan for cell in self.cells]


def split_stamp(line: str) -> tuple[str, str]:
    """Return the time that a monitor or a logging library put in front, and the rest."""
    line = _NOISE.sub("", line).replace("\N{MINUS SIGN}", "-").rstrip()
    if plotted := _TELEPLOT.fullmatch(line):
        return f"{plotted[2]}e-3", f"{plotted[1]}:{plotted[3]}"
    if not (found := _STAMP.match(line)):
        return "", line
    if found["millis"]:
        return f"{found['millis']}e-3", line[found.end() :].strip()
    stamp = (found["bracketed"] or found["bare"]) + (found["micro"] or "")
    return stamp, line[found.end() :].strip()


def parse_line(line: str) -> Line | None:
    """Return the values of `1,2`, `[1 2]`, `x:1 y:2` or `12:00:00.000 -> x=1 g`, if it has any."""
    stamp, text = split_stamp(line)
    if ";" in text.rstrip(";") and "." not in text:
        text = re.sub(r"(?<=\d),(?=\d+(?:;|$))", ".", text)
    parts = _VALUE.split(_NUMBERED_NAME.sub(r"\1\2\3\4", text))
    gaps, numbers = parts[::2], parts[1::2]
    if not numbers:
        return None
    units = [_UNIT.match(gap) for gap in gaps[1:]]
    gaps[1:] = [gap[unit.end() if unit else 0 :] for gap, unit in zip(gaps[1:], units, strict=True)]
    names = tuple(
        f"{name} ({unit[1]})".lstrip() if unit else name
        for name, unit in zip(_names(gaps[:-1]), units, strict=True)
    )
    cells = tuple("" if number[-1].isalpha() else number for number in numbers)
    return Line(stamp, names, cells, gaps[-1].strip(_PUNCTUATION))


def _names(gaps: Sequence[str]) -> list[str]:
    """Name the values of `Gyro X: 1 Y: 2` Gyro X and Gyro Y, and of `a: 1 2` a and a 1."""
    names: list[str] = []
    family, count = "", 0
    for gap in gaps:
        name = " ".join(re.sub(r"[^\w()/^²°%]", " ", gap.strip(_PUNCTUATION)).split())
        name += ")" * (name.count("(") - name.count(")"))
        count = 0 if name else count + 1
        if len(name) == 1 and re.fullmatch(r".+ \w", family):
            name = family[:-1] + name
        family = name or family
        names.append(name or (f"{family} {count}" if family else ""))
    return names


@dataclass(frozen=True)
class LineFormat:
    """The form of the lines that hold samples. All others are chatter."""

    parts: tuple[tuple[str, ...], ...]
    """The names on each line of a sample, which may take several."""

    @staticmethod
    def of(lines: Iterable[str]) -> "LineFormat | None":
        """Learn the commonest form of some lines; None if no form comes twice."""
        forms = [parsed.names for line in lines if (parsed := parse_line(line))]
        counts = Counter(forms)
        most = max(counts.values(), default=0)
        if most < 2:
            return None
        common = [form for form, count in counts.items() if count >= max(0.8 * most - 1, 2)]
        turns = [form for form in forms if form in common]
        in_turn = sum(a == b for a, b in pairwise(turns)) <= len(turns) / 10
        return LineFormat(tuple(common) if in_turn else (counts.most_common(1)[0][0],))

    @property
    def names(self) -> tuple[str, ...]:
        """One for each value of a sample."""
        return tuple(name for part in self.parts for name in part)

    def is_part(self, line: str) -> bool:
        """Tell whether a line has the form of a sample, or of a part of one."""
        parsed = parse_line(line)
        return parsed is not None and parsed.names in self.parts

    def samples(self, lines: Iterable[str]) -> Iterator[Line | None]:
        """Yield for each line the sample that it completes, or None."""
        gathered: list[Line] = []
        for line in lines:
            parsed = parse_line(line)
            if parsed and parsed.names == self.parts[len(gathered)]:
                gathered.append(parsed)
            elif parsed and parsed.names in self.parts:  # A line of this sample was lost.
                gathered = [parsed] if parsed.names == self.parts[0] else []
            if len(gathered) < len(self.parts):
                yield None
                continue
            cells = tuple(cell for part in gathered for cell in part.cells)
            yield Line(gathered[0].stamp, self.names, cells, gathered[-1].word)
            gathered = []
