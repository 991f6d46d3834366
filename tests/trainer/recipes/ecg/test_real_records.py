"""Floors on MIT-BIH. Only DS1 is used, so that running the tests cannot tune anything to DS2."""

from dataclasses import replace

import numpy as np
import pytest

from vpsvm.codegen import generate
from vpsvm.host.streaming.replay import stream_recordings
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.streams import compare_streams
from vpsvm.trainer import ReadOptions, evaluate, read_recordings, train
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.simulation.noise import NOISES


def read(data, records, channel=None):
    return read_recordings([data / "mitdb"], ReadOptions(records=records, channel=channel))


@pytest.fixture(scope="module")
def model(data):
    return train(read(data, "109,118,203,215,223"), "ecg")


@pytest.fixture(scope="module")
def others(data):
    return read(data, "106,116,119,208")


@pytest.fixture(scope="module")
def replay(model):
    code = generate(model, arithmetic="q15")
    with HostTarget(code) as target:
        yield lambda sources: stream_recordings(model, code.interface, target, sources).score


def test_other_people_at_annotated_positions(model, others):
    assert evaluate(model, others).classes["V"].f1 > 0.95


def test_other_people_from_raw_samples(replay, others):
    score = replay(others)
    assert score.classes["V"].f1 > 0.95
    assert score.detection.sensitivity > 0.995
    assert score.detection.positive_predictivity > 0.995


def test_another_lead_at_another_rate(replay, data):
    sources = [resample(source, 128) for source in read(data, "116,119", channel="1")]
    assert replay(sources).classes["V"].f1 > 0.9


@pytest.mark.parametrize("kind", NOISES)
def test_noise_costs_little(replay, others, kind):
    def noisy(source):
        noise = NOISES[kind](len(source), source.rate, np.random.default_rng(0))
        return replace(source, signal=source.signal + source.signal.std() / 4 * noise[:, None])

    clean, disturbed = (replay(each).classes["V"].f1 for each in (others, [*map(noisy, others)]))
    assert disturbed > clean - 0.05


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
def test_python_and_c_agree(model, others, arithmetic):
    code = generate(model, arithmetic=arithmetic)
    with HostTarget(code) as target:
        assert compare_streams(model, code.interface, others, target).event_agreement > 0.999
