import numpy as np
import pytest

from tests.firmware.builds import assert_same, some_signal, stream_on_host
from vpsvm.trainer.support.errors import CheckFailed

pytestmark = pytest.mark.streaming


@pytest.fixture
def samples(build):
    signal = some_signal(build, 6)[:10_000].copy()
    signal[-50:-45] = np.nan
    return build.code.interface.encode_samples(signal)


def test_events_equal_the_hosts_despite_lost_replies(build, line, target, samples, pytestconfig):
    expected = stream_on_host(build, samples)
    target.push(samples[:77])
    target.start_stream()
    line.before_write[line.writes + 2] = lambda: line.lose_replies(1)

    assert_same(target.push(samples), expected)
    # Somebody's own model need not find anything in this signal.
    assert len(expected.samples) > 0 or pytestconfig.getoption("build")
    status = target.client.status()
    assert status.stack_used < status.stack_size


def test_a_reset_in_mid_stream_is_noticed(target, samples):
    target.push(samples[:100])
    target.client.restart()

    with pytest.raises(CheckFailed, match="stream was lost at sample 100"):
        target.push(samples[100:])


@pytest.mark.peripherals
def test_the_dearest_sample_takes_less_than_a_sample_period(build, target, samples):
    events = target.push(samples)

    period = target.client.greeting.clock_hz / build.code.interface.stream_rate
    assert events.cycles / len(samples) < events.worst_cycles < period
