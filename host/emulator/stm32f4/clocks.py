"""The clock tree, with the flash wait states and the core voltage that limit it."""

from typing import ClassVar

from vpsvm.host.boards.boards import ClockLimits
from vpsvm.host.emulator.core.peripheral import CortexM, Peripheral, Register, bits, insist

INTERNAL_HZ = 16e6
_ST_LINK_HZ = 8e6

_HSION, _HSIRDY = 1 << 0, 1 << 1
_HSEON, _HSERDY, _HSEBYP = 1 << 16, 1 << 17, 1 << 18
_PLLON, _PLLRDY = 1 << 24, 1 << 25
_PLLSRC_HSE = 1 << 22
_RMVF = 1 << 24
_VOS_BIT, _OVER_DRIVE, _ODEN = 14, 0b11 << 16, 1 << 16
_SOURCES = {0: _HSIRDY, 1: _HSERDY, 2: _PLLRDY}
_AHB_DIVIDERS = (1,) * 8 + (2, 4, 8, 16, 64, 128, 256, 512)
_APB_DIVIDERS = (1,) * 4 + (2, 4, 8, 16)

# Every reset also pulls the reset pin low.
RESET_FLAGS = {
    "power": 0b111 << 25,
    "pin": 1 << 26,
    "software": 1 << 26 | 1 << 28,
    "watchdog": 1 << 26 | 1 << 29,
}


class Flash(Peripheral):
    name, base = "FLASH", 0x4002_3C00
    registers: ClassVar = {"ACR": Register(0x00, 0x1F07)}


class Power(Peripheral):
    name, base, gate = "PWR", 0x4000_7000, ("APB1ENR", 28)
    registers: ClassVar = {"CR": Register(0x00, 3 << _VOS_BIT | _OVER_DRIVE), "CSR": Register(0x04)}

    def __init__(self, core: CortexM, limits: ClockLimits) -> None:
        super().__init__(core)
        self._has_over_drive = limits.over_drive
        self.values["CR"] = 4 - limits.voltage_scale_at_reset << _VOS_BIT

    @property
    def voltage_scale(self) -> int:
        return min(4 - bits(self.values["CR"], _VOS_BIT, 2), 3)

    @property
    def over_driven(self) -> bool:
        return self.values["CSR"] == _OVER_DRIVE

    def write(self, register: str, value: int) -> None:
        if asked := value & _OVER_DRIVE:
            insist(self._has_over_drive, "PWR_CR asks for an over-drive that this chip lacks")
            insist(asked == _ODEN or self.values["CSR"], "PWR_CR sets ODSWEN before ODRDY")
        super().write(register, value)
        # Each ready flag has the place of the bit that asks for it.
        self.values["CSR"] = self.values["CR"] & _OVER_DRIVE


class Rcc(Peripheral):
    """Oscillators and the PLL are ready at once."""

    name, base = "RCC", 0x4002_3800
    registers: ClassVar = {
        "CR": Register(0x00, 0x0105_00F9, reset=0x83, ignored=_HSIRDY | _HSERDY | _PLLRDY),
        "PLLCFGR": Register(0x04, 0x0F43_7FFF, reset=0x2400_3010),
        "CFGR": Register(0x08, 0xFCF3, ignored=0xC),
        "AHB1ENR": Register(0x30, 0x0060_109F),
        "APB1ENR": Register(0x40, 0x10E2_C80F),
        "APB2ENR": Register(0x44, 0x0007_5931),
        "CSR": Register(0x74, _RMVF, ignored=0xFE00_0000),
    }

    def __init__(
        self, core: CortexM, limits: ClockLimits, reset_flags: int, external_clock: bool
    ) -> None:
        super().__init__(core)
        self.flash, self.power = Flash(core), Power(core, limits)
        self._limits = limits
        self.values["CSR"] = reset_flags
        self._external_clock = external_clock
        self.apb1_hz = self.apb2_hz = self.timer_hz = INTERNAL_HZ
        core.set_clock(INTERNAL_HZ)

    def clocks(self, peripheral: Peripheral) -> bool:
        """Tell whether the clock of `peripheral` is on."""
        gate = peripheral.gate
        return gate is None or bool(bits(self.values[gate[0]], gate[1]))

    def write(self, register: str, value: int) -> None:
        values = self.values
        if register == "CSR":
            values["CSR"] = 0 if value & _RMVF else values["CSR"]
            return
        if register == "PLLCFGR":
            insist(not values["CR"] & _PLLON, "RCC_PLLCFGR is written while the PLL runs")
        if register == "CR" and (value ^ values["CR"]) & _HSEBYP:
            insist(not values["CR"] & _HSEON, "RCC_CR changes HSEBYP while HSE is on")
        super().write(register, value)

    def settle(self) -> None:
        """Bring flags and frequencies in line with the settings, and check the chip's limits."""
        values = self.values
        control = values["CR"] & ~self.registers["CR"].ignored
        control |= _HSIRDY if control & _HSION else 0
        # The Nucleo has no crystal: the ST-Link drives the pin, which takes the bypass.
        if self._external_clock and control & _HSEON and control & _HSEBYP:
            control |= _HSERDY
        pll_hz = self._pll_hz() if control & _PLLON else 0
        if pll_hz and control & (_HSERDY if values["PLLCFGR"] & _PLLSRC_HSE else _HSIRDY):
            control |= _PLLRDY
        values["CR"] = control

        configuration = values["CFGR"]
        source = bits(configuration, 0, 2)
        insist(control & _SOURCES.get(source, 0), "RCC_CFGR selects a clock that is not running")
        values["CFGR"] = configuration & ~0xC | source << 2
        system_hz = (INTERNAL_HZ, _ST_LINK_HZ, pll_hz)[source]
        core_hz = system_hz / _AHB_DIVIDERS[bits(configuration, 4, 4)]
        self.apb1_hz = core_hz / _APB_DIVIDERS[bits(configuration, 10, 3)]
        self.apb2_hz = core_hz / _APB_DIVIDERS[bits(configuration, 13, 3)]
        self.timer_hz = min(2 * self.apb1_hz, core_hz)
        self._check_limits(core_hz)
        self.core.set_clock(core_hz)

    def _pll_hz(self) -> float:
        settings = self.values["PLLCFGR"]
        m, n, q = bits(settings, 0, 6), bits(settings, 6, 9), bits(settings, 24, 4)
        insist(m >= 2 and q >= 2, "RCC_PLLCFGR needs PLLM and PLLQ of 2 or more")
        input_hz = (_ST_LINK_HZ if settings & _PLLSRC_HSE else INTERNAL_HZ) / m
        output_hz = input_hz * n / (2 + 2 * bits(settings, 16, 2))
        _check_range("the PLL's input", input_hz, 0.95, 2.1)
        limits, lowest = self._limits, self._limits.lowest_pll_n
        _check_range("the PLL's VCO", input_hz * n, limits.lowest_vco, 432)
        insist(lowest <= n <= 432, f"RCC_PLLCFGR has a PLLN of {n}, outside {lowest} to 432")
        _check_range("the PLL's output", output_hz, 24, limits.by_wait_states[-1])
        _check_range("the PLL's USB output", input_hz * n / q, 0, 48)
        return output_hz

    def _check_limits(self, core_hz: float) -> None:
        limits, scale = self._limits, self.power.voltage_scale
        _check_range("APB1", self.apb1_hz, 0, limits.apb1)
        _check_range("APB2", self.apb2_hz, 0, limits.apb2)
        insist(
            scale in limits.by_voltage_scale, f"PWR_CR sets voltage scale {scale}, a reserved one"
        )
        if not (scale == 1 and self.power.over_driven):
            state = " and no over-drive" * (limits.over_drive and not self.power.over_driven)
            what = f"with voltage scale {scale}{state} in PWR_CR, the core"
            _check_range(what, core_hz, 0, limits.by_voltage_scale[scale])
        latency = bits(self.flash.values["ACR"], 0, 3)
        needed = sum(core_hz > megahertz * 1e6 for megahertz in limits.by_wait_states)
        insist(
            latency >= needed,
            f"FLASH_ACR sets a latency of {latency}, but {core_hz / 1e6:g} MHz needs {needed}",
        )


def _check_range(what: str, hertz: float, lowest_mhz: float, highest_mhz: float) -> None:
    insist(
        lowest_mhz <= hertz / 1e6 <= highest_mhz,
        f"{what} runs at {hertz / 1e6:g} MHz, outside {lowest_mhz} to {highest_mhz} MHz",
    )
