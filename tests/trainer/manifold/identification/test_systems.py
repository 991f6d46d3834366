import numpy as np
import pytest
from scipy.stats import multivariate_normal

from vpsvm.trainer import InputError
from vpsvm.trainer.manifold import compare_systems
from vpsvm.trainer.manifold.identification.joint import Trajectory
from vpsvm.trainer.manifold.identification.scattering import scatter
from vpsvm.trainer.manifold.identification.separation import separation
from vpsvm.trainer.simulation.autoregression import POLES, simulate_autoregression

CLOCK = np.arange(4096)


def cloud(seed, shift=0.0, spread=1.0):
    return np.random.default_rng(seed).normal([shift, 0], spread, (20_000, 2))


def moments(signal):
    return np.exp(scatter(signal, 128)[4:-4]).mean(axis=0)


def test_scattering_barely_moves_under_a_warp_that_changes_the_signal_wholly():
    plain, warped, other = (np.sin(step * CLOCK) for step in (1, 1.01, 1.4))
    assert abs(np.corrcoef(plain, warped)[0, 1]) < 0.1
    near, far = (np.linalg.norm(moments(plain) - moments(each)) for each in (warped, other))
    assert near < 0.15 * far


def test_the_second_order_sees_a_modulation_that_the_first_averages_away():
    steady = moments(np.sin(2 * CLOCK))
    beating = moments(np.sin(2 * CLOCK) * (1 + 0.5 * np.sin(0.15 * CLOCK)))
    assert beating[steady.argmax()] == pytest.approx(steady.max(), rel=0.02)
    assert (beating / steady).max() > 20


@pytest.mark.parametrize("as_printed", [True, False])
def test_the_local_mahalanobis_distance_is_equation_6(as_printed):
    frames = np.random.default_rng(0).normal(0, 0.5 if as_printed else 5, (30, 12))
    values = np.exp(frames) if as_printed else frames
    around = [values[at - 3 : at + 4] for at in (8, 20)]
    covariances = [np.cov(rows, rowvar=False, bias=True) for rows in around]
    offset = values[8] - values[20]
    if as_printed:
        offset -= around[0].mean(axis=0) - around[1].mean(axis=0)
        metrics = [np.linalg.pinv(each, rcond=1e-8) for each in covariances]
    else:
        metrics = [np.linalg.inv(np.eye(12) + each / 30) for each in covariances]
    distances = Trajectory.of(frames, 3, as_printed).distances()
    assert distances[8, 20] == pytest.approx(offset @ sum(metrics) @ offset / 2, rel=1e-4)


def test_the_set_distances_have_their_closed_forms():
    known, wider, apart = cloud(0), cloud(1, 1, 2), cloud(2, 2)
    assert separation(known, wider, "kl") == pytest.approx((8 + 1 - 2 - np.log(16)) / 2, rel=0.04)
    density = np.median(multivariate_normal([0, 0]).pdf(wider))
    assert separation(known, wider, "likelihood") == pytest.approx(-np.log(density), rel=0.02)
    assert separation(known, apart, "fisher") == pytest.approx(1 / 0.1587, rel=0.03)


def test_separable_sets_stay_in_order():
    near, far = (separation(cloud(0), cloud(1, shift), "fisher") for shift in (20, 40))
    assert near < far < np.inf


@pytest.mark.parametrize("distance", ["kl", "likelihood", "fisher"])
def test_the_papers_autoregressive_example(distance):
    references = [simulate_autoregression(pole, seed) for seed, pole in enumerate(POLES)]
    for truth, pole in enumerate(POLES):
        query = simulate_autoregression(pole, 100 + truth)
        assert compare_systems(references, query, distance=distance).argmin() == truth


@pytest.mark.parametrize("query", [np.ones(50), np.full(999, np.nan), np.ones((999, 2))])
def test_an_unusable_signal_is_refused(query):
    with pytest.raises(InputError, match="1-D and finite"):
        compare_systems([np.sin(CLOCK)], query)
