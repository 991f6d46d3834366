"""What every benchmark needs: the recordings, a stopwatch and a table."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

DATA = Path(os.environ.get("VPSVM_DATA", Path(__file__).parents[2] / "shared" / "data"))


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Return the result of `work` and its processor seconds, which other load barely moves."""
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
