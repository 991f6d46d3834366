"""What only an emulator can do to the firmware. hil/ holds what a board can undergo too."""

import re
import subprocess

import pytest

from tests.codegen.models import random_model
from tests.codegen.running import run
from tests.firmware.builds import (
    assert_same,
    ecg_build,
    motor_build,
    predict_on_host,
    reference_build,
    some_signal,
    some_windows,
    stream_on_host,
)
from tests.support import program
from vpsvm.host.boards.cores import M4
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.host.link.client import Client
from vpsvm.host.link.framing import FrameReader, encode_frame
from vpsvm.host.link.protocol import HEADER, VERSION, Command, Outcome, ResetCause
from vpsvm.host.targets.device import SerialTarget
from vpsvm.host.targets.opening import open_target


def test_a_board_without_the_st_links_clock_still_reaches_84_mhz():
    with EmulatedPort(reference_build().elf, external_clock=False) as port:
        greeting = Client(port).greeting

    assert (greeting.clock_hz, greeting.reset_cause) == (84_000_000, ResetCause.POWER)


def test_a_request_of_another_version_is_answered_with_the_firmwares_own():
    with EmulatedPort(reference_build().elf, timeout=0.1) as port:
        port.write(encode_frame(HEADER.pack(VERSION + 1, Command.HELLO, 7)))
        replies = FrameReader().feed(port.read(100))

    assert replies == [HEADER.pack(VERSION, Outcome.WRONG_VERSION, 7)]


def test_bytes_lost_to_an_overrun_are_counted_and_do_no_harm():
    build = motor_build()
    samples = build.code.interface.encode_samples(some_signal(build, 2))

    with EmulatedPort(build.elf) as port:
        target, write = SerialTarget(Client(port), build.code.interface), port.write
        # These go on arriving while the model runs with interrupts masked.
        port.write = lambda frame: write(frame + bytes(100))

        assert_same(target.push(samples), stream_on_host(build, samples))
        assert target.client.status().bytes_lost > 0
        assert port.chip.overruns > 0


def test_a_flood_of_requests_overflows_the_queue_but_does_no_harm():
    build = reference_build()
    windows = some_windows(build, 2)
    flood = (encode_frame(HEADER.pack(VERSION, Command.HELLO, number)) for number in range(200))

    with EmulatedPort(build.elf) as port:
        port.write(b"".join(flood))
        target = SerialTarget(Client(port), build.code.interface)

        assert_same(target.predict(windows), predict_on_host(build, windows))
        assert target.client.status().bytes_lost > 0
        assert port.chip.resets == ["power"]


def test_the_watchdog_spares_an_idle_board_and_the_stack_mark_is_true():
    build = reference_build()

    with EmulatedPort(build.elf) as port:
        target = SerialTarget(Client(port), build.code.interface)
        target.predict(some_windows(build, 2))
        port.chip.run(10)

        assert port.chip.resets == ["power"]
        # A frame may set aside words that it never writes.
        assert port.chip.stack_bytes - 80 <= target.stack_bytes() <= port.chip.stack_bytes


@pytest.mark.parametrize("kind", [("f32", "gcc"), ("q15", "zig")], ids="-".join)
def test_every_sleep_ends_by_dropping_what_was_prefetched(kind):
    listing = run(program("arm-none-eabi-objdump"), "-d", motor_build(*kind).elf)

    assert set(re.findall(r"\twfi\b.*\n.*?\t.*?\t(\S+)", listing)) == {"isb"}


def test_many_classes_and_a_long_window_pass_at_the_slowest_rate(tmp_path):
    model = random_model(length=300, channels=2, extras=3, classes=100, n_basis=3, n_centers=4)
    build = build_firmware(model, tmp_path, baud=9600)
    windows = some_windows(build, 2)

    with open_target(build) as target:
        assert_same(target.predict(windows), predict_on_host(build, windows))
        assert target.client.retries == 0


@pytest.mark.parametrize(
    ("make", "flash", "ram"),
    [(reference_build, 16, 4), (ecg_build, 32, 12)],
    ids=["the shape of qrs", "ecg"],
)
def test_the_firmware_is_small(make, flash, ram):
    build = make()

    assert build.flash_bytes <= flash * 1024
    assert build.ram_bytes <= ram * 1024


@pytest.mark.parametrize("kind", [("f32", "gcc"), ("q15", "zig")], ids="-".join)
def test_the_sources_draw_no_warning(kind):
    strict = "-Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow -Werror -pedantic -std=c99"
    sources = (motor_build(*kind).folder / "src").glob("*.c")
    command = [program("arm-none-eabi-gcc"), *M4.flags["gcc"], *strict.split()]

    done = subprocess.run([*command, "-fsyntax-only", *sources], capture_output=True, text=True)

    assert (done.returncode, done.stderr) == (0, "")
