from dataclasses import replace

import numpy as np
import pytest

from tests.trainer.manifold.recordings import pulse_wave, recording_of
from vpsvm.trainer import InputError, simulate_ecg
from vpsvm.trainer.manifold import explore, waveforms
from vpsvm.trainer.manifold.exploration import analysis

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ECG = simulate_ecg(100, seed=1)
NOISE = np.random.default_rng(0).normal(size=15_000)
NOISES = NOISE, NOISE.cumsum()


def assert_as_simulated(found, recording=ECG):
    assert found.labels.tolist() == recording.events.labels.tolist()
    assert np.abs(found.samples - recording.events.samples).max() <= 0.02 * recording.rate


@pytest.mark.parametrize("method", ["robust", "paper"])
def test_ventricular_beats_are_found_without_labels(method):
    assert_as_simulated(explore(replace(ECG, events=None), method=method))


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1e6, 8e6)])
def test_polarity_gain_and_offset_do_not_matter(gain, offset):
    assert_as_simulated(explore(replace(ECG, signal=gain * ECG.signal + offset)))


@pytest.mark.parametrize(("seconds", "rate"), [(25, 360), (60, 100), (60, 1000)])
def test_short_recordings_and_other_rates(seconds, rate):
    recording = simulate_ecg(seconds, rate, seed=2)
    assert_as_simulated(explore(recording), recording)


def test_a_long_recording_is_judged_in_stretches_as_its_usual_beat_changes(monkeypatch):
    monkeypatch.setattr(analysis, "_STRETCH_BEATS", 150)
    found = explore(replace(ECG, signal=np.concatenate([ECG.signal, -0.6 * ECG.signal])))
    assert found.labels.tolist() == 2 * ECG.events.labels.tolist()


def test_no_beat_is_lost_or_doubled_where_blocks_meet(monkeypatch):
    monkeypatch.setattr(waveforms, "_BLOCK_SECONDS", 3.1)
    assert_as_simulated(explore(ECG))


def test_a_gap_holds_no_beats_and_spoils_no_others():
    signal = ECG.signal.copy()
    signal[9000:12_600] = np.nan
    found = explore(replace(ECG, signal=signal))
    assert not np.any((found.samples >= 9000) & (found.samples < 12_600))
    outside = (ECG.events.samples < 8850) | (ECG.events.samples > 12_700)
    assert found.labels.tolist() == ECG.events.labels[outside].tolist()


def test_a_stretch_of_noise_gives_no_normal_beats_and_no_heart_rate(caplog):
    signal = ECG.signal.copy()
    signal[9000:24_000, 0] = 0.5 * NOISE
    found = explore(replace(ECG, signal=signal))
    assert "N" not in found.labels[(found.samples > 9700) & (found.samples < 23_300)]
    assert "Q" not in found.labels[(found.samples < 7000) | (found.samples > 26_000)]
    assert found.heart_rate == pytest.approx(explore(ECG).heart_rate, abs=2)
    assert "look like noise" in caplog.text


def test_scattered_missing_samples_cost_no_beat():
    signal = ECG.signal.copy()
    signal[::97] = np.nan
    assert_as_simulated(explore(replace(ECG, signal=signal)))


@pytest.mark.parametrize(
    ("channel", "kind", "warned"),
    [("RESP", None, True), ("RESP", "ecg", False), ("0", None, False)],
)
def test_a_channel_that_may_be_no_ecg_is_warned_of(caplog, channel, kind, warned):
    explore(recording_of([], channel=channel), kind)
    assert ("not the name of an ECG lead" in caplog.text) == warned


def test_absurd_values_are_refused():
    with pytest.raises(InputError, match="beyond"):
        explore(replace(ECG, signal=1e30 * ECG.signal))


def test_a_t_wave_at_the_very_start_is_no_beat():
    start = ECG.events.samples[0] + 20
    found = explore(replace(ECG, signal=ECG.signal[start:]))
    assert len(found.samples) == len(ECG.events) - 1


@pytest.mark.parametrize("breaths", [8, 15, 24])
def test_breathing_is_read_from_the_size_of_the_beats(breaths):
    def breath(seconds):
        return np.sin(2 * np.pi * breaths / 60 * seconds)

    sway = 1 + 0.2 * breath(np.arange(len(ECG)) / ECG.rate)
    found = explore(replace(ECG, signal=ECG.signal * sway[:, None])).respiration
    assert found.rate == pytest.approx(breaths, abs=0.5)
    assert abs(np.corrcoef(found.wave, breath(found.seconds))[0, 1]) > 0.7


def test_no_breathing_is_invented():
    assert explore(ECG).respiration is None


@pytest.mark.parametrize(("channel", "kind"), [("ART1", "abp"), ("Pleth", "ppg")])
def test_early_pulses_are_found_and_the_dicrotic_wave_is_no_pulse(channel, kind):
    recording, starts = pulse_wave(channel, early=(30, 77))
    found = explore(recording)
    assert found.kind == kind
    assert found.seconds == pytest.approx(starts + 0.06, abs=0.02)
    assert np.flatnonzero(found.labels == "early").tolist() == [30, 77]
    assert found.heart_rate == pytest.approx(75, abs=0.5)


# As printed, the last pulse, which no other follows, is an outlier and takes the first coordinate.
@pytest.mark.parametrize(("method", "column"), [("robust", 0), ("paper", 1)])
def test_a_coordinate_follows_a_drifting_pulse_shape(method, column):
    found = explore(pulse_wave("ABP")[0], method=method)
    assert abs(np.corrcoef(found.coordinates[:, column], found.seconds)[0, 1]) > 0.95


@pytest.mark.parametrize("kind", ["ecg", "abp", "ppg"])
@pytest.mark.parametrize(
    "signal",
    [[], [1.0], np.zeros(9000), np.full(9000, 512.3), np.full(9000, np.nan), *NOISES],
    ids=["empty", "one sample", "zero", "constant", "missing", "noise", "drift"],
)
def test_a_signal_without_cycles_gets_a_plain_answer(signal, kind):
    answer = explore(recording_of(signal), kind).to_dict()
    assert (answer["beats"], answer["respiration_rate"], answer["heart_rate"]) == ([], None, None)
    assert "flat, noise or too short" in answer["note"]


def test_too_few_beats_are_listed_but_not_judged():
    recording = simulate_ecg(8)
    found = explore(recording)
    assert found.note.startswith(f"Too few heartbeats to explore: {len(recording.events)} of 20")
    assert not found.ectopic.any()


@pytest.mark.parametrize("choice", [{"kind": "eeg"}, {"method": "best"}])
def test_an_unknown_choice_is_refused(choice):
    with pytest.raises(InputError, match="Choose"):
        explore(ECG, **choice)
