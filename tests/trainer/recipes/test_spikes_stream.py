"""The C stream of `spikes`: the events that the release gave, its bounds and its cost."""

import json
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.support import RELEASED
from vpsvm.codegen import generate
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import Model
from vpsvm.trainer.recipes.spikes.scalogram import Scalogram

MODEL = RELEASED / "models-1" / "spikes.model.json"

arithmetics = pytest.mark.parametrize("arithmetic", ["f32", "q15"])


def probe():
    """Simulated counts from whole numbers alone, so that no library or simulator can move them.

    A noisy hum carries faults and ringing impacts of every size. It has gaps, and hits the rails.
    """
    n = np.arange(6000)
    noise = (n * n * 7919 + n**3 * 104729) % 65521 % 41 - 20
    counts = 8 * np.abs(n % 400 - 200) + noise * (1 + n // 2000)
    for index, start in enumerate(range(40, 5400, 67)):
        height = (-1) ** index * (60 << index % 9)
        if index % 5 < 3:
            counts[start : start + 1 + index % 3] += height
        previous, value = 0, height * (index % 5 >= 2) // 2
        for at in range(start - 4, start + 60):
            counts[at] += value
            previous, value = value, ((index % 7 - 3) * 7 * value - 13 * previous) // 16
    counts[5500:5800] = np.where(noise[5500:5800] > 17, 32767, -32767)
    signal = np.clip(counts, -32767, 32767).astype(float)
    signal[np.r_[:20, 700:703, 2500:2700]] = np.nan
    return signal[:, None] / 1024


@arithmetics
def test_the_stream_gives_the_released_events(arithmetic):
    expected = json.loads((RELEASED / "streams-1" / f"spikes-{arithmetic}.json").read_bytes())
    code = generate(Model.load(MODEL), arithmetic=arithmetic)
    with HostTarget(code) as host:
        found = host.push(code.interface.encode_samples(probe()))

    assert found.samples.tolist() == expected["samples"]
    assert found.classes.tolist() == expected["classes"]
    np.testing.assert_allclose(found.scores[:, 0], expected["scores"], rtol=0, atol=1e-5)


@arithmetics
def test_an_unknown_peak_is_an_event_with_its_scores(arithmetic):
    code = generate(Model.load(MODEL), arithmetic=arithmetic)
    source, changes = re.subn(
        r"event->label = (model_predict\(.*\));",
        r"event->label = \1 == 0 ? MODEL_UNKNOWN : 1;",
        code.source,
    )
    samples = code.interface.encode_samples(probe())
    with HostTarget(code) as sure, HostTarget(replace(code, source=source)) as unsure:
        expected, found = sure.push(samples), unsure.push(samples)

    assert changes == 1
    assert found.classes.tolist() == np.where(expected.classes, expected.classes, -5).tolist()
    assert found.scores.tolist() == expected.scores.tolist()


def test_no_wavelet_that_a_model_may_hold_overflows_32_bits():
    for gamma, time_bandwidth in product((1, 3, 10), (10, 30, 120)):
        frequencies = tuple(np.linspace(0.1, np.pi, 16))
        for rows in Scalogram(frequencies, gamma, time_bandwidth).whole_taps():
            sizes = np.abs(rows)
            assert sizes.max() < 2**15
            assert max(sizes[:, :2].sum(), sizes[:, 2:].sum()) < 2**16


def test_q15_takes_fewer_modelled_cycles_than_f32():
    codes = (generate(Model.load(MODEL), arithmetic=each) for each in ("q15", "f32"))
    q15, f32 = (measure_stream(code, probe()[:600]).cycles.sum() for code in codes)
    assert q15 < 0.9 * f32
