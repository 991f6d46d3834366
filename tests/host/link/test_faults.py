"""The real firmware, emulated, behind a line that misbehaves."""

from contextlib import contextmanager

import numpy as np
import pytest

from tests.firmware.builds import (
    assert_same,
    motor_build,
    predict_on_host,
    reference_build,
    some_signal,
    some_windows,
    stream_on_host,
)
from tests.host.link.faults import FaultyPort
from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.host.link.client import Client
from vpsvm.host.link.protocol import ResetCause
from vpsvm.host.link.transport import LinkError
from vpsvm.host.targets.device import SerialTarget
from vpsvm.trainer.support.errors import CheckFailed, InputError


@contextmanager
def connected(build, rate=0.0):
    """Yield the target, its faulty line and the chip."""
    with EmulatedPort(build.elf) as port:
        line, interface = FaultyPort(port, rate), build.code.interface
        with SerialTarget(Client(line, interface.fingerprint), interface) as target:
            yield target, line, port.chip


def samples_for(build, seconds):
    return build.code.interface.encode_samples(some_signal(build, seconds))


def test_ten_thousand_requests_at_one_bad_byte_in_a_thousand_give_no_wrong_result():
    build = reference_build("q15", "zig")
    windows = some_windows(build, 10_000)

    with connected(build, rate=1e-3) as (target, line, _):
        assert_same(target.predict(windows), predict_on_host(build, windows))

        assert line.writes - target.client.retries >= 10_000
        assert line.faults.total() == pytest.approx(line.wire_bytes / 1000, rel=0.1)
        assert len(line.faults) == 4


def test_retries_never_feed_a_stream_twice():
    build = motor_build()
    samples = samples_for(build, 30)

    with connected(build, rate=2e-3) as (target, line, _):
        for write in range(5, 200, 20):
            line.before_write[write] = lambda: line.lose_replies(2)
            line.before_write[write + 10] = lambda: line.stall(3)

        assert_same(target.push(samples), stream_on_host(build, samples))
        assert not line.before_write


@pytest.mark.parametrize("write", range(4))
def test_a_reset_between_any_two_chunks_changes_no_prediction(write, caplog):
    build = reference_build()
    windows = some_windows(build, 2)

    with connected(build) as (target, line, chip):
        line.before_write[line.writes + write] = chip.reset

        assert_same(target.predict(windows), predict_on_host(build, windows))
    assert "reset pin" in caplog.text


def test_a_stream_stays_lost_after_a_reset_until_it_is_started_again():
    build = motor_build()
    samples = samples_for(build, 2)

    with connected(build) as (target, line, chip):
        target.push(samples[:100])
        line.before_write[line.writes] = chip.reset
        target.predict(some_windows(build, 1))

        for _ in range(2):
            with pytest.raises(CheckFailed, match=r"reset pin.*lost at sample 100"):
                target.push(samples[100:])
        target.start_stream()
        assert_same(target.push(samples), stream_on_host(build, samples))


def test_a_board_that_keeps_restarting_is_given_up():
    build = reference_build()

    with connected(build) as (target, line, chip):
        line.before_write = {line.writes + 2 * n: chip.reset for n in range(20)}

        with pytest.raises(CheckFailed, match="keeps restarting"):
            target.predict(some_windows(build, 1))


def test_a_crash_is_never_retried_and_the_next_host_hears_of_it(caplog):
    build = reference_build()

    with connected(build) as (target, line, _):
        target.client.restart(ResetCause.FAULT)

        with pytest.raises(CheckFailed, match="restarted after a fault"):
            target.predict(some_windows(build, 1))
        SerialTarget(Client(line), build.code.interface)
    assert "last restarted after a fault" in caplog.text


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (FaultyPort.unplug, "stopped working"),
        (
            lambda line: line.lose_replies(10**6),
            "stopped answering.*terminal that has the port open",
        ),
        (lambda line: setattr(line, "rate", 0.2), "too noisy"),
    ],
    ids=["unplugged", "deaf", "hopeless"],
)
def test_a_line_that_fails_for_good_ends_the_wait_in_seconds(fault, message):
    build = reference_build()

    with connected(build) as (target, line, chip):
        line.before_write[line.writes + 3] = lambda: fault(line)

        with pytest.raises(LinkError, match=message):
            target.predict(some_windows(build, 5))
    assert chip.seconds < 8


def test_values_of_the_wrong_kind_never_reach_the_line():
    build = reference_build()

    with connected(build) as (target, _, _):
        with pytest.raises(InputError, match=r"takes float32 in shape \(rows, 100\)"):
            target.predict(np.zeros((1, 100)))
        with pytest.raises(InputError, match="no stream"):
            target.push(np.zeros((1, 1), np.float32))
        assert target.predict(np.zeros((0, 100), np.float32)).scores.shape == (0, 1)
