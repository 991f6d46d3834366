"""Blocks of a Cortex-M's Thumb code: where they branch, and what stack and alignment they need."""

import re

import capstone

from vpsvm.host.emulator.core.blocks import Block
from vpsvm.host.emulator.core.instructions import Instruction, core_registers, decode

_SP, _PC = 13, 15
_IMMEDIATE = re.compile(r"#(-?(?:0x)?[0-9a-f]+)")
_PLUS_CONSTANT = re.compile(r"(\w+, ){1,2}#\w+")
_COPY = re.compile(r"\w+, \w+")
_WORD_ALIGNED = ("ldrd", "strd", "ldm", "stm", "vld", "vst")


class ThumbBlock(Block):
    @staticmethod
    def decode(code: bytes, address: int) -> list[Instruction]:
        mode = capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS | capstone.CS_MODE_V8
        return decode(capstone.CS_ARCH_ARM, mode, code, address)

    @staticmethod
    def stack_growth(instruction: Instruction) -> int:
        name, operands = instruction.name, instruction.operands
        if name in ("push", "vpush") or (name.endswith("db") and operands.startswith("sp!")):
            return 4 * instruction.listed_words
        if name in ("pop", "vpop") or operands.startswith("sp!"):
            return -4 * instruction.listed_words
        if constant := _IMMEDIATE.search(operands):
            if re.fullmatch(r"sp, (sp, )?#\w+", operands) and name.startswith(("add", "sub")):
                return int(constant[1], 0) * (1 if name.startswith("sub") else -1)
            if re.search(r"\[sp, #\S+\]!|\[sp\], #", operands):
                return -int(constant[1], 0)
        return 0

    @property
    def branch_target(self) -> int | None:
        if self.instructions and self.instructions[-1].mnemonic in ("b", "b.w", "bl"):
            return int(self.instructions[-1].operands.removeprefix("#"), 0)
        return None

    @property
    def aligned_registers(self) -> set[int]:
        """An address is followed through moves and steps of whole words.

        Others that the block computes, and conditional accesses, are left out.
        """
        needed: set[int] = set()
        origins = {number: number for number in range(_PC) if number != _SP}
        conditional = 0
        for instruction in self.instructions:
            if instruction.name.startswith(_WORD_ALIGNED) and not conditional:
                address = instruction.operands.rpartition("[")[2]
                needed |= {origins[base] for base in core_registers(address)[:1] if base in origins}
            step = None if conditional else _word_step(instruction)
            moved = {step[0]: origins[step[1]]} if step and step[1] in origins else {}
            written = _maybe_written(instruction)
            origins = {key: origins[key] for key in origins.keys() - written} | moved
            is_it = instruction.name == "it"
            conditional = len(instruction.mnemonic) - 1 if is_it else max(conditional - 1, 0)
        return needed


def _word_step(instruction: Instruction) -> tuple[int, int] | None:
    """Return the target and the source, if it sets one register to another plus whole words."""
    operands, constant = instruction.operands, _IMMEDIATE.search(instruction.operands)
    if constant and int(constant[1], 0) % 4:
        return None
    if instruction.name.startswith(("ldm", "stm", "vldm", "vstm")) and "!" in operands:
        base = core_registers(operands)[0]
        return base, base
    if instruction.name in ("add", "sub", "addw", "subw") and _PLUS_CONSTANT.fullmatch(operands):
        registers = core_registers(operands)
        return registers[0], registers[-1]
    if instruction.name == "mov" and _COPY.fullmatch(operands):
        target, source = core_registers(operands)
        return target, source
    return None


def _maybe_written(instruction: Instruction) -> set[int]:
    """Return at least every integer register that `instruction` changes."""
    operands = instruction.operands
    if "!" in operands or "]," in operands or "{" in operands:
        return set(core_registers(operands))
    two_results = instruction.name.startswith(("ldrd", "vmov", "umaal", "smlsld"))
    two_results |= instruction.name[1:].startswith(("mull", "mlal"))
    return set(core_registers(operands.partition("[")[0])[: 2 if two_results else 1])
