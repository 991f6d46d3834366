"""One HTML page that needs no other file and no network: the answer first, then the evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from vpsvm.host.reporting.look import Plot
from vpsvm.trainer.support.outputs import write_file

_SIGNATURE = '<!doctype html>\n<html lang="en" data-generator="vpsvm">'


@dataclass(frozen=True)
class Facts:
    """Names and their values. Those that are None are left out."""

    values: Mapping[str, object]
    title: str = ""


@dataclass(frozen=True)
class Table:
    """Rows under a header: the first column aligned left, the others right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""


@dataclass(frozen=True)
class Code:
    """Lines to be copied as they are, such as a command."""

    text: str


Block = str | Plot | Facts | Table | Code
"""A string is a paragraph."""


@dataclass(frozen=True)
class Section:
    """A heading, and what stands under it. Blocks that are None are left out."""

    title: str
    blocks: Sequence[Block | None]


Tone = Literal["neutral", "good", "warning", "bad"]


@dataclass(frozen=True)
class Verdict:
    """An answer in a sentence, and what a reader must know in order to trust it."""

    answer: str
    tone: Tone = "neutral"
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    """All text is shown as it is: none of it is taken for markup."""

    title: str
    verdict: str
    """The answer, in a sentence."""
    tone: Tone = "neutral"
    detail: str = ""
    """What a reader must know in order to trust the verdict."""
    highlights: Mapping[str, object] = field(default_factory=dict)
    """A few figures shown large, by name. Those that are None are left out."""
    sections: Sequence[Section] = ()
    further: Sequence[Verdict] = ()
    """The answers to other questions, which must not be mistaken for the first."""

    def html(self) -> str:
        """Return the whole page."""
        environment = Environment(
            loader=PackageLoader("vpsvm.host.reporting"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters["kind"] = lambda block: type(block).__name__
        template = environment.get_template("page.html.j2")
        return f"{_SIGNATURE}\n{template.render(page=self, version=version('vpsvm'))}\n"

    def save(self, path: str | Path) -> None:
        """Write the page, replacing only another of ours."""
        write_file(Path(path), self.html(), ours=is_page)


def is_page(path: Path) -> bool:
    """Tell whether this file is one of these pages, and so may be replaced."""
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE
