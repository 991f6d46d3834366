import numpy as np
import pytest
from scipy.signal import periodogram

from vpsvm.trainer import simulate_ecg
from vpsvm.trainer.simulation.noise import NOISES


def test_a_seed_is_a_person():
    first, again, other = (simulate_ecg(10, seed=seed).signal for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=0.1)


def test_ectopic_beats_come_early_and_a_pause_makes_up_for_it():
    beats = simulate_ecg(120).events
    intervals, ectopic = np.diff(beats.samples), np.flatnonzero(beats.labels[:-1] == "V")
    usual = np.median(intervals)
    assert len(ectopic) > 5
    assert intervals[ectopic - 1].max() < 0.85 * usual
    assert intervals[ectopic - 1] + intervals[ectopic] == pytest.approx(2 * usual, rel=0.1)


@pytest.mark.parametrize(
    ("kind", "low", "high"),
    [("wander", 0, 0.6), ("electrode motion", 0.3, 10), ("muscle", 5, 180), ("mains", 49, 61)],
)
def test_noise_has_unit_deviation_and_lies_in_its_band(kind, low, high):
    noise = NOISES[kind](36_000, 360, np.random.default_rng(0))
    frequencies, power = periodogram(noise, 360)
    assert noise.std() == pytest.approx(1, abs=1e-4)
    assert power[(frequencies >= low) & (frequencies <= high)].sum() > 0.8 * power.sum()
