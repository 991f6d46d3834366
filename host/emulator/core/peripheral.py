"""A Cortex-M with time and interrupts, and what all the peripherals around it share."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any, ClassVar

from vpsvm.host.emulator.core.processor import Processor

WORD = 0xFFFF_FFFF
CORTEX_M_SOURCE = Path(__file__).with_name("cortex_m.c")
"""The extension of a `Processor` that `CortexM` needs."""


class Violation(Exception):
    """Firmware did what would not work on the chip, or what is not emulated."""


def insist(condition: object, cause: str) -> None:
    """Raise `Violation` with `cause` unless `condition` holds."""
    if not condition:
        raise Violation(cause)


def bits(value: int, lowest: int, count: int = 1) -> int:
    """Return a field of a register."""
    return value >> lowest & (1 << count) - 1


@dataclass(frozen=True)
class Register:
    """Bits that are neither `writable` nor `ignored` must be written with their reset value."""

    offset: int
    writable: int = 0
    reset: int = 0
    ignored: int = 0
    """Flags that a read-modify-write sends back, to no effect."""


@dataclass(frozen=True)
class CortexM:
    """The processor, and the `struct core` that gives it time and interrupts."""

    processor: Processor
    state: Any

    @property
    def seconds(self) -> float:
        """The time since power-on."""
        return self.processor.lib.core_seconds(self.state)

    def set_clock(self, hertz: float) -> None:
        """Change the length of the cycles to come."""
        self.state.epoch, self.state.epoch_cycles = self.seconds, self.processor.meter.cycles
        self.state.clock_hz = hertz

    def set_irq(self, irq: int, level: bool) -> None:
        """Raise or lower an interrupt line."""
        self.state.irq_lines = self.state.irq_lines & ~(1 << irq) | level << irq


class Peripheral:
    """Registers that hold what is written. A reset makes each peripheral anew."""

    name: ClassVar[str]
    base: ClassVar[int]
    registers: ClassVar[Mapping[str, Register]]
    gate: ClassVar[tuple[str, int] | None] = None
    """The register and bit that turn its clock on."""

    def __init__(self, core: CortexM) -> None:
        self.core = core
        self.values = {name: register.reset for name, register in self.registers.items()}
        self.due = inf
        """When `expire` is to be called."""

    def read(self, register: str) -> int:
        return self.values[register]

    def write(self, register: str, value: int) -> None:
        writable = self.registers[register].writable
        self.values[register] = self.values[register] & ~writable | value & writable

    def expire(self) -> None:
        """Do what was due, and set `due` again."""
        raise NotImplementedError
