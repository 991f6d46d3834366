"""USART2's configuration, and whether a byte could pass with it. wire.c moves the bytes."""

from typing import Any, ClassVar

from vpsvm.host.emulator.core.peripheral import (
    WORD,
    CortexM,
    Peripheral,
    Register,
    Violation,
    insist,
)
from vpsvm.host.emulator.stm32f4.clocks import Rcc
from vpsvm.host.emulator.stm32f4.gpio import Gpio

BITS_PER_BYTE = 10
"""With the start and stop bits."""

_RE, _TE, _UE, _OVER8 = 1 << 2, 1 << 3, 1 << 13, 1 << 15
_INTERRUPT_ENABLES = 0b111 << 5
_TX_PIN, _RX_PIN, _PIN_FUNCTION = 2, 3, 7
# A receiver samples the stop bit in the wrong place from about 3.3% on.
_BAUD_TOLERANCE = 0.03


class Usart(Peripheral):
    """Eight data bits, no parity and one stop bit."""

    name, base, gate = "USART2", 0x4000_4400, ("APB1ENR", 17)
    registers: ClassVar = {
        "SR": Register(0x00),
        "DR": Register(0x04, WORD),
        "BRR": Register(0x08, 0xFFFF),
        "CR1": Register(0x0C, _RE | _TE | _UE | _OVER8 | _INTERRUPT_ENABLES),
        "CR2": Register(0x10),
        "CR3": Register(0x14),
    }

    def __init__(self, core: CortexM, soc: Any, rcc: Rcc, gpio: Gpio) -> None:
        super().__init__(core)
        self._rcc, self._gpio = rcc, gpio
        self._soc, self._wire = soc, soc.wire
        core.processor.lib.wire_reset(core.processor.ffi.addressof(self._wire))

    def write(self, register: str, value: int) -> None:
        insist(register != "SR", "writing USART2_SR is not emulated")
        if register == "DR":  # Only a byte that the wire has refused comes here.
            raise Violation(self._transmitter_fault() or "USART2_DR is written while TXE is 0")
        super().write(register, value)
        self._wire.control = self.values["CR1"]

    def settle(self) -> None:
        """Tell the wire what has changed in the clocks, the pins or either end's baud rate."""
        self._soc.wire_clocked = self._rcc.clocks(self)
        self._wire.receiver_miswired = bool(self.receiver_fault())
        self._wire.transmitter_miswired = bool(self._transmitter_fault())
        self._wire.outgoing_byte_seconds = BITS_PER_BYTE / (self._baud() or 1)

    def receiver_fault(self) -> str | None:
        """Return why a byte from the host would not be read correctly, if so."""
        return self._pin_fault(_RX_PIN, "RX") or self._baud_fault()

    def _transmitter_fault(self) -> str | None:
        if ~self.values["CR1"] & (_UE | _TE):
            return "USART2_DR is written while USART2_CR1 has the transmitter off"
        return self._pin_fault(_TX_PIN, "TX") or self._baud_fault()

    def _pin_fault(self, pin: int, signal: str) -> str | None:
        if self._gpio.function(pin) == _PIN_FUNCTION:
            return None
        return f"PA{pin} is not set to alternate function {_PIN_FUNCTION}, USART2's {signal}"

    def _baud_fault(self) -> str | None:
        baud, expected = self._baud(), BITS_PER_BYTE / self._wire.incoming_byte_seconds
        if abs(baud / expected - 1) <= _BAUD_TOLERANCE:
            return None
        return f"USART2_BRR gives {baud:.0f} baud, but the port is open at {expected:.0f}"

    def _baud(self) -> float:
        oversampling = 8 if self.values["CR1"] & _OVER8 else 16
        mantissa, fraction = divmod(self.values["BRR"], 16)
        divider = mantissa * oversampling + fraction % oversampling
        return self._rcc.apb1_hz / divider if mantissa else 0
