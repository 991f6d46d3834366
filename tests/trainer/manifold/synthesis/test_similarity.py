import numpy as np
import pytest

from benchmarks.augment import dtw_distances
from vpsvm.trainer.augmentation.similarity import distance_correlation


def centred_distances(values):
    apart = np.abs(values[:, None] - values)
    return apart - apart.mean(axis=0) - apart.mean(axis=1)[:, None] + apart.mean()


@pytest.mark.parametrize("size", [2, 3, 64, 301])
@pytest.mark.parametrize("decimals", [1, 9])
def test_distance_correlation_matches_its_definition(size, decimals):
    rng = np.random.default_rng(1)
    x = rng.normal(size=size).round(decimals)
    y = rng.normal(x**2).round(decimals)
    a, b = centred_distances(x), centred_distances(y)
    expected = np.sqrt(np.mean(a * b) / np.sqrt(np.mean(a * a) * np.mean(b * b)))
    assert distance_correlation(x, y) == pytest.approx(expected)


def test_a_flat_series_correlates_with_nothing():
    assert distance_correlation(np.ones(9), np.arange(9.0)) == 0


def test_dtw_forgives_timing_but_not_height():
    rows = np.array([[0, 1, 0, 0], [0, 3, 0, 2.0]])
    others = np.array([[0, 0, 1, 1, 0], [0, 0, 0, 0, 0.0]])
    assert np.allclose(dtw_distances(rows, others) ** 2, [[0, 1], [9, 13]])
