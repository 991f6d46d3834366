"""What a straight run of instructions costs and needs, worked out once before it first runs."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Self

from vpsvm.host.emulator.core.instructions import Instruction
from vpsvm.host.emulator.core.timing import CycleModel

_WIDEST_INSTRUCTION = 4


@dataclass(frozen=True)
class Block(ABC):
    """Instructions that run from the first to the last, since only the last can branch."""

    instructions: tuple[Instruction, ...]
    following: Instruction | None
    """What lies next in memory."""

    @classmethod
    def at(cls, flash: bytes, offset: int, address: int, size: int) -> Self:
        """Decode the `size` bytes that lie at `offset` in `flash` and run at `address`."""
        found = cls.decode(flash[offset : offset + size + _WIDEST_INSTRUCTION], address)
        inside = tuple(each for each in found if each.address < address + size)
        return cls(inside, next(iter(found[len(inside) :]), None))

    @staticmethod
    @abstractmethod
    def decode(code: bytes, address: int) -> list[Instruction]:
        """Return the instructions of `code`, up to the first that is not valid."""

    @staticmethod
    @abstractmethod
    def stack_growth(instruction: Instruction) -> int:
        """Return the bytes by which it lowers the stack pointer, as far as constants tell."""

    def charges(self, model: CycleModel) -> list[tuple[Instruction, int]]:
        """Return the cycles due to each instruction, without those of a taken branch.

        An emulator also ends blocks where nothing branches, so `following` may be charged too.
        """
        run = (*self.instructions, *filter(None, [self.following]))
        return [(each, model.own_cycles(each)) for each in self.instructions] + [
            (second, cycles)
            for first, second in pairwise(run)
            if (cycles := model.overlap_cycles(first, second))
        ]

    @property
    def stack_depth(self) -> int:
        """The most bytes by which it lowers the stack pointer."""
        return max(accumulate(map(self.stack_growth, self.instructions), initial=0))

    @property
    def moves_stack(self) -> bool:
        """Whether it assigns to the stack pointer, which `stack_depth` may not foresee."""
        return any(each.first_operand in ("sp", "msp") for each in self.instructions)

    @property
    def branch_target(self) -> int | None:
        """Where it always goes, if it ends in a direct branch and the cycle model needs to know."""
        return None

    @property
    def aligned_registers(self) -> set[int]:
        """The registers that must hold multiples of four on entry, or the chip would fault."""
        return set()
