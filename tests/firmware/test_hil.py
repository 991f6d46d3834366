import os
import subprocess
import sys

from tests.firmware.board import FakeBoard
from tests.support import ROOT

# The suite must find no drive but the fake programmer's, whatever is plugged in.
_RUN = """
import sys, pytest
from serial.tools import list_ports
from vpsvm.host.toolchain import programmers
list_ports.comports = programmers._mount_points = list
sys.exit(pytest.main(sys.argv[1:]))
"""


def test_the_hil_suite_flashes_and_tests_the_board_on_its_port(tmp_path):
    with FakeBoard(tmp_path) as board:
        chosen = ["hil", "--port", board.port, "-k", "windows and (handshake or bit_for_bit)"]
        done = subprocess.run(
            [sys.executable, "-c", _RUN, *chosen, "-p", "no:cacheprovider"],
            cwd=ROOT,
            env={**os.environ, "PATH": f"{board.tools}{os.pathsep}{os.environ['PATH']}"},
            capture_output=True,
            text=True,
        )

    assert done.returncode == 0, done.stdout + done.stderr
    assert "2 passed" in done.stdout
