"""Decode machine code, and tell which registers an Arm instruction names."""

import re
from dataclasses import dataclass

import capstone

_REGISTER_ALIASES = {"sb": 9, "sl": 10, "fp": 11, "ip": 12, "sp": 13, "lr": 14, "pc": 15}
_CORE_REGISTER = re.compile(r"\b(?:r(\d+)|(sb|sl|fp|ip|sp|lr|pc))\b")
_FLOAT_REGISTER = re.compile(r"\b([sd])(\d+)\b")


@dataclass(frozen=True)
class Instruction:
    """One instruction, as a disassembler spells it."""

    address: int
    size: int
    name: str
    """The operation alone, such as `ldr`."""
    mnemonic: str
    """With its condition and width, such as `ldrne.w`."""
    operands: str

    def __str__(self) -> str:
        return f"{self.mnemonic} {self.operands}".strip()

    @property
    def is_float(self) -> bool:
        """Whether it needs the FPU."""
        return self.name.startswith("v") or self.name == "fmstat"

    @property
    def first_operand(self) -> str:
        return self.operands.partition(",")[0]

    @property
    def listed_words(self) -> int:
        """The number of words that its register list moves; 0 without a list."""
        listed = self.operands.partition("{")[2]
        return len(core_registers(listed)) + len(float_registers(listed))


def decode(architecture: int, mode: int, code: bytes, address: int) -> list[Instruction]:
    """Return the instructions of `code`, up to the first that Capstone finds invalid."""
    decoder = capstone.Cs(architecture, mode)
    return [
        Instruction(found.address, found.size, found.insn_name(), found.mnemonic, found.op_str)
        for found in decoder.disasm(code, address)
    ]


def core_registers(operands: str) -> list[int]:
    """Return the numbers of the integer registers named in `operands`, in order."""
    return [
        int(number) if number else _REGISTER_ALIASES[alias]
        for number, alias in _CORE_REGISTER.findall(operands)
    ]


def float_registers(operands: str) -> set[int]:
    """Return the single-precision registers named in `operands`. A double covers two."""
    return {
        single
        for width, number in _FLOAT_REGISTER.findall(operands)
        for single in ([int(number)] if width == "s" else [2 * int(number), 2 * int(number) + 1])
    }
