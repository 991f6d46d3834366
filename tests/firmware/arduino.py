"""An Arduino in simavr, behind pyserial. It runs only while the host waits, in virtual time."""

from collections import deque

import cffi
import serial

from tests.codegen.running import run
from tests.support import program
from vpsvm.host.emulator.avr.chip import AvrChip, find_simavr
from vpsvm.host.emulator.core.image import Image

CLOCK_HZ = 16_000_000
_CHIPS = {"uno": "atmega328p", "mega:cpu=atmega2560": "atmega2560"}
_UART_LINES = int.from_bytes(b"uar0", "big")
_INPUT, _OUTPUT = 0, 1
_DECLARATIONS = """
void *avr_io_getirq(void *, uint32_t, int);
void avr_raise_irq(void *, uint32_t);
void avr_irq_register_notify(void *, void (*)(void *, uint32_t, void *), void *);
"""
# Debian's core needs a constant that its own avr-gcc defines only for C.
_DEBIAN = "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"


class Arduino(serial.SerialBase):
    """Builds a `sketch` of the one library in `libraries` with the real core, and runs it."""

    def __init__(self, board, libraries, sketch, scratch):
        program("simavr")
        scratch.mkdir()
        folders = ("-hardware", "/usr/share/arduino/hardware", "-tools", "/usr/bin")
        folders += ("-hardware", "/usr/share/arduino-builder", "-libraries", libraries)
        options = ("-fqbn", f"arduino:avr:{board}", "-build-path", scratch, _DEBIAN)
        run(program("arduino-builder"), "-compile", *folders, *options, sketch)
        self._chip = AvrChip(Image.read(scratch / f"{sketch.name}.elf"), _CHIPS[board])
        self._incoming, self._output = deque(), bytearray()

        ffi = cffi.FFI()
        ffi.cdef(_DECLARATIONS)
        self._simavr = simavr = ffi.dlopen(find_simavr())
        self._input, output = (
            simavr.avr_io_getirq(self._chip.state.chip, _UART_LINES, line)
            for line in (_INPUT, _OUTPUT)
        )
        self._on_output = ffi.callback(
            "void(void *, uint32_t, void *)", lambda line, byte, _: self._output.append(byte)
        )
        simavr.avr_irq_register_notify(output, self._on_output, ffi.NULL)
        self._chip.run(20_000)
        super().__init__(None, 115_200)

    @property
    def in_waiting(self):
        return len(self._output)

    def write(self, data):
        self._incoming.extend(data)

    def read(self, size=1):
        end = self._chip.cycles + self.timeout * CLOCK_HZ
        while len(self._output) < size and self._chip.cycles < end:
            if self._incoming:
                self._simavr.avr_raise_irq(self._input, self._incoming.popleft())
            self._chip.run(10 * CLOCK_HZ // self.baudrate)  # At least one byte's time.
        data, self._output[:] = bytes(self._output[:size]), self._output[size:]
        return data
