import numpy as np
import pytest

from tests.firmware.builds import assert_same, predict_on_host, some_windows
from vpsvm.host.link.client import Restarted
from vpsvm.host.link.framing import encode_frame
from vpsvm.host.link.protocol import WORD, Command, ResetCause
from vpsvm.trainer.support.errors import CheckFailed


def test_garbage_and_oversized_frames_do_no_harm(build, line, target):
    windows = some_windows(build, 2)
    line.write(np.random.default_rng(0).bytes(1000))
    line.write(encode_frame(bytes([1, Command.PREDICT]) + b"\x55" * 1000))
    line.write(b"\xff" * 300)

    assert_same(target.predict(windows), predict_on_host(build, windows))
    assert target.client.status().damaged_frames > 0


def test_senseless_requests_are_refused(build, client):
    for command, body in [
        (Command.PREDICT, b""),
        (Command.PREDICT, WORD.pack(0) + b"odd"),
        (Command.PREDICT, WORD.pack(2**32 - 1) + bytes(8)),
        (Command.STREAM_PUSH, WORD.pack(0) + bytes(8)),
        (Command.CAPTURE_START, WORD.pack(360_000) + bytes([2])),
        (Command.CAPTURE_START, WORD.pack(3) + bytes([0])),
        (Command.CAPTURE_START, WORD.pack(2**32 - 1) + bytes([0])),
        (Command.CAPTURE_READ, b""),
        (Command.RESTART, b""),
    ]:
        with pytest.raises(CheckFailed, match=f"refused {command.name}"):
            client.request(command, body)


def test_a_noisy_line_changes_no_result(build, line, target):
    windows = some_windows(build, 20)
    line.rate = 1 / 300

    assert_same(target.predict(windows), predict_on_host(build, windows))
    assert line.faults.total() > 0


def test_a_fault_is_reported_with_its_address(build, client):
    with pytest.raises(Restarted, match="fault at 0x08"):
        restart(client, ResetCause.FAULT)

    assert client.greeting.reset_cause == ResetCause.FAULT
    assert build.image.function_at(client.greeting.fault_address) == "health_restart"


@pytest.mark.peripherals
def test_a_hang_is_ended_by_the_watchdog_and_reported(client):
    with pytest.raises(Restarted, match="watchdog"):
        restart(client, ResetCause.WATCHDOG)


def test_predictions_carry_on_after_a_reset(build, target, caplog):
    windows = some_windows(build, 2)
    target.client.restart()

    assert_same(target.predict(windows), predict_on_host(build, windows))
    assert "software reset" in caplog.text


def restart(client, cause):
    client.restart(cause)
    client.status()
