"""Blocks of RV32IMC code."""

import re

import capstone

from vpsvm.host.emulator.core.blocks import Block
from vpsvm.host.emulator.core.instructions import Instruction, decode

_STACK_STEP = re.compile(r"(?:c\.)?addi(?:16sp)? sp, (?:sp, )?(\S+)")


class RiscVBlock(Block):
    @staticmethod
    def decode(code: bytes, address: int) -> list[Instruction]:
        mode = capstone.CS_MODE_RISCV32 | capstone.CS_MODE_RISCVC
        return decode(capstone.CS_ARCH_RISCV, mode, code, address)

    @staticmethod
    def stack_growth(instruction: Instruction) -> int:
        step = _STACK_STEP.fullmatch(str(instruction))
        return -int(step[1], 0) if step else 0
