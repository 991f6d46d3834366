"""The board's analog pins, and how their counts become a signal."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from vpsvm.host.boards.boards import DEFAULT_BOARD
from vpsvm.trainer.support.errors import require

if TYPE_CHECKING:
    from vpsvm.trainer.support.arrays import Floats, Ints

FULL_SCALE = 4096
"""Counts of the 12-bit ADC, over 3.3 V."""

# Each free pin of port A, and its name on the Nucleo's Arduino header.
_PINS = {"PA0": "A0", "PA1": "A1", "PA4": "A2", "PA6": "D12", "PA7": "D11"}
_CHIP_NAMES = {header: chip for chip, header in _PINS.items()}

_CONVERSIONS_PER_SECOND = 210_000


@dataclass(frozen=True, kw_only=True)
class AnalogInput:
    """signal = (count - offset) * gain

    By default that is volts from mid-supply: millivolts of ECG, behind an amplifier of gain 1000.
    """

    pins: tuple[str, ...] = ()
    """One for each channel, such as `PA0` or `A0`. None at all means the first free ones."""
    gain: float = 3.3 / FULL_SCALE
    """Units of the signal per count."""
    offset: float = FULL_SCALE / 2
    """The count at which the signal is zero."""

    def __post_init__(self) -> None:
        pins = tuple(_CHIP_NAMES.get(pin.upper(), pin.upper()) for pin in self.pins)
        choices = ", ".join(f"{chip} ({header})" for chip, header in _PINS.items())
        for given, pin in zip(self.pins, pins, strict=True):
            require(pin in _PINS, f"--adc-pins: {given!r} is no free analog pin. Use {choices}.")
        require(len(set(pins)) == len(pins), "--adc-pins names a pin twice.")
        require(1e-20 < abs(self.gain) < 1e20, "--adc-gain must be a finite number, and not zero.")
        require(
            math.isfinite(self.offset) and abs(self.offset) <= 2**24,
            f"--adc-offset is the count at which the signal is zero, such as {FULL_SCALE // 2}.",
        )
        # One spelling, so that equal settings give equal builds.
        normal = {"pins": pins, "gain": float(self.gain), "offset": float(self.offset)}
        for name, value in normal.items():
            object.__setattr__(self, name, value)

    @property
    def pin_numbers(self) -> tuple[int, ...]:
        """Within port A."""
        return tuple(int(pin.removeprefix("PA")) for pin in self.pins)

    def sampling(
        self, channels: int, rate: float, clock_hz: int = DEFAULT_BOARD.part.clock_hz
    ) -> Self:
        """Return this input with a pin for each channel, if the ADC can sample them.

        Parameters
        ----------
        channels : int
            How many pins are sampled.
        rate : float, Hz
            Of each.
        clock_hz : int, Hz
            The processor's. A period must fit 32 bits of its cycles.
        """
        require(
            channels <= len(_PINS),
            f"The model has {channels} channels, but only {len(_PINS)} analog pins are free.",
        )
        require(
            len(self.pins) in (0, channels),
            f"--adc-pins names {len(self.pins)} pins, but there are {channels} channels.",
        )
        slowest = math.ceil(1000 * clock_hz / 2**32) / 1000
        fastest = _CONVERSIONS_PER_SECOND / channels
        require(
            slowest <= rate <= fastest,
            f"The ADC cannot sample at {rate:g} Hz: its range is {slowest} to {fastest:g} Hz.",
        )
        return replace(self, pins=self.pins or tuple(_PINS)[:channels])

    def to_signal(self, counts: "Ints") -> "Floats":
        """Return ADC counts in the signal's units.

        Parameters
        ----------
        counts : int array of any shape, from 0 to 4095
            What the ADC read.
        """
        return (counts.astype(float) - self.offset) * self.gain

    def to_counts(self, signal: "Floats") -> "Ints":
        """Return what the ADC would read for a signal, which clips at the rails.

        Parameters
        ----------
        signal : float array of any shape, in the signal's units
            What is on the pins.
        """
        return (signal / self.gain + self.offset).round().clip(0, FULL_SCALE - 1).astype("uint16")
