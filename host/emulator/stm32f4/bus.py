"""The peripherals between two resets, and the strict rules for reaching their registers."""

from collections import deque
from collections.abc import Callable
from typing import Any

from vpsvm.host.emulator.core.peripheral import CortexM, Peripheral, Violation
from vpsvm.host.emulator.core.system import CycleCounter, Nvic, SystemControl, SysTick
from vpsvm.host.emulator.stm32f4.clocks import Rcc
from vpsvm.host.emulator.stm32f4.gpio import Gpio
from vpsvm.host.emulator.stm32f4.sampling import Adc, AnalogSignal, Dma, Timer
from vpsvm.host.emulator.stm32f4.usart import Usart
from vpsvm.host.emulator.stm32f4.watchdog import Watchdog


class Bus:
    """Every peripheral as a reset leaves it. Those that can reset the chip call `reset`."""

    def __init__(
        self,
        core: CortexM,
        soc: Any,
        rcc: Rcc,
        signal: AnalogSignal,
        readings: deque[int],
        reset: Callable[[str], None],
    ) -> None:
        self.rcc = rcc
        self.gpio, dma = Gpio(core), Dma(core)
        self.usart = Usart(core, soc, rcc, self.gpio)
        self.adc = Adc(core, rcc, self.gpio, dma, signal)
        self.control = SystemControl(core, reset)
        self._timed = (
            self.control,
            Watchdog(core, reset),
            SysTick(core),
            Timer(core, rcc, self.adc),
        )
        self._clocks = (rcc, rcc.flash, rcc.power)
        self._wiring = (*self._clocks, self.gpio, self.usart, self.adc)
        others = (dma, Nvic(core), CycleCounter(core, self.control, readings))
        self._registers = {
            peripheral.base + register.offset: (peripheral, name)
            for peripheral in (*self._timed, *self._wiring, *others)
            for name, register in peripheral.registers.items()
        }
        self.usart.settle()

    def next_due(self) -> Peripheral:
        """Return the peripheral whose time comes first."""
        return min(self._timed, key=lambda peripheral: peripheral.due)

    def read(self, address: int, size: int) -> int:
        peripheral, name = self._find(address)
        return peripheral.read(name) & (1 << 8 * size) - 1

    def write(self, address: int, size: int, value: int) -> None:
        peripheral, name = self._find(address)
        register = peripheral.registers[name]
        if register.writable >> 8 * size and name != "DR":
            raise Violation(f"writing only part of {peripheral.name}_{name} is not emulated")
        if stray := (value ^ register.reset) & ~(register.writable | register.ignored):
            raise Violation(
                f"bits {stray:#010x} of {peripheral.name}_{name} are reserved or not emulated"
            )
        peripheral.write(name, value)
        if peripheral in self._clocks:
            self.rcc.settle()
        if peripheral in self._wiring:
            self.usart.settle()
            self.adc.settle()

    def _find(self, address: int) -> tuple[Peripheral, str]:
        if address not in self._registers:
            raise Violation(f"unknown register at {address:#010x}")
        peripheral, name = self._registers[address]
        if peripheral.gate and not self.rcc.clocks(peripheral):
            raise Violation(
                f"{peripheral.name}_{name} is used while RCC_{peripheral.gate[0]} has its clock off"
            )
        return peripheral, name
