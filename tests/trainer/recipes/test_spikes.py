from dataclasses import replace

import numpy as np
import pytest

from tests.sensors import faulty_vibration, recording_of, spikes_model, vibration, with_gaps
from vpsvm.trainer import Events, InputError, ReadOptions, RecipeOptions, evaluate, read_recordings
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.recipes.spikes import Spikes
from vpsvm.trainer.recipes.spikes.scalogram import Scalogram
from vpsvm.trainer.simulation.faults import inject_faults
from vpsvm.trainer.training.pipeline import train

TIMES = np.arange(200)
RINGING = 3 * np.exp(-TIMES / 25) * np.sin(1.3 * TIMES)


def faults_in(recording, model=None):
    model = model or spikes_model()
    rows = model.front_end.detect(recording)
    return rows.samples[model.predict(rows.windows) == "fault"].tolist()


def disturbed(shapes):
    recording = vibration(2000, seed=5)
    for start, shape in shapes:
        recording.signal[start : start + len(shape), 0] += shape
    return recording


def test_the_window_is_the_papers():
    model = spikes_model()
    assert model.front_end.peaks.reach == pytest.approx(62.5, abs=0.5)
    assert model.classifier.basis.size == 3


@pytest.mark.parametrize("peak", [0.95, 1.9])
def test_a_scale_answers_a_tone_as_the_morse_wavelet_does(peak):
    for ratio in (0.8, 1.0, 1.15):
        magnitude = Scalogram((peak,))(5 + np.cos(ratio * peak * TIMES))[50:-50]
        expected = ratio**20 * np.exp(20 / 3 * (1 - ratio**3))
        np.testing.assert_allclose(magnitude, expected, atol=0.01)


@pytest.mark.parametrize(
    ("shapes", "expected"),
    [
        ([(500, [2]), (900, [-1, -2]), (1300, [4, 5, 4])], [500, 901, 1301]),
        ([(500, RINGING)], []),
        ([(500, 3 * np.sin(np.pi * np.arange(12) / 12))], []),
        ([(500, np.ones(1500))], []),
        ([(500, RINGING), (511, [6])], [511]),
        ([(500, RINGING), (480, [1])], [480]),
    ],
    ids=["faults", "impact", "blow", "step", "on an impact", "beside an impact"],
)
def test_faults_are_told_from_physical_peaks(shapes, expected):
    assert faults_in(disturbed(shapes)) == expected


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-4, 0), (500, 2048)])
def test_gain_polarity_and_offset_change_nothing(gain, offset):
    recording = faulty_vibration()
    changed = replace(recording, signal=gain * recording.signal + offset)
    assert faults_in(changed) == faults_in(recording) != []


def test_a_long_gap_is_unreadable_and_a_short_one_is_no_event():
    rows = spikes_model().front_end.detect(with_gaps(vibration(), (1000, 1002), (3000, 3400)))
    assert rows.samples[rows.labels == UNREADABLE].tolist() == [3000]
    assert faults_in(with_gaps(vibration(), (1000, 1002), (2000, 2040))) == []


def test_a_converters_flicker_does_not_set_off_the_trigger():
    recording = recording_of(2048 + (np.random.default_rng(0).random(5000) < 0.02), 1000.0)
    assert not len(Spikes.design([recording], RecipeOptions()).detect(recording))


def test_listed_faults_teach_their_own_size_and_bad_times_are_reported(caplog):
    def glitched(seed):
        recording, at = vibration(seed=seed), np.arange(150, 7800, 397)
        recording.signal[at] += 0.12
        return replace(recording, events=Events(at + 3, np.full(len(at), "glitch")))

    listed = glitched(2)
    listed.events.samples[0] += 60
    listed.signal[150] -= 0.12
    model = train([listed], "spikes")

    assert "1 of 20 listed faults do not set off the trigger" in caplog.text
    assert faults_in(glitched(3), model) == list(range(150, 7800, 397))


def test_a_rounded_time_means_the_fault_and_not_a_ripple_nearer_to_it():
    recording = disturbed([(500, [3]), (507, [0.15]), (900, [1]), (906, [3])])
    listed = Events(np.array([505, 900, 1500]), np.full(3, "fault"))
    rows = spikes_model().front_end.windows(replace(recording, events=listed))

    assert {507, 906} <= set(rows.samples)
    assert rows.samples[rows.labels == "fault"].tolist() == [500, 900, 1500]


@pytest.mark.parametrize(
    ("recording", "options", "message"),
    [
        (vibration(200), {}, "256 samples"),
        (vibration(), {"window": 0.01}, "--window must be 0.064 to"),
        (vibration(), {"trigger": -1.0}, "--trigger"),
        (recording_of(np.zeros((500, 2))), {}, "one channel"),
    ],
)
def test_what_cannot_work_is_refused(recording, options, message):
    with pytest.raises(InputError, match=message):
        train([recording], "spikes", options=RecipeOptions(**options))


def test_simulated_faults_are_found_in_another_real_recording(data):
    options = ReadOptions(channel="accelerometer_board")
    first, second = (
        read_recordings([data / "shaker" / f"{name}.lvm"], options)[0]
        for name in ("impact-0.5_vibration-1", "impact-0.0_vibration-1")
    )
    faulty = [inject_faults(second, np.random.default_rng(seed)) for seed in range(20)]
    assert evaluate(train([first], "spikes"), faulty).classes["fault"].f1 >= 0.95
