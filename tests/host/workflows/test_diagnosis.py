import ctypes.util
import os

import pytest

from tests.firmware.board import FakeBoard, plug_in
from tests.support import program


@pytest.fixture
def bare(monkeypatch, tmp_path):
    """A computer with nothing but what pip installed."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: None)
    plug_in(monkeypatch)


def findings(done):
    return {finding["name"]: finding for finding in done.json["findings"]}


def test_every_tool_and_board_is_found(vpsvm, monkeypatch, tmp_path):
    program("qemu-system-arm")
    with FakeBoard(tmp_path) as board:
        plug_in(monkeypatch, board)
        monkeypatch.setenv("PATH", f"{board.tools}{os.pathsep}{os.environ['PATH']}")
        found = findings(vpsvm("doctor", "--json"))

    assert all(finding["found"] for finding in found.values())
    assert found["ST-Link port"]["detail"] == board.port
    assert found["ST-Link drive"]["detail"] == str(board.drive)


def test_pip_alone_is_enough_and_the_rest_has_a_remedy(vpsvm, bare):
    done = vpsvm("doctor")

    missing = [line for line in done.out.splitlines() if " missing " in line]
    remedies = (
        "For faster code",
        "gcc-avr",
        "install simavr",
        "For --target qemu",
        "mount its drive",
    )
    remedies += ("0.12.0 or later", "data cable")
    assert done.status == 0
    assert all(remedy in line for remedy, line in zip(remedies, missing, strict=True))
    assert "Ready to build" in done.out


def test_a_unicorn_without_the_private_parts_is_named(vpsvm, bare, monkeypatch):
    monkeypatch.delattr("unicorn.unicorn_py3.unicorn.uclib")

    done = vpsvm("doctor", "--json")

    assert done.status == 1
    assert "pip install 'unicorn>=" in findings(done)["Unicorn"]["detail"]


def test_a_compiler_that_does_not_work_fails_the_check(vpsvm, bare, tmp_path, monkeypatch):
    (tmp_path / "cc").write_text("#!/bin/sh\necho 'error: no stdint.h' >&2\nexit 1\n")
    (tmp_path / "cc").chmod(0o755)
    monkeypatch.setenv("CC", "cc")

    done = vpsvm("doctor", "--json")

    assert (done.status, done.json["ready"]) == (1, False)
    assert "no stdint.h" in findings(done)["host C"]["detail"]
