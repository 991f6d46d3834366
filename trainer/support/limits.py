"""The largest inputs accepted. Each is far above real use, and checked before memory is spent."""

from pathlib import Path

from vpsvm.trainer.support.errors import InputError

MAX_TEXT_BYTES = 2**32
"""Of a table or recording stored as text."""
MAX_LINE_CHARACTERS = 2**22
MAX_WORKBOOK_BYTES = 2**30
"""Of an .xlsx file, once unpacked."""
MAX_VALUES = 2**30
"""Rows times columns, or samples times channels, held in memory at once."""
MAX_MAGNITUDE = 1e38
"""Of any value: the device computes in single precision."""
MAX_WINDOW_LENGTH = 2**14
"""Inputs of a model: every channel's samples and any scalar features."""
MAX_CLASSES = 256
MAX_LABEL_CHARACTERS = 256
MAX_MODEL_BYTES = 2**28
MAX_RATE = 1e9
"""Samples per second."""


def require_within(amount: float, limit: float, what: str, remedy: str) -> None:
    """Refuse an `amount` past `limit`. `what` is a sentence with {} where the amount goes."""
    if amount > limit:
        before, _, after = what.rpartition("{}")
        raise InputError(f"{before}{amount:,.0f}{after}; the limit is {limit:,.0f}. {remedy}")


def require_window_length(length: int, source: Path) -> None:
    """Refuse rows longer than any window."""
    require_within(
        length,
        MAX_WINDOW_LENGTH,
        f"{source} has rows of {{}} values",
        "Put one window in each row, or a recording's samples in a column.",
    )
