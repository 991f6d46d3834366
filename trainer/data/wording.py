"""Small helpers for messages."""

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join names on one line, cutting a long list short."""
    shown = [name[:60] if name.isprintable() else repr(name[:60]) for name in names[:most]]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown) + rest


def counted(count: int, noun: str) -> str:
    """Return `1 row` or `2,000 rows`."""
    plural = "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"
