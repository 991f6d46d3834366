import os
import shutil

import pytest

from tests.firmware.board import FakeBoard, plug_in
from tests.firmware.builds import motor_build, reference_build
from vpsvm.host.boards.boards import BOARDS
from vpsvm.host.targets.opening import open_target
from vpsvm.host.toolchain.programmers import CONNECT_UNDER_RESET
from vpsvm.host.workflows import flashing
from vpsvm.trainer.support.errors import CheckFailed


@pytest.fixture
def build():
    return reference_build()


@pytest.fixture
def board(tmp_path, monkeypatch, build):
    """The only board, which runs another model."""
    with FakeBoard(tmp_path / "first", motor_build()) as board:
        plug_in(monkeypatch, board)
        monkeypatch.setenv("PATH", f"{board.tools}{os.pathsep}{os.environ['PATH']}")
        yield board


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(flashing, "_CONFIRM_SECONDS", 1.0)


def test_a_board_is_refused_until_it_is_flashed_through_its_drive(vpsvm, board, build):
    with pytest.raises(CheckFailed, match=r"another model.*vpsvm flash"):
        open_target(build, board.port)

    assert vpsvm("flash", build.folder, "--json").json == {
        "port": board.port,
        "programmer": f"the drive {board.drive}",
        "clock_hz": 84_000_000,
        "fingerprint": f"{build.code.interface.fingerprint:016x}",
    }
    assert (board.folder / "flash").read_bytes() == build.binary.read_bytes()
    with open_target(build, board.port) as target:
        assert target.cycles_source == "measured"


def test_openocd_flashes_a_blank_board_whose_drive_is_not_mounted(vpsvm, board, build, monkeypatch):
    board.chip = None
    plug_in(monkeypatch, board, mounted=False)

    done = vpsvm("flash", build.folder)

    assert done.status == 0, done.err
    assert "through OpenOCD" in done.out
    arguments = (board.folder / "openocd-arguments").read_text().splitlines()
    assert arguments[:4] == ["-f", "board/st_nucleo_f4.cfg", "-c", CONNECT_UNDER_RESET]
    assert arguments[-1] == "program firmware.bin 0x08000000 verify reset exit"


@pytest.mark.parametrize("way", ["mounted", "unmounted", "--programmer openocd", "--drive"])
def test_another_board_is_never_written(way, vpsvm, board, build, monkeypatch, tmp_path):
    with FakeBoard(tmp_path / "other", board=BOARDS["nucleo_f446re"]) as other:
        plug_in(monkeypatch, other, mounted=way != "unmounted")
        monkeypatch.setenv("PATH", f"{other.tools}{os.pathsep}{os.environ['PATH']}")
        options = {"--drive": ["--drive", other.drive], "--programmer openocd": way.split()}

        done = vpsvm("flash", build.folder, *options.get(way, ()))

    assert done.status == 2
    assert "of a Nucleo-F446RE, but this build is for the Nucleo-F401RE" in done.err
    assert "--board nucleo_f446re" in done.err
    assert (other.chip, list(other.folder.rglob("*.bin"))) == (None, [])


def test_an_old_openocd_is_named_with_the_release_that_is_needed(vpsvm, board, build):
    (board.tools / "openocd").write_text("#!/bin/sh\necho 'Open On-Chip Debugger 0.11.0' >&2\n")

    done = vpsvm("flash", build.folder, "--programmer", "openocd")

    assert done.status == 2
    assert "OpenOCD 0.11.0, but 0.12.0 or later is needed" in done.err
    assert "0.12.0 or later is needed" in vpsvm("doctor").out


def test_among_several_boards_none_is_guessed(vpsvm, board, build, monkeypatch, tmp_path):
    with FakeBoard(tmp_path / "second") as second:
        plug_in(monkeypatch, second, board)

        assert "Several boards" in vpsvm("flash", build.folder).err
        by_drive = vpsvm("flash", build.folder, "--port", board.port, "--programmer", "drive")
        assert "--drive" in by_drive.err
        assert vpsvm("flash", build.folder, "--port", board.port).status == 0
        assert "adapter serial 0661" in (board.folder / "openocd-arguments").read_text()
        assert second.chip is None


def test_an_upload_that_does_not_take_is_a_failure(vpsvm, board, build, tmp_path, impatient):
    idle = shutil.copytree(board.drive, tmp_path / "idle")

    done = vpsvm("flash", build.folder, "--drive", idle)

    assert done.status == 1
    assert "still runs another firmware" in done.err


def test_one_wrong_bit_in_flash_is_a_failure(vpsvm, board, build, monkeypatch):
    monkeypatch.setattr(flashing, "_CONFIRM_SECONDS", 3.0)
    board.spoilt_byte = build.image.flash.index(b"vpsvm-id")

    done = vpsvm("flash", build.folder)

    assert done.status == 1
    assert "its flash differs" in done.err


def test_the_programmers_own_complaint_is_passed_on(vpsvm, board, build, impatient):
    board.refusal = "The interface firmware FAILED to\r\nreset/halt the target MCU\r\n"
    (board.folder / "openocd-error").write_text("Info : clock speed\nError: open failed\n** Oh **")

    by_drive = vpsvm("flash", build.folder)
    by_openocd = vpsvm("flash", build.folder, "--programmer", "openocd")

    assert (by_drive.status, by_openocd.status) == (1, 1)
    assert "FAILED to reset/halt" in by_drive.err
    assert "OpenOCD failed: open failed." in by_openocd.err


def test_what_is_missing_is_named_before_anything_is_written(
    vpsvm, board, build, monkeypatch, tmp_path
):
    def refusal(*options):
        done = vpsvm("flash", build.folder, *options)
        assert done.status == 2
        return done.err

    assert "no such port" in refusal("--port", tmp_path / "ttyACM9")
    assert "not an ST-Link's drive" in refusal("--drive", tmp_path)
    (board.drive / "MBED.HTM").write_text("code=0764")
    assert "the drive of another board" in refusal()
    plug_in(monkeypatch, board, mounted=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "No Nucleo-F401RE drive is mounted and openocd" in refusal()
    plug_in(monkeypatch)
    assert "No Nucleo board" in refusal()
    assert not [*tmp_path.rglob("*.bin"), *tmp_path.rglob("flash")]
