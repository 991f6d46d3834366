"""Small helpers for messages."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from vpsvm.trainer.support.progress import log

_MOST_ALIKE = 3


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join names on one line, cutting a long list short."""
    shown = [name[:60] if name.isprintable() else repr(name[:60]) for name in names[:most]]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown) + rest


@contextmanager
def without_repeats() -> Iterator[None]:
    """Show a note that comes for many files only for the first few, and count the rest."""
    counts: Counter[tuple[str, int]] = Counter()
    held: dict[tuple[str, int], logging.LogRecord] = {}

    def is_early(record: logging.LogRecord) -> bool:
        kind = (record.pathname, record.lineno)
        counts[kind] += 1
        if counts[kind] >= _MOST_ALIKE:
            held.setdefault(kind, record)
        return counts[kind] < _MOST_ALIKE

    log.filters.insert(0, is_early)  # Ahead of a block that holds notes back.
    try:
        yield
    finally:
        log.removeFilter(is_early)
        for kind, record in held.items():
            if more := counts[kind] - _MOST_ALIKE:
                record.msg = f"{record.msg} (and {more:,} more like this)"
            log.handle(record)


def counted(count: int, noun: str) -> str:
    """Return `1 row` or `2,000 rows`."""
    plural = "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"
