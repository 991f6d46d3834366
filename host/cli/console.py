"""The look of every command: results on standard output, all else on standard error."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from vpsvm.trainer.support.progress import Advance, listening, log

_out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
_err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def show(text: str = "", style: str | None = None) -> None:
    """Print one line of a result."""
    _out.print(text, style=style)


def show_json(result: Mapping[str, Any]) -> None:
    """Print a result as one JSON object. NumPy values become plain ones."""
    print(json.dumps(result, default=lambda value: value.tolist(), allow_nan=False))


def show_facts(title: str, facts: Mapping[str, object]) -> None:
    """Print a heading over aligned names and values, leaving out those that are None."""
    known = {name: value for name, value in facts.items() if value is not None}
    width = max(map(len, known), default=0)
    show(title, "bold")
    for name, value in known.items():
        show(f"  {name:<{width}}  {value}")


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print columns: the first aligned left, the others right."""
    lines = [list(header), *([_printable(str(cell)) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [line[0] + gaps[0], *map(str.__add__, gaps[1:], line[1:])]
        show("  " + "  ".join(cells).rstrip(), "dim" if line is lines[0] else None)


def show_error(message: str) -> None:
    """Print the reason that a command stops."""
    _err.print(f"error: {message}", style="red")


@contextmanager
def reporting() -> Iterator[None]:
    """Show the library's notes, warnings and progress while a command runs."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A label need not exist in the console's code page.
            stream.reconfigure(errors="backslashreplace")
    handler, level = _NoteHandler(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with listening(_Bars().task if _err.is_terminal else None):
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            _err.print(f"warning: {record.getMessage()}", style="yellow")
        else:
            _err.print(record.getMessage(), style="dim")


class _Bars:
    """Progress bars that are on the screen only while some task runs."""

    def __init__(self) -> None:
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=_err,
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
        )

    @contextmanager
    def task(self, description: str, total: int | None) -> Iterator[Advance]:
        bar = self._progress.add_task(description, total=total)
        self._progress.start()
        try:
            yield lambda steps: self._progress.advance(bar, steps)
        finally:
            self._progress.remove_task(bar)
            if not self._progress.tasks:
                self._progress.stop()
