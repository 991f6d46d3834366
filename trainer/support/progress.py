"""How library code tells of its work without knowing who listens.

Nothing is shown unless a listener is installed, as the command line does.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Advance = Callable[[int], None]
Listener = Callable[[str, int | None], AbstractContextManager[Advance]]

log = logging.getLogger("vpsvm")
"""One-line notes (`info`) and warnings; the command line prints both on standard error."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the tasks started in this block to `listener`, or hide them with None."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def muted() -> Iterator[list[logging.LogRecord]]:
    """Hold back the notes and warnings of a step that may be done again, and yield their list."""
    held: list[logging.LogRecord] = []

    def hold(record: logging.LogRecord) -> bool:
        held.append(record)
        return False

    log.filters.insert(0, hold)  # Ahead of an outer block's.
    try:
        yield held
    finally:
        log.removeFilter(hold)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Yield the warnings that are shown from now on, after those that an outer block has seen.

    Each is shown once, however often the step that gives it is repeated.
    """
    if (seen := _warnings.get()) is not None:
        yield seen
        return
    noted: list[str] = []
    said: set[str] = set()

    def note(record: logging.LogRecord) -> bool:
        if _warnings.get() is not noted:  # Another thread's.
            return True
        if (message := record.getMessage()) in said:
            return False
        said.add(message)
        if record.levelno >= logging.WARNING:
            noted.append(message)
        return True

    token = _warnings.set(noted)
    log.addFilter(note)
    try:
        yield noted
    finally:
        log.removeFilter(note)
        _warnings.reset(token)


@contextmanager
def task(description: str, total: int | None = None) -> Iterator[Advance]:
    """Announce work of `total` steps, and yield the function that counts finished ones."""
    listener = _listener.get()
    if listener is None:
        yield lambda steps: None
    else:
        with listener(description, total) as advance:
            yield advance


def track(items: Iterable[T], description: str) -> Iterator[T]:
    """Yield `items`, counting each as one step of a task."""
    with task(description, len(items) if isinstance(items, Sized) else None) as advance:
        for item in items:
            yield item
            advance(1)
