"""The largest inputs accepted. Each is far above real use, and checked before memory is spent."""

from pathlib import Path

from vpsvm.trainer.support.errors import InputError

MAX_TEXT_BYTES = 2**32
"""Of a table or recording stored as text."""
MAX_LINE_CHARACTERS = 2**22
MAX_WORKBOOK_BYTES = 2**30
"""Of an .xlsx file, once unpacked."""
MAX_DOCUMENT_BYTES = 2**28
"""Of JSON or CBOR, which take ten times as much once parsed."""
MAX_UNPACKED_BYTES = 2**32
"""Of an archive and those within it."""
MAX_PACKING_RATIO = 200
"""Of an archive that unpacks to more than `MAX_DOCUMENT_BYTES`. Tables reach about 10."""
MAX_ENTRIES = 100_000
"""Files in an archive and those within it, or variables in a file."""
MAX_ARCHIVE_DEPTH = 2
"""A zip file of zip files is read."""
MAX_DEPTH = 32
"""Levels of objects, structs, groups or folders in one file."""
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


def require_unpacked_size(size: int, source: Path) -> None:
    """Refuse what would unpack to too many bytes."""
    plausible = max(MAX_DOCUMENT_BYTES, MAX_PACKING_RATIO * source.stat().st_size)
    limit = min(MAX_UNPACKED_BYTES, plausible)
    require_within(size, limit, f"{source} unpacks to {{}} bytes or more", "Unpack it yourself.")


def require_values(count: int, source: Path) -> None:
    """Refuse a file with more values than may be held in memory."""
    require_within(count, MAX_VALUES, f"{source} holds {{}} values", "Split it.")


def require_entries(count: int, source: Path) -> None:
    """Refuse a file with too many files or variables in it."""
    require_within(count, MAX_ENTRIES, f"{source} has at least {{}} entries", "Split it.")


def require_depth(depth: int, source: Path) -> None:
    """Refuse a file whose parts lie too deep within each other."""
    require_within(depth, MAX_DEPTH, f"{source} is nested {{}} levels deep", "Save it flatter.")


def require_window_length(length: int, source: Path) -> None:
    """Refuse rows longer than any window."""
    require_within(
        length,
        MAX_WINDOW_LENGTH,
        f"{source} has rows of {{}} values",
        "Put one window in each row, or a recording's samples in a column.",
    )
