"""The cycle model: what an instruction costs on a Cortex-M4F at zero wait states."""

from vpsvm.host.emulator.core.instructions import Instruction, float_registers

CLOCK_HZ = 84_000_000

TAKEN_BRANCH = 2
"""The cycles that refill the pipeline, on top of the branch's own."""

_LOADS = {"ldr", "ldrb", "ldrh", "ldrsb", "ldrsh", "ldrex", "ldrexb", "ldrexh"}
_STORES = {"str", "strb", "strh", "strex", "strexb", "strexh"}
_ACCUMULATING = {"vfma", "vfms", "vfnma", "vfnms", "vmla", "vmls", "vnmla", "vnmls"}
_FLOAT_ARITHMETIC = _ACCUMULATING | {
    *("vadd", "vsub", "vmul", "vnmul", "vdiv", "vsqrt"),
    *("vcvt", "vcvtr", "vcvtb", "vcvtt"),
}
_READING_FIRST_OPERAND = _ACCUMULATING | {"vstr", "vcmp", "vcmpe", "vpush"}

_CYCLES = {
    **dict.fromkeys((*_LOADS, *_STORES, "vldr", "vstr"), 2),
    **dict.fromkeys(("ldrd", "strd", *_ACCUMULATING), 3),
    **dict.fromkeys(("sdiv", "udiv"), 7),
    **dict.fromkeys(("vdiv", "vsqrt"), 14),
}


def own_cycles(instruction: Instruction) -> int:
    """Return the cost of an instruction alone, whether or not an IT block skips it."""
    return _CYCLES.get(instruction.name, 1 + instruction.listed_words)


def overlap_cycles(previous: Instruction, instruction: Instruction) -> int:
    """Return what `instruction` saves (-1) or loses (1) by directly following `previous`."""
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
