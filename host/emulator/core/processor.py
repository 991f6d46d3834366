"""A Cortex-M or RISC-V core with flash and RAM, in Unicorn, whose every instruction is counted."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import unicorn
from unicorn import arm_const, riscv_const

from vpsvm.host.boards.cores import Core
from vpsvm.host.emulator.core.blocks import Block
from vpsvm.host.emulator.core.image import FLASH_START, RAM_START, Image
from vpsvm.host.emulator.core.native import lend_engine, load_native, unicorn_binding
from vpsvm.host.emulator.core.riscv import RiscVBlock
from vpsvm.host.emulator.core.thumb import ThumbBlock
from vpsvm.host.emulator.core.timing import CYCLE_MODELS, NO_MODEL
from vpsvm.trainer.support.errors import CheckFailed

_METER = Path(__file__).with_name("meter.c")
# Unicorn would reserve a gigabyte for translated code.
_TRANSLATION_BYTES = 32 << 20
# Unicorn checks each write to executable memory for changed code, which is slow.
DATA_ACCESS = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
# Flash is mapped in multiples of this, which is all that the boards have.
_FLASH_STEP = 512 * 1024


@dataclass(frozen=True, kw_only=True)
class Architecture:
    """Unicorn's numbers for an instruction set, and for the registers that a call involves."""

    number: int
    mode: int
    block: type[Block]
    pc: int
    sp: int
    link: int
    first_argument: int
    """Which also holds the result. The other arguments follow it."""


_ARCHITECTURES = {
    "arm": Architecture(
        number=unicorn.UC_ARCH_ARM,
        mode=unicorn.UC_MODE_THUMB,
        block=ThumbBlock,
        pc=arm_const.UC_ARM_REG_PC,
        sp=arm_const.UC_ARM_REG_SP,
        link=arm_const.UC_ARM_REG_LR,
        first_argument=arm_const.UC_ARM_REG_R0,
    ),
    "riscv": Architecture(
        number=unicorn.UC_ARCH_RISCV,
        mode=unicorn.UC_MODE_RISCV32,
        block=RiscVBlock,
        pc=riscv_const.UC_RISCV_REG_PC,
        sp=riscv_const.UC_RISCV_REG_SP,
        link=riscv_const.UC_RISCV_REG_RA,
        first_argument=riscv_const.UC_RISCV_REG_A0,
    ),
}


class Processor:
    """Holds `image` in flash. `extensions` are C files to compile together with the meter."""

    def __init__(self, image: Image, core: Core, ram_bytes: int, *extensions: Path) -> None:
        self.image, self.core = image, core
        self.architecture = architecture = _ARCHITECTURES[core.family]
        self.cycle_model = CYCLE_MODELS.get(core.name, NO_MODEL)
        self.ffi, self.lib = load_native(_METER, *extensions)
        self.blocks: list[tuple[Block, Any]] = []
        """Every block met so far, with the `struct block` that counts its runs."""
        self._failure: BaseException | None = None

        self.ram = self.ffi.new("uint8_t[]", ram_bytes)
        self.engine = engine = unicorn_binding().Uc(architecture.number, architecture.mode)
        # Untold, Unicorn would run instructions that this core lacks.
        models = vars(arm_const) | vars(riscv_const)
        engine.ctl_set_cpu_model(models[f"UC_CPU_{core.emulated_as}"])
        engine.ctl_set_tcg_buffer_size(_TRANSLATION_BYTES)
        engine.ctl_exits_enabled(True)
        size = len(image.flash) + -len(image.flash) % _FLASH_STEP
        self.flash = image.flash.ljust(size, b"\xff")
        # Flash also shows at address 0, so reading through a null pointer does not fault.
        for start, executable in ((FLASH_START, unicorn.UC_PROT_EXEC), (0, 0)):
            engine.mem_map(start, size, unicorn.UC_PROT_READ | executable)
            engine.mem_write(start, self.flash)
        ram_address = int(self.ffi.cast("uintptr_t", self.ram))
        engine.mem_map_ptr(RAM_START, ram_bytes, DATA_ACCESS, ram_address)

        self.meter = meter = self.ffi.new("struct meter *")
        lend_engine(self.ffi, engine, meter.unicorn)
        meter.price = self._on_new_block = self.callback(meter.price, self._price)
        meter.blocks = self._table = self.ffi.new("struct block *[]", size // 2)
        meter.flash_start, meter.flash_size = FLASH_START, size
        meter.branch_cycles = self.cycle_model.taken_branch
        meter.pc_id, meter.sp_id = architecture.pc, architecture.sp
        meter.thumb = core.family == "arm"
        meter.stack_limit, meter.lowest_stack = RAM_START, RAM_START + ram_bytes
        self.confirm(self.lib.meter_attach(meter))

    @staticmethod
    def confirm(error: int) -> None:
        """Raise the error code that Unicorn gave to C, unless it is 0."""
        if error:
            raise unicorn_binding().UcError(error)

    @property
    def pc(self) -> int:
        return self.lib.meter_register(self.meter, self.architecture.pc)

    def set_register(self, register: int, value: int) -> None:
        """Write a register, given Unicorn's number for it."""
        self.lib.meter_set_register(self.meter, register, value)

    def callback(self, pointer: Any, function: Callable[..., Any]) -> Any:
        """Wrap `function` for a C `pointer`. What it raises stops the run, for `check` to raise."""

        def keep(kind: object, error: BaseException, traceback: object) -> None:
            self._failure = self._failure or error
            self.meter.stop = self.lib.STOP_FAILED

        return self.ffi.callback(self.ffi.typeof(pointer), function, onerror=keep)

    def check(self) -> None:
        """Raise whatever broke the last run, if the meter or a callback stopped it."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        meter, lib = self.meter, self.lib
        if meter.stop == lib.STOP_STACK_OVERFLOW:
            excess = meter.stack_limit - meter.lowest_stack
            raise self.failure(f"the stack overflowed, to {excess} bytes below its limit")
        if meter.stop == lib.STOP_FPU_OFF:
            raise self.failure("the FPU is used while SCB_CPACR has it off, or before an ISB")
        if meter.stop == lib.STOP_UNALIGNED:
            raise self.failure("a multi-word or float access is not aligned to four bytes")

    def failure(self, cause: str) -> CheckFailed:
        """Return the error that names `cause` and the function that is running."""
        place = self.image.function_at(
            self.meter.running.address if self.meter.running else self.pc
        )
        return CheckFailed(f"{self.image.path}, emulated, in {place}: {cause}.")

    def _price(self, address: int, size: int) -> Any:
        block = self.architecture.block.at(self.flash, address - FLASH_START, address, size)
        instructions, target = block.instructions, block.branch_target
        for each in instructions:
            if re.fullmatch(self.core.lacks, each.mnemonic):
                raise self.failure(f"the {self.core.title} has no instruction {each.mnemonic}")
        fields = {
            "address": address,
            "size": size,
            "instructions": len(instructions),
            "cycles": sum(cycles for _, cycles in block.charges(self.cycle_model)),
            "fall_through": 0 if target == address + size else address + size,
            "stack_depth": block.stack_depth,
            "aligned_registers": sum(1 << number for number in block.aligned_registers),
            "moves_stack": block.moves_stack,
            "uses_fpu": any(each.is_float for each in instructions),
            "changes_masks": any(each.name in ("cps", "msr") for each in instructions),
            "spins": target == address and all(each.name in ("b", "nop") for each in instructions),
        }
        self.blocks.append((block, self.ffi.new("struct block *", fields)))
        return self.blocks[-1][1]
