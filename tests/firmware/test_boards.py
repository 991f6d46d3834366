"""The boards beside the default one, which hil/ covers: `pytest hil --board NAME` does more."""

import os
from dataclasses import replace

import numpy as np
import pytest

from tests.firmware.board import FakeBoard, plug_in
from tests.firmware.builds import (
    assert_same,
    motor_build,
    predict_on_host,
    some_signal,
    some_windows,
    stream_on_host,
)
from tests.support import program
from vpsvm.host.boards.boards import BOARDS, DEFAULT_BOARD
from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.host.link.client import Client
from vpsvm.host.targets.opening import open_target
from vpsvm.host.workflows.capturing import capture_signal
from vpsvm.host.workflows.standalone import emulate_standalone
from vpsvm.trainer.support.errors import CheckFailed, InputError


@pytest.fixture(params=[name for name in BOARDS if name != DEFAULT_BOARD.name])
def build(request):
    return motor_build("q15", board=request.param)


@pytest.mark.parametrize("device", ["emulator", "qemu"])
def test_it_gives_the_hosts_bits(build, device):
    program("qemu-system-arm")
    windows = some_windows(build, 3)
    samples = build.code.interface.encode_samples(some_signal(build, 1))

    with open_target(build, device) as target:
        assert_same(target.predict(windows), predict_on_host(build, windows))
        assert_same(target.push(samples), stream_on_host(build, samples))


@pytest.mark.parametrize("external_clock", [True, False])
def test_it_runs_at_its_full_clock(build, external_clock):
    with EmulatedPort(build.elf, board=build.board, external_clock=external_clock) as port:
        assert Client(port).greeting.clock_hz == build.board.part.clock_hz


def test_its_firmware_would_overclock_the_default_board(build):
    with pytest.raises(CheckFailed, match=r"voltage scale 1|PLL's output"):
        open_target(replace(build, board=DEFAULT_BOARD))


def test_it_samples_and_blinks_in_time_on_its_own(build):
    signal = some_signal(build, 4)

    ours, usual = (emulate_standalone(each, signal) for each in (build, motor_build("q15", "zig")))

    assert ours.text == usual.text
    assert len(ours.blinks)
    np.testing.assert_allclose(ours.blinks, usual.blinks, atol=0.01)


def test_it_captures_at_the_rate_asked_for(build):
    recording = capture_signal(0.1, 360, build=build, port="emulator")

    assert (recording.signal.shape, recording.rate) == ((36, 2), 360)
    with pytest.raises(InputError, match=r"its range is 0\.0(24|42) to"):
        capture_signal(100, 0.02, build=build, port="emulator")


@pytest.mark.parametrize("programmer", ["drive", "openocd"])
def test_it_is_flashed(build, programmer, vpsvm, tmp_path, monkeypatch):
    with FakeBoard(tmp_path, board=build.board) as board:
        plug_in(monkeypatch, board)
        monkeypatch.setenv("PATH", f"{board.tools}{os.pathsep}{os.environ['PATH']}")

        told = vpsvm("flash", build.folder, "--programmer", programmer, "--json").json

    assert told["clock_hz"] == build.board.part.clock_hz


def test_the_list_names_every_board_and_core(vpsvm):
    text, told = vpsvm("boards").out, vpsvm("boards", "--json").json

    names = [row["name"] for group in ("boards", "cores") for row in told[group]]
    assert names == [*BOARDS, "m0plus", "m3", "m4", "m7", "m33", "rv32imc", "avr"]
    assert all(f"  {name} " in text for name in names)
    assert told["boards"][2]["chip"]["clock_hz"] == 180_000_000
