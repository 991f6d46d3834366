"""Turns serial logs, and lines in brackets or with a terminator, into delimited text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import tee

from vpsvm.trainer.data.serial_lines import LineFormat, split_stamp
from vpsvm.trainer.data.tables.delimited import DelimitedText
from vpsvm.trainer.data.tables.numbers import is_number
from vpsvm.trainer.data.tables.table import HEAD_ROWS, Layout
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support.progress import log, muted

_MOST_CHANNELS = 64
"""A longer line is a window."""
_NUMBER = r"[+-]?\.?\d[\d.e+-]*"
_PAIR = re.compile(
    rf"(?:{_NUMBER}[ ,;\t]+)?[>${{\"' ]*[^\W\d][\w ()\[\]/^]*[\"']? ?"
    rf"(?!(?<=\d):\d\d:)[:=]\s*[(\[]?{_NUMBER}"
)
_WORD_PAIRS = re.compile(rf"(?:[A-Za-z]\w*[ ,;\t]+{_NUMBER}(?:[ ,;\t]+|$)){{3,}}")
_LIST = re.compile(rf"{_NUMBER}(?:, ?{_NUMBER})+,?")
_MARKED_STAMP = re.compile(
    r"\s*(?:\S+ )?\S+\s*-?>|.{0,8}[EWIDV] \(|\s*\[[^\]]+\](?: [^\d+-]|\s+\S+,)"
)
_WRAPPED = re.compile(r"\s*(b'|[\[({<$]+)?.*\d.*?((?:\\r)?\\n'|[\])}>]+[,;]?|,?[;#*])\s*")


def open_log(text: DelimitedText, lines: Sequence[str]) -> tuple[DelimitedText, Layout] | None:
    """Return a log with time stamps or named values as a table; None for any other text."""
    judged = lines[len(lines) // 2 :][-20:]
    if 2 * sum(map(_is_logged, judged)) <= len(judged) or not (form := LineFormat.of(lines)):
        return None
    samples = list(form.samples(lines))
    found = [sample for sample in samples if sample]
    if not found:
        return None
    if any(_may_hold_decimal_commas(line) for line in judged if form.is_part(line)):
        log.warning(
            f"{text.path}: its numbers come in pairs, as in 1,25, and each is read as two. "
            "If those are decimal commas, replace them by points."
        )
    chatter = [split_stamp(line)[1] for line in lines[: samples.index(found[0])]]
    is_stamped = bool(found[-1].stamp) and len(form.names) <= _MOST_CHANNELS
    words = {sample.word for sample in found}
    is_labelled = len(words) > 1 and "" not in words

    def rewrite(source: Iterable[str]) -> Iterator[str]:
        own, parsed = tee(source)
        is_started, strays = False, list[int]()
        for number, (line, sample) in enumerate(zip(own, form.samples(parsed), strict=True), 1):
            if sample and (sample.stamp or not is_stamped):
                is_started = True
                cells = [sample.stamp] * is_stamped + [cell or "nan" for cell in sample.cells]
                cells += [sample.word] * is_labelled
                yield "\t".join(cells) + "\n" * line.endswith(("\n", "\r"))
            elif not split_stamp(line)[1].strip():
                yield "\n"
            else:
                strays += [number] * (is_started and not form.is_part(line))
                yield "#\n"
        if strays:
            log.warning(
                f"{text.path}, row {strays[0]} is unlike the samples and is left out "
                f"({counted(len(strays), 'row')} in all)."
            )

    names = _headings(form.names, chatter)
    clock = "time" if ":" in found[-1].stamp else "time (s)"
    header = (*[clock] * is_stamped, *names, *["label"] * is_labelled)
    table = replace(text, delimiter="\t", rewrite=rewrite)
    with muted():
        top = table.top(HEAD_ROWS * len(form.parts) + len(chatter))
    body = [row for row in top if row.cells != ["#"]]
    return table, Layout(header if any(header) else None, len(header), body, "\n".join(chatter))


def unwrapped(text: DelimitedText, lines: Sequence[str]) -> DelimitedText:
    """Take off what stands round every line, as in `[1, 2]`, `$1 2;` or `b'1,2\\n'`."""
    judged = lines[len(lines) // 2 :][-20:]
    matches = [_WRAPPED.fullmatch(line[:50] + line[50:][-50:]) for line in judged]
    marks = [(match[1] or "", match[2]) for match in matches if match]
    if not marks or marks.count(marks[0]) < 0.8 * len(judged):
        return text
    opening, closing = marks[0]
    if closing == ";" and judged[0].count(";") > 1:  # It is the delimiter.
        return text
    if not opening and closing[0] in "])}>":  # It belongs to a label.
        return text

    def rewrite(source: Iterable[str]) -> Iterator[str]:
        for line in source:
            bare = line.strip().removeprefix(opening)
            is_whole = bare.endswith(closing) or line.endswith(("\n", "\r"))
            yield bare.removesuffix(closing) + "\n" * is_whole

    return replace(text, rewrite=rewrite)


def _is_logged(line: str) -> bool:
    stamp, rest = split_stamp(line[:2000])
    if _PAIR.match(rest) or _WORD_PAIRS.fullmatch(rest):
        return True
    is_list = _LIST.fullmatch(rest.rpartition(",")[0] + ",0") and not is_number(rest)
    return bool(stamp and (is_list or _MARKED_STAMP.match(line[:200])))


def _may_hold_decimal_commas(line: str) -> bool:
    """As `x: 0,1 y: 9,8` may. Between semicolons they do, and are read so."""
    text = split_stamp(line)[1]
    is_plain = "." in text or ";" in text.rstrip(";") or re.search(r"\d,\d+,\d|\d,-", text)
    return not is_plain and len(re.findall(r"\d,\d", text)) > 1


def _headings(names: tuple[str, ...], chatter: Sequence[str]) -> Sequence[str]:
    """A sketch often prints the names once, before the first sample."""
    for line in () if any(names) else reversed(chatter):
        cells = [cell.strip() for cell in re.split(r"[,;\t|]", line)]
        if len(cells) == len(names) > 1 and all(re.fullmatch(r"[^\W\d][^:=]*", c) for c in cells):
            return cells
    return [name or str(at) for at, name in enumerate(names)] if any(names) else names
