"""From the host's first byte to the last of the reply, for one window."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.chip.subjects import ARITHMETICS, Subjects
from benchmarks.common import print_table
from vpsvm.host import Build, build_firmware
from vpsvm.host.boards.boards import DEFAULT_BOARD
from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.host.emulator.stm32f4.usart import BITS_PER_BYTE
from vpsvm.host.link.client import Client
from vpsvm.host.link.protocol import predict_wire_bytes
from vpsvm.host.targets.device import SerialTarget
from vpsvm.trainer.support.arrays import Floats

_BAUD_RATES = (115_200, 921_600)
_PAPER_SECONDS = 0.35
_WINDOWS = 32


def compare(subjects: Subjects) -> None:
    """The round trip for one window of 100 samples"""
    model, toolchain, rows = subjects.reference("sampled"), subjects.toolchains[0], []
    for arithmetic in ARITHMETICS:
        for baud in _BAUD_RATES:
            with TemporaryDirectory() as scratch:
                options = {"arithmetic": arithmetic, "baud": baud, "toolchain": toolchain}
                build = build_firmware(model, Path(scratch, "build"), **options)
                cycles, emulated = _emulate(build, subjects.beats()[:_WINDOWS])
                size = predict_wire_bytes(build.code.interface)
            wire, work = size * BITS_PER_BYTE / baud, cycles / DEFAULT_BOARD.part.clock_hz
            rows.append(
                (
                    *(arithmetic, baud, size),
                    *(f"{1000 * each:.2f}" for each in (wire, work, wire + work)),
                    f"{_PAPER_SECONDS / (wire + work):.0f}",
                    f"{1000 * emulated:.1f}",
                )
            )
    times = ("wire, ms", "classifying, ms", "sum, ms", f"times less than {_PAPER_SECONDS} s")
    print_table(("arithmetic", "baud", "bytes", *times, "emulated, ms"), rows)


def _emulate(build: Build, windows: Floats) -> tuple[float, float]:
    """Return the mean cycles that the firmware reports, and the mean of the virtual seconds."""
    interface = build.code.interface
    with (
        EmulatedPort(build.elf, build.baud) as port,
        SerialTarget(Client(port), interface, modelled=True) as target,
    ):
        start = port.chip.seconds
        cycles = target.predict(interface.encode_windows(windows)).cycles
        assert cycles is not None
        return cycles.mean(), (port.chip.seconds - start) / len(windows)
