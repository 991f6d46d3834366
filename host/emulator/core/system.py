"""The Cortex-M4's own registers: SysTick, NVIC, the system control block and the cycle counter."""

from collections import deque
from collections.abc import Callable
from math import ceil, inf
from typing import ClassVar

from vpsvm.host.emulator.core.image import FLASH_START
from vpsvm.host.emulator.core.peripheral import WORD, CortexM, Peripheral, Register, bits, insist

_ENABLE, _TICKINT, _CLKSOURCE, _COUNTFLAG = 1 << 0, 1 << 1, 1 << 2, 1 << 16
_AIRCR_KEY, _SYSRESETREQ = 0x05FA, 1 << 2
_FPU_ACCESS = 0xF << 20
_TRCENA = 1 << 24
_VECTOR_TABLE_ALIGNMENT = 512


class SysTick(Peripheral):
    name, base = "SYST", 0xE000_E010
    registers: ClassVar = {
        "CSR": Register(0x0, _ENABLE | _TICKINT | _CLKSOURCE, ignored=_COUNTFLAG),
        "RVR": Register(0x4, 0xFF_FFFF),
        "CVR": Register(0x8, ignored=WORD),
    }

    def read(self, register: str) -> int:
        if register == "CVR" and self.due < inf:
            remaining = ceil((self.due - self.core.seconds) * self._hertz())
            return remaining % (self.values["RVR"] + 1)
        value = self.values[register]
        self.values["CSR"] &= ~_COUNTFLAG if register == "CSR" else WORD
        return value

    def write(self, register: str, value: int) -> None:
        super().write(register, value)
        if not self.values["CSR"] & _ENABLE:
            self.due = inf
        elif register == "CVR" or self.due == inf:
            self.due = self.core.seconds + self._period()

    def expire(self) -> None:
        self.values["CSR"] |= _COUNTFLAG
        self.core.state.tick_pending |= bool(self.values["CSR"] & _TICKINT)
        self.due += self._period()

    def _hertz(self) -> float:
        return self.core.state.clock_hz / (1 if self.values["CSR"] & _CLKSOURCE else 8)

    def _period(self) -> float:
        return (self.values["RVR"] + 1) / self._hertz() if self.values["RVR"] else inf


class Nvic(Peripheral):
    """Enables the first 64 interrupts. All keep the priority that they have at reset."""

    name, base = "NVIC", 0xE000_E100
    registers: ClassVar = {
        "ISER0": Register(0x00, WORD),
        "ISER1": Register(0x04, WORD),
        "ICER0": Register(0x80, WORD),
        "ICER1": Register(0x84, WORD),
    }

    def __init__(self, core: CortexM) -> None:
        super().__init__(core)
        state = core.state
        state.irq_enabled = state.irq_pending = state.irq_lines = state.active = 0
        state.tick_pending = state.asleep = False

    def read(self, register: str) -> int:
        return bits(self.core.state.irq_enabled, 32 * int(register[-1]), 32)

    def write(self, register: str, value: int) -> None:
        chosen, enabled = value << 32 * int(register[-1]), self.core.state.irq_enabled
        setting = register.startswith("ISER")
        self.core.state.irq_enabled = enabled | chosen if setting else enabled & ~chosen


class SystemControl(Peripheral):
    name, base = "SCB", 0xE000_ED00
    registers: ClassVar = {
        "VTOR": Register(0x08, WORD),
        "AIRCR": Register(0x0C, reset=0xFA05_0000, ignored=0xFFFF_0000 | _SYSRESETREQ),
        "CFSR": Register(0x28, WORD),
        "HFSR": Register(0x2C, WORD),
        "CPACR": Register(0x88, _FPU_ACCESS),
        "DEMCR": Register(0xFC, _TRCENA),
    }

    def __init__(self, core: CortexM, reset: Callable[[str], None]) -> None:
        super().__init__(core)
        self._reset = reset
        self._flash = core.processor.ffi.from_buffer("uint32_t[]", core.processor.flash)
        self.write("VTOR", 0)
        self.write("CPACR", 0)

    def write(self, register: str, value: int) -> None:
        match register:
            case "AIRCR":
                insist(value >> 16 == _AIRCR_KEY, "SCB_AIRCR is written without its key")
                self.due = self.core.seconds if value & _SYSRESETREQ else self.due
            case "CFSR" | "HFSR":
                value = self.values[register] & ~value
            case "CPACR":
                self.core.processor.meter.fpu_enabled = value == _FPU_ACCESS
            case "VTOR":
                flash = range(FLASH_START, FLASH_START + len(self.core.processor.flash))
                insist(
                    value == 0 or value in flash[::_VECTOR_TABLE_ALIGNMENT],
                    f"SCB_VTOR is not a multiple of {_VECTOR_TABLE_ALIGNMENT} within flash",
                )
                self.core.state.vectors = self._flash + value % len(flash) // 4
        super().write(register, value)

    def expire(self) -> None:
        self._reset("software")


class CycleCounter(Peripheral):
    """DWT's counter, which follows the cycle model and stands still during sleep."""

    name, base = "DWT", 0xE000_1000
    registers: ClassVar = {
        "CTRL": Register(0x0, _ENABLE, reset=0x4000_0000, ignored=0xF000_0000),
        "CYCCNT": Register(0x4, WORD),
    }

    def __init__(self, core: CortexM, control: SystemControl, readings: deque[int]) -> None:
        super().__init__(core)
        self._control, self._readings = control, readings
        self._meter = core.processor.meter
        self._counted_to = 0

    def read(self, register: str) -> int:
        self._catch_up()
        if register == "CYCCNT":
            self._readings.append(self._meter.instructions)
        return self.values[register]

    def write(self, register: str, value: int) -> None:
        self._catch_up()
        super().write(register, value)

    def _catch_up(self) -> None:
        insist(self._control.values["DEMCR"], "DWT is used while DEMCR has TRCENA off")
        values, cycles = self.values, self._meter.cycles
        if values["CTRL"] & _ENABLE:
            values["CYCCNT"] = (values["CYCCNT"] + cycles - self._counted_to) & WORD
        self._counted_to = cycles
