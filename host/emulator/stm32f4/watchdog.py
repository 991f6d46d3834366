"""The independent watchdog."""

from collections.abc import Callable
from math import inf
from typing import ClassVar

from vpsvm.host.emulator.core.peripheral import CortexM, Peripheral, Register, insist

_NOMINAL_HZ = 32_000
_UNLOCK, _RELOAD, _START = 0x5555, 0xAAAA, 0xCCCC


class Watchdog(Peripheral):
    name, base = "IWDG", 0x4000_3000
    registers: ClassVar = {
        "KR": Register(0x00, 0xFFFF),
        "PR": Register(0x04, 0x7),
        "RLR": Register(0x08, 0xFFF, reset=0xFFF),
        "SR": Register(0x0C),
    }

    def __init__(self, core: CortexM, reset: Callable[[str], None]) -> None:
        super().__init__(core)
        self._reset = reset
        self._unlocked = False

    def write(self, register: str, value: int) -> None:
        if register != "KR":
            insist(self._unlocked, f"IWDG_{register} is written without the key {_UNLOCK:#x}")
            super().write(register, value)
            return
        self._unlocked = value == _UNLOCK
        if value == _START or (value == _RELOAD and self.due < inf):
            divider = 4 << min(self.values["PR"], 6)
            self.due = self.core.seconds + (self.values["RLR"] + 1) * divider / _NOMINAL_HZ

    def expire(self) -> None:
        self._reset("watchdog")
