"""Records a board's analog pins, through any vpsvm firmware."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from vpsvm.host.boards.analog import FULL_SCALE, AnalogInput
from vpsvm.host.building.folder import Build
from vpsvm.host.building.options import DEFAULT_BAUD, check_baud
from vpsvm.host.link.client import Client
from vpsvm.host.link.ports import only_board, open_port
from vpsvm.host.link.protocol import TICK_HZ, WORD, Command
from vpsvm.host.targets.opening import EMULATORS, device_port
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.errors import CheckFailed, InputError, require
from vpsvm.trainer.support.progress import log, task

_MOST_COUNTS = 2**27
# Two bytes of ten bits each, and a third as much again for frames and turning the line round.
_BAUD_PER_COUNT = 27
# No closer than this is the board's crystal to its own nominal rate.
_RATE_TOLERANCE = 1e-4
_CLIPPED_SHARE = 0.01


def capture_signal(
    seconds: float,
    rate: float | None = None,
    *,
    build: Build | None = None,
    port: str | None = None,
    baud: int | None = None,
    analog: AnalogInput | None = None,
) -> Recording:
    """Record a board's analog pins. A lost sample is NaN.

    Parameters
    ----------
    seconds : float, s
        How long to record.
    rate : float, Hz, optional
        By default that of the build's model.
    build : Build, optional
        What the board runs. It gives the defaults of `rate`, `baud` and `analog`.
    port : str, optional
        By default that of the only board that is plugged in.
    baud : int, bits a second, optional
        That of the firmware on the board.
    analog : AnalogInput, optional
        The pins and their units. Without a build, PA0 in volts from mid-supply.
    """
    if rate is None:
        rate = getattr(build and build.model.front_end, "rate", None)
    if rate is None:
        raise InputError("Give the samples per second with --rate.")
    if baud is None:
        baud = build.baud if build else DEFAULT_BAUD
    if build:
        check_baud(baud, build.board)
    require(baud > 0, f"A baud rate must be positive, not {baud}.")
    port = port or only_board()
    require(build or port not in EMULATORS, f"--port {port} needs a build folder to run.")
    opened = device_port(replace(build, baud=baud), port) if build else open_port(port, baud)
    with opened as line, Client(line, name=EMULATORS.get(port, port)) as client:
        return sample_pins(client, seconds, rate, analog or analog_input_of(build))


def analog_input_of(build: Build | None) -> AnalogInput:
    """Return the pins, gain and offset of a stand-alone build, or else the usual ones."""
    return build.standalone.analog if build and build.standalone else AnalogInput()


def sample_pins(client: Client, seconds: float, rate: float, analog: AnalogInput) -> Recording:
    """Like `capture_signal`, within a session that is already open."""
    analog = analog.sampling(len(analog.pins) or 1, rate, client.greeting.clock_hz)
    width, longest = len(analog.pins), _MOST_COUNTS / len(analog.pins) / rate
    require(
        2 / rate <= seconds <= longest,
        f"--seconds must be from {2 / rate:g} to {longest:.0f} at {rate:g} Hz.",
    )
    require(
        rate * width * _BAUD_PER_COUNT <= client.baud,
        f"{client.baud} baud carry {client.baud // _BAUD_PER_COUNT} values a second, not "
        f"{rate * width:g}. Lower --rate, or flash a build with a higher --baud.",
    )
    request = WORD.pack(round(rate * 1000)) + bytes(analog.pin_numbers)
    (period,) = WORD.unpack(client.request(Command.CAPTURE_START, request))
    if abs(client.greeting.clock_hz / period / rate - 1) > _RATE_TOLERANCE:
        rate = client.greeting.clock_hz / period

    signal, position, clipped = np.full((round(seconds * rate), width), np.nan), 0, 0
    with task("Capturing", len(signal)) as advance:
        for lost, counts in _blocks(client, width, rate):
            room = signal[position + lost :][: len(counts)]
            kept = counts[: len(room)]
            room[:] = analog.to_signal(kept)
            clipped += int(np.isin(kept, (0, FULL_SCALE - 1)).sum())
            position += lost + len(counts)
            advance(lost + len(counts))
            if position >= len(signal):
                break
    if missing := np.isnan(signal[:, 0]).sum():
        log.warning(f"{missing:,} samples were lost on the link, and are marked as missing.")
    if clipped > _CLIPPED_SHARE * signal.size:
        log.warning(
            f"{clipped / signal.size:.0%} of the samples are at 0 V or 3.3 V: the pin clips."
        )
    return Recording("capture", signal, rate, analog.pins, ("",) * width)


def write_capture(recording: Recording, path: str | PathLike[str]) -> None:
    """Write a recording as CSV with a time column, which every command reads.

    Parameters
    ----------
    recording : Recording
        What `capture_signal` returned.
    path : path
        The file to write, whole or not at all.
    """
    rows = (
        (index / recording.rate, *sample.astype(np.float32))
        for index, sample in enumerate(recording.signal)
    )
    write_csv(Path(path), ["time", *recording.channels], rows)


def _blocks(client: Client, width: int, rate: float) -> Iterator[tuple[int, Ints]]:
    """Yield how many samples were lost, and the counts that follow them."""
    # The firmware holds an empty reply back until its next tick, so replies measure time.
    patience = round(TICK_HZ * (2 + 2 / rate))
    empty = 0
    while empty < patience:
        reply = client.request(Command.CAPTURE_READ)
        counts = np.frombuffer(reply, "<u2", offset=WORD.size).reshape(-1, width)
        empty = 0 if len(counts) else empty + 1
        yield WORD.unpack_from(reply)[0], counts
    raise CheckFailed(f"The ADC on {client.name} gives no samples. Is it a real Nucleo board?")
