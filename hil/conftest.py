"""Runs each test on a board with --port, and otherwise on the emulator and on QEMU."""

from functools import partial

import pytest

from tests.firmware.builds import ecg_build, motor_build, reference_build
from tests.host.link.faults import FaultyPort
from tests.support import program
from vpsvm.host.boards.boards import BOARDS, DEFAULT_BOARD
from vpsvm.host.building.folder import Build
from vpsvm.host.link.client import Client
from vpsvm.host.targets.device import SerialTarget
from vpsvm.host.targets.opening import device_port
from vpsvm.host.workflows.flashing import flash_firmware

_STREAMING = {"motor-q15": partial(motor_build, "q15", "zig"), "ecg-f32": ecg_build}
_BUILDS = {**_STREAMING, "windows-f32": reference_build}


def pytest_addoption(parser):
    group = parser.getgroup("hil")
    group.addoption("--port", help="the serial port of a board, which will be flashed")
    group.addoption("--board", default=DEFAULT_BOARD.name, choices=BOARDS, help="its kind")
    group.addoption("--build", metavar="DIR", help="test this folder; a board must run it already")


def pytest_configure(config):
    config.addinivalue_line("markers", "streaming: needs a model that takes raw samples")
    config.addinivalue_line("markers", "peripherals: needs the clock, watchdog or ADC; not QEMU")


def pytest_generate_tests(metafunc):
    port, folder = (metafunc.config.getoption(name, None) for name in ("port", "build"))
    marks = {mark.name for mark in metafunc.definition.iter_markers()}
    stand_ins = ["emulator"] if "peripherals" in marks else ["emulator", "qemu"]
    builds = _STREAMING if "streaming" in marks else _BUILDS
    # This scope gathers each build's tests, so that a board is flashed once for each.
    metafunc.parametrize("build_name", [folder] if folder else list(builds), scope="session")
    metafunc.parametrize("device", [port] if port else stand_ins)


@pytest.fixture(scope="session")
def flashed():
    """The name of the build that was last flashed to each port."""
    return {}


@pytest.fixture
def build(request, build_name, device, flashed):
    """The firmware under test, which the device now runs."""
    if request.config.getoption("build", None):
        build = Build.open(build_name)
        if request.node.get_closest_marker("streaming") and not build.code.interface.stream_rate:
            pytest.skip("this build takes cut windows")
        return build
    build = _BUILDS[build_name](board=request.config.getoption("board", DEFAULT_BOARD.name))
    if request.config.getoption("port", None) and flashed.get(device) != build_name:
        flash_firmware(build, device)
        flashed[device] = build_name
    return build


@pytest.fixture
def line(build, device):
    """The device's serial port, which is faultless until a test says otherwise."""
    if device == "qemu":
        program("qemu-system-arm")
    with device_port(build, device) as port:
        yield FaultyPort(port)


@pytest.fixture
def target(build, line):
    interface = build.code.interface
    with SerialTarget(Client(line, interface.fingerprint), interface) as target:
        yield target


@pytest.fixture
def client(target):
    return target.client
