"""The cycle models: what an instruction costs at zero wait states, after Arm's manuals."""

from collections.abc import Mapping
from dataclasses import dataclass

from vpsvm.host.emulator.core.instructions import Instruction, float_registers

_LOADS = {"ldr", "ldrb", "ldrh", "ldrsb", "ldrsh", "ldrex", "ldrexb", "ldrexh"}
_STORES = {"str", "strb", "strh", "strex", "strexb", "strexh"}
_ACCUMULATING = {"vfma", "vfms", "vfnma", "vfnms", "vmla", "vmls", "vnmla", "vnmls"}
_FLOAT_ARITHMETIC = _ACCUMULATING | {
    *("vadd", "vsub", "vmul", "vnmul", "vdiv", "vsqrt"),
    *("vcvt", "vcvtr", "vcvtb", "vcvtt"),
}
_READING_FIRST_OPERAND = _ACCUMULATING | {"vstr", "vcmp", "vcmpe", "vpush"}


@dataclass(frozen=True)
class CycleModel:
    """An instruction takes one cycle, and one for each word of its register list, unless listed."""

    cycles: Mapping[str, int]
    taken_branch: int
    """The cycles that refill the pipeline, on top of the branch's own."""
    overlaps: bool = False
    """Whether an instruction's cost depends on the one before."""
    popped_return: int = 0
    """What a `pop` into the program counter takes beyond its words and the branch."""

    def own_cycles(self, instruction: Instruction) -> int:
        """Return the cost of an instruction alone, whether or not an IT block skips it."""
        returns = instruction.name == "pop" and "pc" in instruction.operands
        usual = 1 + instruction.listed_words + self.popped_return * returns
        return self.cycles.get(instruction.name, usual)

    def overlap_cycles(self, previous: Instruction, instruction: Instruction) -> int:
        """Return what `instruction` saves (-1) or loses (1) by directly following `previous`."""
        if not self.overlaps:
            return 0
        if previous.name in _LOADS and previous.first_operand != "pc":
            return -1 if instruction.name in _LOADS or instruction.name in _STORES else 0
        if previous.name in _FLOAT_ARITHMETIC:
            return int(bool(float_registers(previous.first_operand) & _float_inputs(instruction)))
        return 0


def _float_inputs(instruction: Instruction) -> set[int]:
    if instruction.name.startswith(("vld", "vpop")):
        return set()
    if instruction.name in _READING_FIRST_OPERAND:
        return float_registers(instruction.operands)
    return float_registers(instruction.operands.partition(",")[2])


_ACCESSES = dict.fromkeys((*_LOADS, *_STORES), 2)
# Where the manual gives a range that depends on the operands, this is its middle.
_ARMV7 = _ACCESSES | {"ldrd": 3, "strd": 3, "sdiv": 7, "udiv": 7}
_M3_MULTIPLIES = {"mla": 2, "mls": 2, "smull": 4, "umull": 4, "smlal": 6, "umlal": 6}
_M4_FLOATS = dict.fromkeys(_ACCUMULATING, 3) | {"vldr": 2, "vstr": 2, "vdiv": 14, "vsqrt": 14}

CYCLE_MODELS = {
    # With the one-cycle multiplier, which the RP2040, SAMD21 and STM32G0 have.
    "m0plus": CycleModel(_ACCESSES | {"bl": 2}, taken_branch=1, popped_return=1),
    "m3": CycleModel(_ARMV7 | _M3_MULTIPLIES, taken_branch=2, overlaps=True),
    "m4": CycleModel(_ARMV7 | _M4_FLOATS, taken_branch=2, overlaps=True),
}
"""By core. Arm publishes no table for the M7 or the M33, and RISC-V chips differ."""

NO_MODEL = CycleModel({}, taken_branch=0)
"""Keeps time on the other cores, so that a run can be cut short. It is never reported."""
