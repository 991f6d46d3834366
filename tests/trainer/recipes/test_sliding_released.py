"""Models of `sliding` from the first release still report the very events that they did."""

import json

import numpy as np
import pytest

from tests.support import RELEASED
from vpsvm.codegen import generate
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import Model

MODELS = {
    "plain": RELEASED / "models-1" / "sliding.model.json",
    "smoothed": RELEASED / "streams-1" / "sliding-smoothed.model.json",
}


def probe():
    """Two channels of whole-number formulas: slow, fast, faint and railed, with gaps."""
    n = np.arange(1000)[:, None]
    noise = (n**3 * [7919, 104729] + n) % 257 / 1024
    slow = np.abs(np.hstack([n, n + 9]) % 40 - 20) / 8 - 1.25
    fast = np.abs(np.hstack([n, n + 1]) % 4 - 2) - 1.0
    signal = (
        np.select([n < 300, n < 600, n < 750], [slow, fast + slow, 0 * slow], 50 * fast) + noise
    )
    for start, stop in (0, 3), (130, 134), (254, 258), (400, 440):
        signal[start:stop, 1] = np.nan
    return signal


def events_of(path, arithmetic):
    code = generate(Model.load(path), arithmetic=arithmetic)
    with HostTarget(code) as host:
        found = host.push(code.interface.encode_samples(probe()))
    return {key: getattr(found, key).tolist() for key in ("samples", "classes", "scores")}


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
@pytest.mark.parametrize("model", MODELS)
def test_the_c_reports_the_released_events_to_the_bit(model, arithmetic):
    released = json.loads((RELEASED / "streams-1" / "sliding.events.json").read_bytes())
    assert events_of(MODELS[model], arithmetic) == released[f"{model} {arithmetic}"]
