"""Call single functions on an AVR, as `Profiler` does on the other cores."""

import struct

import numpy as np
from numpy.typing import DTypeLike

from vpsvm.host.boards.cores import Core
from vpsvm.host.emulator.avr.chip import AvrChip
from vpsvm.host.emulator.core.image import Image
from vpsvm.host.profiling.profile import Profile
from vpsvm.host.profiling.profiler import Buffer, Call
from vpsvm.trainer.support.errors import CheckFailed

_RAM_START = 0x100
_DATA_SPACE = 0xFFFF  # An ELF file marks addresses in RAM with a higher bit.
# What avr_caller.S writes to GPIOR0, and what its `icall` and `out` add to a call.
_GPIOR0, _RETURNED, _WAITING, _CALLING = 0x3E, 0, 1, 2
_OWN_INSTRUCTIONS, _OWN_CYCLES = 2, 4
_RETURN_ADDRESS_BYTES = 2


class AvrProfiler:
    """Runs functions of an `image` that `link_functions` made. Buffers take the chip's own RAM."""

    def __init__(self, image: Image, core: Core) -> None:
        self.image = image
        self._part = core.part
        self._buffers: list[Buffer] = []
        self._free = image.symbol("_end").address & _DATA_SPACE
        self._mailbox = image.symbol("mailbox").address & _DATA_SPACE
        self._stack_top = _RAM_START + self._part.ram_bytes - _RETURN_ADDRESS_BYTES
        self._part.require_room(len(image.flash), self._free - _RAM_START)
        self._chip = AvrChip(image, core.emulated_as)
        self._chip.run_until(_GPIOR0, _WAITING, "the start-up code")
        self._chip.state.lowest_stack = self._stack_top

    @property
    def stack_bytes(self) -> int:
        """The most stack that any call has used."""
        return self._stack_top - self._chip.state.lowest_stack

    def allocate(self, count: int, dtype: DTypeLike) -> Buffer:
        """Return `count` zeroed values to pass to a function."""
        self._buffers.append(Buffer(self._free, np.zeros(count, dtype)))
        self._free += self._buffers[-1].values.nbytes
        self._require_room()
        return self._buffers[-1]

    def call(self, function: str, *arguments: int) -> Call:
        """Call `function` with up to three 16-bit integers or addresses."""
        chip, state = self._chip, self._chip.state
        words = (self.image.symbol(function).address // 2, *(a & _DATA_SPACE for a in arguments))
        chip.write(self._mailbox, struct.pack(f"<{len(words)}H", *words))
        passed = [buffer for buffer in self._buffers if buffer.address in arguments]
        for address, values in passed:
            chip.write(address, values.tobytes())
        chip.run_until(_GPIOR0, _CALLING, function)
        state.instructions, state.stack_limit, start = 0, self._free, chip.cycles
        try:
            chip.run_until(_GPIOR0, _RETURNED, function)
        except CheckFailed:
            self._require_room()
            raise
        cost = state.instructions - _OWN_INSTRUCTIONS, chip.cycles - start - _OWN_CYCLES
        chip.run_until(_GPIOR0, _WAITING, function)
        for address, values in passed:
            values[:] = np.frombuffer(chip.read(address, values.nbytes), values.dtype)
        return Call(int.from_bytes(chip.read(self._mailbox, 4), "little", signed=True), *cost)

    def take_profile(self) -> Profile:
        """Return an empty profile: simavr does not tell where it is."""
        return Profile(0, [])

    def _require_room(self) -> None:
        stack = self.stack_bytes + _RETURN_ADDRESS_BYTES
        self._part.require_room(0, self._free - _RAM_START + stack)
