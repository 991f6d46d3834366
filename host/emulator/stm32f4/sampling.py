"""The chain that samples analogue pins: TIM2 triggers ADC1, and DMA2 stores the results."""

from math import inf
from typing import ClassVar

import numpy as np

from vpsvm.host.emulator.core.image import RAM_START
from vpsvm.host.emulator.core.peripheral import WORD, CortexM, Peripheral, Register, bits, insist
from vpsvm.host.emulator.stm32f4.clocks import Rcc
from vpsvm.host.emulator.stm32f4.gpio import ANALOG, Gpio
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.errors import require

_FULL_SCALE = 4095

_DMA_IRQ = 56
_EN, _HTIE, _TCIE, _CIRC, _MINC = 1 << 0, 1 << 3, 1 << 4, 1 << 8, 1 << 10
_HALFWORDS = 1 << 11 | 1 << 13
_HTIF, _TCIF = 1 << 4, 1 << 5

_EOC, _OVR = 1 << 1, 1 << 5
_SCAN = 1 << 8
_ADON, _DMA, _DDS = 1 << 0, 1 << 8, 1 << 9
_TIM2_TRGO = 6
_SAMPLING_CYCLES = (3, 15, 28, 56, 84, 112, 144, 480)
_CONVERSION_CYCLES = 12
_FASTEST_ADC_HZ = 36e6
_POWER_UP_SECONDS = 3e-6

_CEN, _UG = 1 << 0, 1 << 0
_MMS_UPDATE = 2 << 4


class AnalogSignal:
    """What the ADC reads: a row for each trigger, and a column for each conversion in it.

    The last row holds once all have been taken.
    """

    def __init__(self, counts: Ints) -> None:
        counts = np.asarray(counts)
        require(
            counts.ndim in (1, 2)
            and counts.size
            and counts.dtype.kind in "iu"
            and 0 <= counts.min() <= counts.max() <= _FULL_SCALE,
            f"The ADC takes integers from 0 to {_FULL_SCALE}, in shape (samples, channels).",
        )
        self._rows = counts.reshape(len(counts), -1)
        self.taken = 0

    def __len__(self) -> int:
        return len(self._rows)

    def take(self, conversions: int) -> list[int]:
        """Return the next row. A single column serves every conversion."""
        row = self._rows[min(self.taken, len(self) - 1)].tolist()
        insist(
            len(row) in (1, conversions),
            f"ADC1 converts {conversions} pins, but was given a signal of {len(row)} channels",
        )
        self.taken += 1
        return row * (conversions // len(row))


class Dma(Peripheral):
    """Stream 0 on channel 0, which serves ADC1, moving halfwords into a buffer."""

    name, base, gate = "DMA2", 0x4002_6400, ("AHB1ENR", 22)
    registers: ClassVar = {
        "LISR": Register(0x00),
        "LIFCR": Register(0x08, 0x3D),
        "S0CR": Register(0x10, _EN | _HTIE | _TCIE | _CIRC | _MINC | _HALFWORDS),
        "S0NDTR": Register(0x14, 0xFFFF),
        "S0PAR": Register(0x18, WORD),
        "S0M0AR": Register(0x1C, WORD),
    }

    def __init__(self, core: CortexM) -> None:
        super().__init__(core)
        self._halfwords = core.processor.ffi.cast("uint16_t *", core.processor.ram)
        self._ram = range(RAM_START, RAM_START + len(core.processor.ram))
        self._length = 0

    def write(self, register: str, value: int) -> None:
        values, running = self.values, self.values["S0CR"] & _EN
        if register == "LIFCR":
            values["LISR"] &= ~value
        elif register == "S0CR":
            values["S0CR"] = value
            if value & _EN and not running:
                self._start()
            elif running and not value & _EN:
                values["LISR"] |= _TCIF
        else:
            insist(not running, f"DMA2_{register} is written while the stream runs")
            super().write(register, value)
        self._signal()

    def store(self, count: int) -> bool:
        """Move one result into memory, and tell whether the stream was there to do so."""
        values = self.values
        if not values["S0CR"] & _EN:
            return False
        left = values["S0NDTR"]
        self._halfwords[(values["S0M0AR"] - RAM_START) // 2 + self._length - left] = count
        values["S0NDTR"] = left = left - 1
        if left in (0, self._length // 2):
            values["LISR"] |= _HTIF if left else _TCIF
            self._signal()
        if not left and values["S0CR"] & _CIRC:
            values["S0NDTR"] = self._length
        elif not left:
            values["S0CR"] &= ~_EN
        return True

    def _start(self) -> None:
        values = self.values
        self._length, start = values["S0NDTR"], values["S0M0AR"]
        insist(not values["LISR"], "DMA2 stream 0 is started before its flags are cleared")
        insist(
            not ~values["S0CR"] & (_MINC | _HALFWORDS),
            "DMA2_S0CR must move halfwords, with MINC, to fill a buffer from ADC1",
        )
        insist(
            values["S0PAR"] == Adc.base + Adc.registers["DR"].offset, "DMA2_S0PAR is not ADC1_DR"
        )
        insist(
            self._length and start in self._ram[::2] and start + 2 * self._length <= self._ram.stop,
            "DMA2_S0M0AR and DMA2_S0NDTR do not give an aligned buffer in RAM",
        )

    def _signal(self) -> None:
        # Each flag lies one bit above its enable bit.
        raised = self.values["LISR"] >> 1 & self.values["S0CR"] & (_HTIE | _TCIE)
        self.core.set_irq(_DMA_IRQ, bool(raised))


class Adc(Peripheral):
    """Converts up to six pins of port A, to 12 bits, at the moment of the trigger."""

    name, base, gate = "ADC1", 0x4001_2000, ("APB2ENR", 8)
    registers: ClassVar = {
        "SR": Register(0x00, ignored=WORD),
        "CR1": Register(0x04, _SCAN),
        "CR2": Register(0x08, 0x3F00_0000 | _ADON | _DMA | _DDS),
        "SMPR2": Register(0x10, 0x3FFF_FFFF),
        "SQR1": Register(0x2C, 0x00F0_0000),
        "SQR3": Register(0x34, 0x3FFF_FFFF),
        "DR": Register(0x4C),
        "CCR": Register(0x304, 0x3_0000),
    }

    def __init__(self, core: CortexM, rcc: Rcc, gpio: Gpio, dma: Dma, signal: AnalogSignal) -> None:
        super().__init__(core)
        self._rcc, self._gpio, self._dma = rcc, gpio, dma
        self.signal = signal
        self._ready_at = 0.0
        self._sequence: tuple[int, float] | None = None

    def read(self, register: str) -> int:
        self.values["SR"] &= ~_EOC if register == "DR" else WORD
        return self.values[register]

    def write(self, register: str, value: int) -> None:
        if register == "SR":
            self.values["SR"] &= value
        if register == "CR2":
            insist(
                not bits(value, 28, 2) or bits(value, 24, 4) == _TIM2_TRGO,
                "ADC1_CR2 selects a trigger other than TIM2's TRGO",
            )
            if value & ~self.values["CR2"] & _ADON:
                self._ready_at = self.core.seconds + _POWER_UP_SECONDS
        super().write(register, value)

    def settle(self) -> None:
        """Have the next trigger check the clocks, the pins and the sequence again."""
        self._sequence = None

    def trigger(self, now: float) -> None:
        """Convert the sequence, if the ADC is waiting for the timer."""
        values = self.values
        if not (values["CR2"] & _ADON and bits(values["CR2"], 28, 2)) or values["SR"] & _OVR:
            return
        conversions, seconds = self._sequence = self._sequence or self._checked_sequence()
        insist(now >= self._ready_at, "ADC1 is triggered while it is powering up or converting")
        self._ready_at = now + seconds
        for count in self.signal.take(conversions):
            values["DR"] = count
            if not values["CR2"] & _DMA:
                values["SR"] |= _EOC
            elif not self._dma.store(count):
                values["SR"] |= _EOC | _OVR

    def _checked_sequence(self) -> tuple[int, float]:
        """Return the number of conversions that a trigger starts, and the seconds they take."""
        values = self.values
        count = bits(values["SQR1"], 20, 4) + 1 if values["CR1"] & _SCAN else 1
        insist(count <= 6, "a sequence of more than six conversions is not emulated")
        insist(values["CR2"] & (_DMA | _DDS) != _DMA, "ADC1_CR2 needs DDS to keep the DMA going")
        hertz = self._rcc.apb2_hz / (2 + 2 * bits(values["CCR"], 16, 2))
        insist(hertz <= _FASTEST_ADC_HZ, f"ADC_CCR clocks ADC1 at {hertz / 1e6:g} MHz, over 36 MHz")
        cycles = 0
        for rank in range(count):
            pin = bits(values["SQR3"], 5 * rank, 5)
            insist(pin < 8, f"ADC1 converts channel {pin}, but only PA0 to PA7 are emulated")
            insist(self._gpio.mode(pin) == ANALOG, f"ADC1 converts PA{pin}, which is not analog")
            cycles += _SAMPLING_CYCLES[bits(values["SMPR2"], 3 * pin, 3)] + _CONVERSION_CYCLES
        return count, cycles / hertz


class Timer(Peripheral):
    """Counts up at its bus's timer clock, and triggers the ADC on each update."""

    name, base, gate = "TIM2", 0x4000_0000, ("APB1ENR", 0)
    registers: ClassVar = {
        "CR1": Register(0x00, _CEN),
        "CR2": Register(0x04, _MMS_UPDATE),
        "EGR": Register(0x14, _UG),
        "CNT": Register(0x24, WORD),
        "ARR": Register(0x2C, WORD, reset=WORD),
    }

    def __init__(self, core: CortexM, rcc: Rcc, adc: Adc) -> None:
        super().__init__(core)
        self._rcc, self._adc = rcc, adc

    def read(self, register: str) -> int:
        if register == "CNT" and self.due < inf:
            remaining = round((self.due - self.core.seconds) * self._rcc.timer_hz)
            return -remaining % (self.values["ARR"] + 1)
        return self.values[register]

    def write(self, register: str, value: int) -> None:
        values, now = self.values, self.core.seconds
        values["CNT"] = self.read("CNT")
        if register != "EGR":
            super().write(register, value)
        elif value & _UG:
            values["CNT"] = 0
            self._update(now)
        # A counter that is already past the limit has to wrap round first.
        remaining = ((values["ARR"] - values["CNT"]) & WORD) + 1
        running = values["CR1"] & _CEN and values["ARR"]
        self.due = now + remaining / self._rcc.timer_hz if running else inf

    def expire(self) -> None:
        self._update(self.due)
        self.due += (self.values["ARR"] + 1) / self._rcc.timer_hz

    def _update(self, now: float) -> None:
        if self.values["CR2"] == _MMS_UPDATE:
            self._adc.trigger(now)
