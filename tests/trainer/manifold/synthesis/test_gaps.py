import numpy as np
import pytest

from tests.trainer.manifold.synthesis.shapes import mixture, recording
from vpsvm.trainer.manifold.reading import read_recording
from vpsvm.trainer.manifold.synthesis.gaps import correlation, fill_gaps
from vpsvm.trainer.support.errors import InputError


def test_five_seconds_of_eeg(data):
    eeg = read_recording(data / "eeg" / "S001R04.edf", multichannel=True)
    made = fill_gaps(eeg, 10, (20, 25))
    assert made.filled.sum() == 800
    assert correlation(made.signal[made.filled], eeg.signal[made.filled, 10]) >= 0.8


@pytest.mark.parametrize("paper", [False, True])
def test_only_the_gap_changes_and_what_it_held_is_not_used(paper):
    truth = mixture()
    spoiled = truth.copy()
    spoiled[200:300, 0] = 1e6
    made = fill_gaps(recording(spoiled), 0, (2, 3), paper=paper)
    assert np.array_equal(np.flatnonzero(made.signal != spoiled[:, 0]), np.arange(200, 300))
    assert np.abs(made.signal - truth[:, 0]).max() < 0.3
    assert made.expected_correlation > 0.98


def test_a_curved_relation_beats_linear_regression():
    others = np.random.default_rng(0).uniform(-2, 2, (1000, 2))
    truth = others[:, 0] ** 2 + 0.5 * others[:, 1]
    made = fill_gaps(recording(np.column_stack([truth, others])), 0, (4, 6))
    network, linear = (correlation(y[400:600], truth[400:600]) for y in (made.signal, made.linear))
    assert linear < 0.6 < 0.9 < network


def test_other_channels_may_have_gaps_too(caplog):
    truth = mixture()
    signal = truth.copy()
    signal[100:200, 0] = signal[150:250, 1] = signal[400:410] = np.nan
    made = fill_gaps(recording(signal), 0)
    assert np.array_equal(np.flatnonzero(made.filled), np.arange(100, 200))
    assert np.abs(made.signal - truth[:, 0])[100:200].max() < 0.3
    assert "10 samples stay missing" in caplog.text


def test_unrelated_channels_bring_a_warning(caplog):
    made = fill_gaps(recording(np.random.default_rng(0).normal(size=(500, 3))), 0, (1, 2))
    assert made.expected_correlation < 0.3
    assert "poorly" in caplog.text


@pytest.mark.parametrize(
    ("signal", "gap", "message"),
    [
        (mixture()[:, :1], (1, 2), "no other channel"),
        (mixture(), None, "no missing samples"),
        (mixture(), (5, 9), "within the 6 s"),
        (mixture(), (0, 5.9), "at least 50 samples outside"),
        (mixture() * [0, 1, 1, 1], (1, 2), "flat"),
    ],
)
def test_a_gap_that_cannot_be_filled_gets_a_plain_answer(signal, gap, message):
    with pytest.raises(InputError, match=message):
        fill_gaps(recording(signal), 0, gap)
