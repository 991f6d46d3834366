"""The constants of a stream, each declared once with its reason, for Python and for the C."""

from dataclasses import dataclass
from typing import ClassVar, TypeVar, cast

Number = TypeVar("Number", int, float)


@dataclass(frozen=True)
class Constant:
    """A number, and the comment that the C prints beside it: its unit, and why it is so."""

    value: int | float
    reason: str


def constant(value: Number, reason: str) -> Number:
    """Declare a member of a `Constants` class, where it then reads as a plain number."""
    return cast(Number, Constant(value, reason))


class Constants:
    """A group of constants. The template filter `c_constants` prints one as `#define` lines.

    A subclass has its parent's constants too, and may declare them anew.
    """

    declared: ClassVar[dict[str, Constant]] = {}

    def __init_subclass__(cls) -> None:
        own = {name: c for name, c in vars(cls).items() if isinstance(c, Constant)}
        cls.declared = cls.declared | own
        for name, member in own.items():
            setattr(cls, name, member.value)
