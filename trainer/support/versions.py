"""Lets a stored dataclass gain fields without changing the files that do not use them."""

from dataclasses import Field, field
from typing import Any, TypeVar

T = TypeVar("T")


def added_in(version: int, default: T) -> T:
    """Declare a field that this version of its format brought. `default` is the older behaviour.

    At its default the field is not written, so an older model keeps its text and its fingerprint.
    """
    return field(default=default, metadata={"version": version})


def version_of(member: Field[Any]) -> int:
    """Return the first version of the format that can hold this field."""
    return member.metadata.get("version", 1)
