"""Port A, which carries the serial port, the LED and the analogue inputs."""

from typing import ClassVar

from vpsvm.host.emulator.core.peripheral import WORD, Peripheral, Register, bits, insist

OUTPUT, ALTERNATE, ANALOG = 1, 2, 3
_LED_PIN = 5
_DEBUG_PINS = (13, 14)


class Gpio(Peripheral):
    name, base, gate = "GPIOA", 0x4002_0000, ("AHB1ENR", 0)
    registers: ClassVar = {
        "MODER": Register(0x00, WORD, reset=0xA800_0000),
        "OSPEEDR": Register(0x08, WORD),
        "PUPDR": Register(0x0C, WORD, reset=0x6400_0000),
        "ODR": Register(0x14, 0xFFFF),
        "BSRR": Register(0x18, WORD),
        "AFRL": Register(0x20, WORD),
    }

    def mode(self, pin: int) -> int:
        return bits(self.values["MODER"], 2 * pin, 2)

    def function(self, pin: int) -> int | None:
        """Return the alternate function that one of pins 0 to 7 is switched to, if any."""
        return bits(self.values["AFRL"], 4 * pin, 4) if self.mode(pin) == ALTERNATE else None

    @property
    def led_is_on(self) -> bool:
        return self.mode(_LED_PIN) == OUTPUT and bool(bits(self.values["ODR"], _LED_PIN))

    def write(self, register: str, value: int) -> None:
        if register == "BSRR":
            register, value = "ODR", self.values["ODR"] & ~(value >> 16) | value
        super().write(register, value)
        insist(
            all(self.mode(pin) == ALTERNATE for pin in _DEBUG_PINS),
            "GPIOA_MODER takes PA13 or PA14 from the ST-Link, which then cannot flash the board",
        )
