import numpy as np
import pytest
from scipy.optimize import approx_fprime

from vpsvm.trainer.manifold.synthesis.dimension import NadarayaWatson, estimate_dimension
from vpsvm.trainer.simulation.systems import duffing, narendra
from vpsvm.trainer.support.errors import InputError


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize(("system", "rows", "truth"), [(duffing, 1000, 2), (narendra, 5000, 3)])
def test_known_systems(system, rows, truth, paper):
    assert estimate_dimension(system(rows), paper=paper).dimension == truth


@pytest.mark.parametrize(("system", "rows", "truth"), [(duffing, 1000, 2), (narendra, 30_000, 3)])
def test_enough_rows_make_the_drop_clear(system, rows, truth):
    estimate = estimate_dimension(system(rows, seed=1))
    assert (estimate.dimension, estimate.clear) == (truth, True)


def test_a_little_noise_adds_no_dimension():
    assert estimate_dimension(np.random.default_rng(0).normal(duffing(500), 0.003)).dimension == 2


def test_white_noise_has_no_clear_dimension():
    assert not estimate_dimension(np.random.default_rng(0).normal(size=(200, 40))).clear


def test_the_jacobian_is_the_derivative_of_the_regression():
    inputs = np.random.default_rng(0).normal(size=(200, 3))
    regression, point = NadarayaWatson(inputs, np.sin(inputs @ np.ones((3, 2)))), inputs[0] / 2
    expected = approx_fprime(point, regression.predict, 1e-7, 0.5)
    assert np.allclose(regression.jacobian(point, 0.5), expected, atol=1e-5)


def test_the_bandwidth_rule_beats_narrower_and_wider_kernels():
    rng = np.random.default_rng(0)
    inputs = rng.uniform(-2, 2, (300, 1))
    regression = NadarayaWatson(inputs, rng.normal(np.sin(2 * inputs), 0.3))
    pilot, noise_power = regression.pilot(inputs)
    assert noise_power == pytest.approx(0.3**2, rel=0.25)

    def error(factor):
        points = np.linspace(-1.3, 1.3, 30)[:, None]
        widths = (factor * regression.bandwidth(point, pilot, noise_power) for point in points)
        slopes = np.ravel(list(map(regression.jacobian, points, widths)))
        return np.mean((slopes - 2 * np.cos(2 * points.ravel())) ** 2)

    assert error(1) < min(error(1 / 3), error(3))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (duffing(10), r"too few different rows \(10\)"),
        (np.zeros((50, 9)), r"too few different rows \(1\)"),
        (np.full((50, 9), np.nan), "missing values"),
        (np.arange(50.0)[:, None], "at least 2 values"),
    ],
)
def test_unusable_rows_get_a_plain_answer(rows, message):
    with pytest.raises(InputError, match=message):
        estimate_dimension(rows)


def test_the_papers_form_says_when_the_first_samples_are_constant():
    with pytest.raises(InputError, match="Leave out --paper"):
        estimate_dimension(np.pad(duffing(50), ((0, 0), (50, 0))), paper=True)
