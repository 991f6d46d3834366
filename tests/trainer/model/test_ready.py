from dataclasses import replace

import numpy as np
import pytest

from benchmarks.ecg.cost import fast_rhythm
from benchmarks.ecg.ready import stressed
from benchmarks.ecg.subjects import streamed
from vpsvm.codegen import generate
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.trainer import InputError, Model, evaluate, simulate_ecg


@pytest.fixture(scope="module")
def model():
    return Model.load("ready:ecg")


def test_it_has_three_classes_the_rhythms_and_a_notice(model):
    assert model.labels == ("N", "S", "V")
    assert model.front_end.rhythms is not None
    assert "research tool, not a medical device" in model.provenance["notice"]


@pytest.mark.parametrize("name", ["ready:eeg", "ready:", "ready:../ready/ecg"])
def test_another_name_is_refused_with_those_that_exist(name):
    with pytest.raises(InputError, match=r"The package has .*ready:ecg"):
        Model.load(name)


def test_it_classifies_simulated_people(model):
    result = evaluate(model, [simulate_ecg(60, seed=seed) for seed in range(6)])
    assert result.classes["V"].f1 > 0.95


@pytest.mark.parametrize(("gain", "offset"), [(1000, 0), (0.001, 0), (200, 1024)])
def test_a_signal_in_an_unknown_unit_is_rescaled_with_a_warning(model, gain, offset, caplog):
    person = simulate_ecg(30)
    other = replace(person, signal=gain * person.signal + offset, units=("",))
    assert evaluate(model, [other]).classes["V"].f1 == 1
    assert "another unit" in caplog.text


def test_it_keeps_within_its_budget_in_q15(model):
    measured = measure_stream(generate(model, arithmetic="q15"), simulate_ecg(20).signal)
    assert np.mean(measured.cycles) < 250
    assert measured.cycles.max() < 84e6 / 1000


def test_it_keeps_within_that_budget_in_ventricular_flutter(model, data):
    measured = measure_stream(generate(model, arithmetic="q15"), fast_rhythm("flutter"))
    assert len(measured.events.samples) > 80
    assert np.mean(measured.cycles) < 250


def test_electrode_noise_on_people_and_minutes_that_it_never_saw(model, data):
    moderate, heavy = (streamed(model, list(stressed(level)), "q15").score for level in (6, -6))
    assert moderate.classes["V"].f1 > 0.93
    assert heavy.classes["V"].claimed - heavy.classes["V"].hits < 100
