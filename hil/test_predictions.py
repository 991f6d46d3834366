import numpy as np
import pytest

from tests.codegen.models import random_windows
from tests.firmware.builds import assert_same, predict_on_host, some_windows
from vpsvm.host.link.client import Client
from vpsvm.trainer.support.errors import CheckFailed


def test_the_handshake_names_the_build(build, client):
    assert client.greeting.fingerprint == build.code.interface.fingerprint
    assert client.greeting.build_id == build.build_id
    assert client.holds(build.binary.read_bytes())


def test_firmware_of_another_model_is_refused(build, line):
    with pytest.raises(CheckFailed, match="another model"):
        Client(line, build.code.interface.fingerprint ^ 1)


def test_scores_equal_the_hosts_bit_for_bit_within_the_stack(build, target):
    interface = build.code.interface
    usual = random_windows(build.model, 12)
    extreme = [usual[0] * factor for factor in (0, 1e-42, 1e3, -1e30, np.inf, np.nan)]
    windows = interface.encode_windows(np.vstack([usual, *extreme]))

    assert_same(target.predict(windows), predict_on_host(build, windows))
    status = target.client.status()
    assert 0 < status.stack_used < status.stack_size


@pytest.mark.peripherals
def test_the_clock_is_the_boards_and_cycles_are_counted(build, target):
    cycles = target.predict(np.repeat(some_windows(build, 1), 3, axis=0)).cycles

    assert target.client.greeting.clock_hz == build.board.part.clock_hz
    assert cycles.min() > build.code.interface.input_length / 2
    assert cycles.max() < 1.2 * cycles.min()
