"""Tries stand-alone firmware without a board: the emulator plays a signal into its ADC."""

from dataclasses import dataclass

import numpy as np

from vpsvm.host.building.folder import Build
from vpsvm.host.emulator.stm32f4.chip import Chip
from vpsvm.host.link.protocol import TICK_HZ
from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require

# Long enough for the last samples to be classified, and for their lines to be printed.
_TAIL_SECONDS = 3 / TICK_HZ


@dataclass(frozen=True, eq=False)
class StandaloneRun:
    """What an emulated board did on its own."""

    text: str
    """All that it printed."""
    events: Events
    """The lines that are events, with their labels as printed."""
    blinks: Floats
    """The seconds at which the LED lit."""
    cycles_per_sample: float
    """Modelled, and of everything: start-up, interrupts, scaling, the model and printing."""
    stack_bytes: int


def emulate_standalone(build: Build, signal: Floats) -> StandaloneRun:
    """Run stand-alone firmware from reset, with a signal on its analog pins.

    Parameters
    ----------
    build : Build
        One with stand-alone mode.
    signal : float array, shape (samples, channels), in the model's units
        It becomes 12-bit counts by the build's gain and offset. Its last sample holds for a moment.
    """
    if build.standalone is None:
        raise InputError(f"{build.folder} has no stand-alone mode. Build it with --standalone.")
    signal, channels = np.asarray(signal), build.code.interface.stream_channels
    require(
        signal.shape[1:] == (channels,) and len(signal),
        f"The firmware takes a signal of shape (samples, {channels}), not {signal.shape}.",
    )
    require(np.isfinite(signal).all(), "An analog pin cannot be given a missing sample.")
    chip = Chip(build.elf, build.baud, board=build.board)
    chip.feed_adc(build.standalone.analog.to_counts(signal))
    chip.run(len(signal) / build.code.interface.stream_rate + _TAIL_SECONDS)

    text = chip.output.decode(errors="replace")
    *lines, _unfinished = text.split("\r\n")
    fields = [line.split("\t") for line in lines if not line.startswith("#")]
    events = Events(
        np.array([int(sample) for sample, _ in fields], dtype=np.int64),
        np.array([label for _, label in fields], dtype=str),
    )
    blinks = np.array([seconds for seconds, on in chip.led_changes if on])
    cycles = chip.cycles / max(chip.signal.taken, 1)
    return StandaloneRun(text, events, blinks, cycles, chip.stack_bytes)
