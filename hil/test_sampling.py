"""These need nothing wired to the pins."""

import math

import numpy as np
import pytest

from vpsvm.host.boards.analog import FULL_SCALE, AnalogInput
from vpsvm.host.link.protocol import WORD, Command
from vpsvm.host.workflows.capturing import sample_pins

pytestmark = pytest.mark.peripherals


def test_capture_loses_no_sample(client):
    counts = AnalogInput(pins=("A0", "A1"), gain=1, offset=0)

    recording = sample_pins(client, seconds=1, rate=500, analog=counts)

    assert (recording.signal.shape, recording.rate) == ((500, 2), 500)
    assert np.isin(recording.signal, np.arange(FULL_SCALE)).all()


def test_the_sample_period_is_the_nearest_that_the_timer_gives(build, client):
    clock_hz, timer_hz = build.board.part.clock_hz, 2 * build.board.uart_hz
    slowest = math.ceil(1000 * clock_hz / 2**32)
    for millihertz in (slowest, 333, 360_000, 44_100_000, 210_000_000):
        reply = client.request(Command.CAPTURE_START, WORD.pack(millihertz) + bytes([0]))

        assert reply == WORD.pack(round(1000 * timer_hz / millihertz) * clock_hz // timer_hz)


@pytest.mark.streaming
def test_standalone_mode_resumes_when_the_host_leaves(build, line, client):
    if not build.standalone:
        pytest.skip("this build has no stand-alone mode")
    heard = bytearray()
    read = line.read
    line.read = lambda size: heard.extend(data := read(size)) or data

    client.goodbye()
    line.read(100)

    rate = round(build.code.interface.stream_rate)
    assert f"# vpsvm: sampling at {rate} Hz\r\n".encode() in heard
