"""An AVR chip in simavr's library, which counts cycles by the data sheet."""

import ctypes.util
from functools import cache
from pathlib import Path
from typing import Any

import cffi

from vpsvm.host.emulator.core.image import Image
from vpsvm.host.emulator.core.native import load_native
from vpsvm.trainer.support.errors import CheckFailed, InputError

_STEPPING = Path(__file__).with_name("stepping.c")
_LENT = (
    *("run", "core_watch_read", "core_watch_write"),
    *("cycle_timer_register", "cycle_timer_status", "global_logger_set"),
)
_DECLARATIONS = """
void *avr_make_mcu_by_name(const char *);
int avr_init(void *);
void avr_loadcode(void *, const char *, uint32_t, uint32_t);
void avr_terminate(void *);
""" + "".join(f"void avr_{name}();" for name in _LENT)
_MOST_INSTRUCTIONS = 1 << 28


def find_simavr() -> str | None:
    """Return the name of simavr's library, if it is installed."""
    return ctypes.util.find_library("simavr")


@cache
def simavr() -> Any:
    """Return simavr's library, or raise `InputError` with how to get it."""
    path = find_simavr()
    if not path:
        raise InputError("simavr's library is missing. On Debian or Ubuntu: apt install simavr")
    ffi = cffi.FFI()
    ffi.cdef(_DECLARATIONS)
    return ffi.dlopen(path)


class AvrChip:
    """Holds `image` in the flash of the chip that simavr calls `model`, just out of reset."""

    def __init__(self, image: Image, model: str) -> None:
        self.image = image
        self._ffi, self._lib = ffi, lib = load_native(_STEPPING)
        self.state = state = ffi.new("struct avr *")
        library = simavr()
        for name in _LENT:
            setattr(state, name, ffi.cast("void *", getattr(library, f"avr_{name}")))
        lib.avr_silence(state)
        chip = library.avr_make_mcu_by_name(model.encode())
        library.avr_init(chip)
        state.chip = self._owner = ffi.gc(chip, library.avr_terminate)
        library.avr_loadcode(chip, image.flash, len(image.flash), 0)
        lib.avr_start_clock(state)

    @property
    def cycles(self) -> int:
        """Since reset."""
        return self._lib.avr_cycles(self.state)

    def read(self, address: int, size: int) -> bytes:
        """Return bytes of the data space."""
        content = bytearray(size)
        self._lib.avr_read(self.state, address, self._ffi.from_buffer(content), size)
        return bytes(content)

    def write(self, address: int, content: bytes) -> None:
        self._lib.avr_write(self.state, address, content, len(content))

    def run(self, instructions: int) -> None:
        """Run firmware that has its own main loop."""
        if self._lib.avr_run_until(self.state, 0, -1, instructions) != self._lib.AVR_DEADLINE:
            raise CheckFailed(f"{self.image.path.name}, emulated: the firmware faulted.")

    def run_until(self, address: int, value: int, what: str) -> None:
        """Run until the byte at `address` holds `value`. A failure blames `what`."""
        lib = self._lib
        causes = {
            lib.AVR_CRASHED: "faulted",
            lib.AVR_STACK_OVERFLOW: "overflowed the stack",
            lib.AVR_DEADLINE: "did not return",
        }
        if stop := lib.avr_run_until(self.state, address, value, _MOST_INSTRUCTIONS):
            raise CheckFailed(f"{self.image.path.name}, emulated: {what} {causes[stop]}.")
