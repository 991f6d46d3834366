from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

from tests.trainer.manifold.synthesis.shapes import bumps, recording
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.manifold.synthesis.rhythm import Fundamental, cut_cycles, generate_signal
from vpsvm.trainer.recipes.ecg.detector import find_beats
from vpsvm.trainer.simulation.ecg import simulate_ecg
from vpsvm.trainer.support.errors import InputError


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize("fundamental", [Fundamental(1.25), Fundamental(1, swing=0.5, period=40)])
def test_the_pulses_come_at_the_frequency_asked_for(fundamental, paper):
    made = generate_signal(bumps(), 60, 200, fundamental, options=GeneratorOptions(paper=paper))
    assert len(made) == 12_000
    peaks = find_peaks(made.signal[:, 0], height=0.5, distance=80)[0] / 200
    ratios = fundamental.at(peaks[:-1]) * np.diff(peaks)
    assert ratios.mean() == pytest.approx(1, abs=0.01)
    assert ratios.std() < 0.06
    assert abs(len(made.events) - len(peaks)) <= 1


def test_cycles_join_without_a_step():
    rows = bumps((30,))
    sloping = replace(rows, windows=rows.windows + np.linspace(0, 3, 40))
    assert np.abs(np.diff(generate_signal(sloping, 10, 200, Fundamental(1)).signal.T)).max() < 0.1


def test_a_class_can_be_chosen():
    made = generate_signal(bumps((30, 10)), 1, 40, Fundamental(1), label="b")
    assert made.signal.argmax() > 20


@pytest.mark.parametrize("annotated", [True, False])
def test_an_ecg_at_another_heart_rate(annotated, caplog):
    ecg = simulate_ecg(60)
    cycles = cut_cycles(ecg if annotated else replace(ecg, events=None))
    assert (cycles.labels is not None) == annotated
    made = generate_signal(cycles, 30, ecg.rate, Fundamental(1.5))
    assert len(find_beats(made.signal[:, 0], made.rate)) == pytest.approx(45, abs=2)
    assert not caplog.text


def test_cycles_cut_from_noise_bring_a_warning(caplog):
    cut_cycles(recording(np.random.default_rng(0).normal(size=(7200, 1)), 360))
    assert "hardly alike" in caplog.text


def test_a_flat_recording_has_no_cycles():
    with pytest.raises(InputError, match="too few heartbeats"):
        cut_cycles(recording(np.zeros((3600, 1)), 360))


@pytest.mark.parametrize(
    ("seconds", "rate", "label", "message"),
    [
        (0, 100, None, "at least one sample"),
        (np.inf, 100, None, "would not fit"),
        (5, 3, None, "a cycle needs 4 samples"),
        (5, 100, "z", "no class 'z'"),
    ],
)
def test_bad_choices_are_refused(seconds, rate, label, message):
    with pytest.raises(InputError, match=message):
        generate_signal(bumps(), seconds, rate, Fundamental(1), label=label)
