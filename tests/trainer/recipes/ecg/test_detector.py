import numpy as np
import pytest

from vpsvm.trainer import InputError, simulate_ecg
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.recipes.ecg.detector import find_beats
from vpsvm.trainer.recipes.ecg.trace import Clock, trace_signal


def mistakes(recording, signal, since=0):
    """Return the numbers of missed and of false beats from the second `since` on."""
    real, found = recording.events.samples, find_beats(signal, recording.rate)
    hits, matched = match_events(real, found, 0.06 * recording.rate)
    start = since * recording.rate
    return [int((np.delete(a, b) >= start).sum()) for a, b in ((real, hits), (found, matched))]


@pytest.mark.parametrize("rate", [100, 125, 128, 250, 360, 500, 1000])
def test_every_beat_is_found_at_any_rate(rate):
    recording = simulate_ecg(60, rate, seed=3)
    assert mistakes(recording, recording.signal[:, 0]) == [0, 0]


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 0), (1e4, 0), (1, 300)])
def test_polarity_gain_and_offset_do_not_move_a_beat(gain, offset):
    signal = simulate_ecg(30).signal[:, 0]
    assert np.abs(find_beats(gain * signal + offset, 360) - find_beats(signal, 360)).max() <= 1


@pytest.mark.parametrize(("gain", "seconds"), [(10, 2), (0.5, 2), (0.1, 6)])
def test_it_recovers_from_a_sudden_change_of_gain(gain, seconds):
    recording = simulate_ecg(60)
    signal = recording.signal[:, 0] * np.where(np.arange(len(recording)) < 20 * 360, 1, gain)
    assert mistakes(recording, signal, since=20 + seconds) == [0, 0]


def test_a_pause_holds_no_beats():
    recording = simulate_ecg(40)
    signal, beats = recording.signal[:, 0].copy(), recording.events.samples
    start, stop = beats[15] + 170, beats[21] + 170
    signal[start:stop] = signal[start] + np.random.default_rng(0).normal(0, 0.02, stop - start)
    assert mistakes(recording, signal) == [6, 0]


@pytest.mark.parametrize("signal", [[], [1.0], [0.0] * 5000, [np.nan] * 5000])
def test_no_beats_is_a_result(signal):
    assert find_beats(np.array(signal), 360).tolist() == []


def test_a_signal_that_cannot_be_an_ecg_is_refused():
    with pytest.raises(InputError, match="one channel"):
        find_beats(np.zeros((100, 2)), 360)
    with pytest.raises(InputError, match="at 5 Hz"):
        find_beats(np.zeros(100), 5)


@pytest.mark.parametrize("rate", [250, 360, 1000])
@pytest.mark.parametrize("mains", [50, 60])
def test_the_filter_leaves_under_a_twentieth_of_mains_hum(rate, mains):
    def passed(frequency):
        tone = np.sin(2 * np.pi * frequency * np.arange(4 * rate) / rate)
        return trace_signal(tone, Clock(rate), 1024).level[20:].std()

    assert passed(mains) < passed(10) / 20
