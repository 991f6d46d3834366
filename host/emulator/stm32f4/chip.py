"""An STM32F4 on a Nucleo board, which runs a firmware from reset in virtual time."""

import random
from collections import deque
from math import inf
from os import PathLike
from pathlib import Path

import numpy as np
import unicorn
from unicorn import arm_const

from vpsvm.host.boards.boards import DEFAULT_BOARD, Board
from vpsvm.host.emulator.core.image import RAM_START, Image
from vpsvm.host.emulator.core.peripheral import CORTEX_M_SOURCE, CortexM, Violation, insist
from vpsvm.host.emulator.core.processor import Processor
from vpsvm.host.emulator.stm32f4.bus import Bus
from vpsvm.host.emulator.stm32f4.clocks import INTERNAL_HZ, RESET_FLAGS, Rcc
from vpsvm.host.emulator.stm32f4.sampling import AnalogSignal
from vpsvm.host.emulator.stm32f4.usart import BITS_PER_BYTE
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.errors import CheckFailed, require

_SOURCES = [CORTEX_M_SOURCE, *(Path(__file__).with_name(name) for name in ("wire.c", "soc.c"))]
_MID_SCALE = np.array([2048])
_KEPT_READINGS = 4096

_HARD_FAULT, _FORCED = 3, 1 << 30
_IBUSERR, _PRECISERR, _UNDEFINSTR, _INVSTATE = 1 << 8, 1 << 9, 1 << 16, 1 << 17
_SUPERVISOR_CALL = 2
_FAULT_STATUS = {
    unicorn.UC_ERR_READ_UNMAPPED: _PRECISERR,
    unicorn.UC_ERR_WRITE_UNMAPPED: _PRECISERR,
    unicorn.UC_ERR_FETCH_UNMAPPED: _IBUSERR,
    unicorn.UC_ERR_FETCH_PROT: _INVSTATE,
}


class Chip:
    """Time passes only in `run`. What would not work on a board raises `CheckFailed` there.

    Without `external_clock` the ST-Link's 8 MHz never arrive, as on early boards.
    """

    def __init__(
        self,
        elf: str | PathLike[str],
        baud: int = 115200,
        *,
        board: Board = DEFAULT_BOARD,
        external_clock: bool = True,
    ) -> None:
        self.output = bytearray()
        """The bytes that USART2 has sent. Delete those that you have dealt with."""
        self.led_changes: list[tuple[float, bool]] = []
        """When PA5 changed, and whether it then lit the LED."""
        self.resets: list[str] = []
        """Their causes: `power`, `pin`, `software` or `watchdog`."""
        self.counter_readings: deque[int] = deque(maxlen=_KEPT_READINGS)
        """The value of `instructions` at each of the latest reads of DWT_CYCCNT."""
        self.signal = AnalogSignal(_MID_SCALE)
        self._limits, part = board.limits, board.part
        self._ram = ram = range(RAM_START, RAM_START + part.ram_bytes)
        self._external_clock = external_clock
        self._failure: CheckFailed | None = None

        image = Image.read(elf)
        require(
            len(image.flash) <= part.flash_bytes, f"{elf} does not fit the {part.name}'s flash."
        )
        self._processor = processor = Processor(image, board.core, len(ram), *_SOURCES)
        self._power_on_context = processor.engine.context_save()
        processor.meter.stack_limit = image.symbol("stack_limit").address
        # RAM powers up with noise, so firmware that trusts it to be zero fails here too.
        processor.engine.mem_write(ram.start, random.Random(0).randbytes(len(ram)))

        self._state = state = processor.ffi.new("struct core *")
        self._core = CortexM(processor, state)
        state.meter, state.clock_hz = processor.meter, INTERNAL_HZ
        state.ram, state.ram_start, state.ram_size = processor.ram, ram.start, len(ram)
        self._soc = soc = processor.ffi.new("struct soc *", {"core": state})
        soc.read = self._on_read = processor.callback(soc.read, self._read)
        soc.write = self._on_write = processor.callback(soc.write, self._write)
        soc.wire.arrival, soc.wire.incoming_byte_seconds = inf, BITS_PER_BYTE / baud
        processor.confirm(processor.lib.soc_attach(soc))
        self._restart("power", flags=0)

    @property
    def seconds(self) -> float:
        """The virtual time since power-on."""
        return self._core.seconds

    @property
    def instructions(self) -> int:
        """The instructions run since power-on."""
        return self._processor.meter.instructions

    @property
    def cycles(self) -> int:
        """The modelled cycles spent awake since power-on."""
        return self._processor.meter.cycles

    @property
    def stack_bytes(self) -> int:
        """The most stack used since power-on, with that of interrupts."""
        return self._state.vectors[0] - self._processor.meter.lowest_stack

    @property
    def overruns(self) -> int:
        """The bytes lost because USART2 still held the one before."""
        return self._soc.wire.overruns

    @property
    def unsent(self) -> int:
        """The bytes given to `send` that have yet to arrive."""
        return self._soc.wire.incoming_count

    def set_baud(self, baud: int) -> None:
        """Set the rate of the host's end of the serial line."""
        self._soc.wire.incoming_byte_seconds = BITS_PER_BYTE / baud
        self._bus.usart.settle()

    def feed_adc(self, counts: Ints) -> None:
        """Give the ADC 12-bit counts, of shape (samples,) or (samples, channels), to read next."""
        self.signal = self._bus.adc.signal = AnalogSignal(counts)

    def send(self, data: bytes) -> None:
        """Queue bytes for USART2. They arrive back to back, while the chip runs."""
        ffi, wire = self._processor.ffi, self._soc.wire
        if data and not self.unsent:
            wire.arrival = self.seconds + wire.incoming_byte_seconds
        queue = ffi.buffer(wire.incoming, self.unsent)[:] + data if self.unsent else data
        wire.incoming = self._incoming = ffi.from_buffer("uint8_t[]", bytes(queue))
        wire.incoming_count = len(queue)

    def reset(self) -> None:
        """Press the reset button. RAM keeps its content."""
        self._failure = None
        self._reset("pin")

    def run(self, seconds: float, until_output: int | None = None) -> None:
        """Let `seconds` pass, or fewer once `output` holds `until_output` bytes."""
        require(0 <= seconds < inf, f"The emulator cannot run for {seconds} seconds.")
        if self._failure:
            raise self._failure
        try:
            self._run(self.seconds + seconds, until_output)
        except Violation as violation:
            self._failure = self._processor.failure(str(violation))
            raise self._failure from None
        except CheckFailed as failure:
            self._failure = failure
            raise

    def _run(self, end: float, until_output: int | None) -> None:
        processor, soc, output = self._processor, self._soc, self.output
        lib, wire = processor.lib, soc.wire
        while self.seconds < end and (until_output is None or len(output) < until_output):
            soc.alarm = min(end, self._bus.next_due().due)
            wanted = len(wire.outgoing) if until_output is None else until_output - len(output)
            pause = lib.soc_run(soc, wanted)
            if wire.outgoing_count:
                output += processor.ffi.buffer(wire.outgoing, wire.outgoing_count)
                wire.outgoing_count = 0
            if pause == lib.PAUSE_TIME:
                while (timed := self._bus.next_due()).due <= self.seconds:
                    timed.expire()
            elif pause == lib.PAUSE_MISWIRED:
                raise Violation(self._bus.usart.receiver_fault())
            elif pause != lib.PAUSE_OUTPUT:
                processor.check()
                insist(pause == lib.PAUSE_FAULT, "running code outside flash is not emulated")
                self._fault()

    def _fault(self) -> None:
        processor, state, control = self._processor, self._state, self._bus.control
        insist(state.error != unicorn.UC_ERR_WRITE_PROT, "flash is written to like RAM")
        insist(state.pc not in self._ram, "running code outside flash is not emulated")
        insist(processor.meter.raised != _SUPERVISOR_CALL, "SVC is not emulated")
        insist(state.active != _HARD_FAULT, "a fault in the HardFault handler locked the core up")
        control.values["CFSR"] |= _FAULT_STATUS.get(state.error, _UNDEFINSTR)
        control.values["HFSR"] |= _FORCED
        processor.lib.core_enter(state, _HARD_FAULT)

    def _read(self, address: int, size: int) -> int:
        return self._bus.read(address, size)

    def _write(self, address: int, size: int, value: int) -> None:
        self._bus.write(address, size, value)
        self._soc.alarm = min(self._soc.alarm, self._bus.next_due().due)
        self._watch_led()

    def _watch_led(self) -> None:
        was_on = bool(self.led_changes) and self.led_changes[-1][1]
        if self._bus.gpio.led_is_on != was_on:
            self.led_changes.append((self.seconds, not was_on))

    def _reset(self, cause: str) -> None:
        self._restart(cause, self._bus.rcc.values["CSR"])
        self._watch_led()

    def _restart(self, cause: str, flags: int) -> None:
        processor, state = self._processor, self._state
        self.resets.append(cause)
        rcc = Rcc(self._core, self._limits, flags | RESET_FLAGS[cause], self._external_clock)
        self._bus = Bus(self._core, self._soc, rcc, self.signal, self.counter_readings, self._reset)
        stack_top, entry = state.vectors[0], state.vectors[1]
        if not (stack_top - 1 in self._ram and entry & 1):
            raise CheckFailed(f"{processor.image.path} does not start with a vector table.")
        processor.engine.context_restore(self._power_on_context)
        processor.set_register(arm_const.UC_ARM_REG_SP, stack_top)
        processor.meter.stop, state.pc = processor.lib.STOP_NONE, entry - 1
