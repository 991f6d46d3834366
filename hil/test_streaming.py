import numpy as np
import pytest

from tests.firmware.builds import assert_same, some_signal, stream_on_host
from vpsvm.trainer.support.errors import CheckFailed

pytestmark = pytest.mark.streaming


@pytest.fixture
def samples(build):
    """Six seconds, or more if the stream needs that to report."""
    front_end, rate = build.model.front_end, build.code.interface.stream_rate
    length = max(min(6 * rate, 10_000), 3 * (front_end.span + front_end.latency))
    signal = some_signal(build, length / rate).copy()
    if front_end.recipe == "spikes":
        signal[len(signal) // 2] += 100
    signal[-50:-45] = np.nan
    return build.code.interface.encode_samples(signal)


def test_events_equal_the_hosts_despite_lost_replies(build, line, target, samples):
    expected = stream_on_host(build, samples)
    assert len(expected.samples), "without events, the comparison below would prove nothing"
    target.push(samples[:77])
    target.start_stream()
    line.before_write[line.writes + 2] = lambda: line.lose_replies(1)

    assert_same(target.push(samples), expected)
    status = target.client.status()
    assert status.stack_used < status.stack_size


def test_a_reset_in_mid_stream_is_noticed(target, samples):
    target.push(samples[:100])
    target.client.restart()

    with pytest.raises(CheckFailed, match="stream was lost at sample 100"):
        target.push(samples[100:])


@pytest.mark.peripherals
def test_the_stream_keeps_up_with_its_rate(build, target, samples):
    events = target.push(samples)

    period = target.client.greeting.clock_hz / build.code.interface.stream_rate
    assert 0 < events.cycles / len(samples) < min(events.worst_cycles, period)
