"""Call single functions of an ELF file, without its start-up code or any peripheral."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vpsvm.host.boards.cores import M4, Core
from vpsvm.host.emulator.core.image import RAM_START, Image
from vpsvm.host.emulator.core.instructions import Instruction
from vpsvm.host.emulator.core.native import unicorn_binding
from vpsvm.host.emulator.core.processor import DATA_ACCESS, Processor
from vpsvm.host.emulator.core.timing import NO_MODEL
from vpsvm.host.profiling.profile import Profile, ProfileLine

# The chip has no memory at these addresses, so the caller never competes with the program for it.
_RETURN_ADDRESS = 0x1000_0000
_BUFFERS = range(0x3000_0000, 0x3010_0000)
_CYCLE_LIMIT = 1 << 30
_STACK_ROOM = 1 << 20


class Call(NamedTuple):
    """What one call returned, as an int32, and what it cost from entry to return."""

    result: int
    instructions: int
    cycles: int | None
    """None on a core without a cycle model."""


class Buffer(NamedTuple):
    """Memory that the program reaches at `address`, and Python through `values`."""

    address: int
    values: NDArray[Any]


class Profiler:
    """Runs functions of `image` on a 32-bit core, with its variables initialised and the FPU on."""

    def __init__(self, image: Image, core: Core = M4) -> None:
        self.image = image
        ends = (address + len(content) for address, content in image.variables.items())
        end = max(ends, default=RAM_START)
        ram_bytes = end - RAM_START + _STACK_ROOM + -end % _STACK_ROOM
        self._processor = processor = Processor(image, core, ram_bytes)
        self._modelled = processor.cycle_model is not NO_MODEL
        self._calls = 0
        self._memory = np.zeros(len(_BUFFERS), np.uint8)
        self._used = 0
        engine = processor.engine
        engine.mem_map(_RETURN_ADDRESS, engine.ctl_get_page_size())
        engine.mem_map_ptr(_BUFFERS.start, len(_BUFFERS), DATA_ACCESS, self._memory.ctypes.data)
        for address, content in image.variables.items():
            engine.mem_write(address, content)
        limit, top = image.symbols.get("stack_limit"), image.symbols.get("stack_top")
        processor.meter.stack_limit = limit.address if limit else end
        self._stack_top = top.address if top else RAM_START + ram_bytes
        processor.meter.lowest_stack = self._stack_top
        processor.meter.fpu_enabled = True

    @property
    def stack_bytes(self) -> int:
        """The most stack that any call has used."""
        return self._stack_top - self._processor.meter.lowest_stack

    def allocate(self, count: int, dtype: DTypeLike) -> Buffer:
        """Return `count` zeroed values, aligned to eight bytes, to pass to a function."""
        start, size = self._used, count * np.dtype(dtype).itemsize
        self._used += size + -size % 8
        if self._used > len(_BUFFERS):
            raise self._processor.failure("the arguments need more memory than the chip has")
        return Buffer(_BUFFERS.start + start, self._memory[start : start + size].view(dtype))

    def call(self, function: str, *arguments: int) -> Call:
        """Call `function` with up to four integers or addresses."""
        processor = self._processor
        meter, lib, registers = processor.meter, processor.lib, processor.architecture
        for number, argument in enumerate(arguments):
            processor.set_register(registers.first_argument + number, argument & 0xFFFF_FFFF)
        processor.set_register(registers.sp, self._stack_top)
        processor.set_register(registers.link, _RETURN_ADDRESS | meter.thumb)
        meter.instructions = meter.cycles = 0
        meter.deadline = _CYCLE_LIMIT
        error = lib.meter_run(meter, self.image.symbol(function).address)
        if error or processor.pc != _RETURN_ADDRESS:
            processor.check()
            cause = f"faulted: {unicorn_binding().UcError(error)}" if error else "faulted"
            cause = "did not return" if meter.stop == lib.STOP_DEADLINE else cause
            raise processor.failure(f"{function} {cause}")
        self._calls += 1
        result = lib.meter_register(meter, registers.first_argument)
        cycles = meter.cycles if self._modelled else None
        return Call(result - (result >> 31 << 32), meter.instructions, cycles)

    def take_profile(self) -> Profile:
        """Return the profile of the calls since the last one was taken.

        Without a cycle model, each instruction and each word of a register list counts as a cycle.
        """
        runs, cycles = Counter[int](), Counter[int]()
        model = self._processor.cycle_model
        seen: dict[int, Instruction] = {}
        for block, counts in self._processor.blocks:
            if not (counts.runs and block.instructions):
                continue
            for instruction in block.instructions:
                seen[instruction.address] = instruction
                runs[instruction.address] += counts.runs
            for instruction, charge in block.charges(model):
                cycles[instruction.address] += counts.runs * charge
            cycles[block.instructions[-1].address] += counts.branches * model.taken_branch
            counts.runs = counts.branches = 0
        calls, self._calls = self._calls, 0
        function_at = self.image.function_at
        lines = [
            ProfileLine(function_at(at), seen[at], runs[at], cycles[at]) for at in sorted(seen)
        ]
        return Profile(calls, lines)
