import numpy as np
from scipy.stats import beta

from vpsvm.trainer.augmentation.bernstein import BernsteinRegression


def test_weights_are_the_papers_polynomials():
    rng = np.random.default_rng(0)
    inputs = np.vstack([[0, 0], [1, 1], rng.uniform(size=(20, 2))])
    query, order = np.array([0.3, 0.8]), 25
    particles, peak = 0.05 + 0.9 * inputs, order * (0.05 + 0.9 * query)
    expected = beta.pdf(particles, peak + 1, order - peak + 1).prod(axis=1)
    found = BernsteinRegression.fit(inputs, inputs, order).weights(query[None])[0]
    assert np.allclose(found, expected / expected.sum())


def test_the_chosen_order_fits_a_surface_and_smooths_noise():
    rng = np.random.default_rng(0)
    inputs, queries = rng.uniform(-2, 2, (1500, 2)), rng.uniform(-1.8, 1.8, (1100, 2))
    truth, expected = (np.sin(2 * at[:, :1]) * at[:, 1:] for at in (inputs, queries))
    clean, noisy = (BernsteinRegression.fit(inputs, y) for y in (truth, rng.normal(truth, 1)))
    assert np.std(clean.predict(queries) - expected) < 0.06
    assert noisy.order < clean.order


def test_high_orders_and_far_queries_stay_finite():
    inputs = np.random.default_rng(0).normal(size=(30, 200))
    regression = BernsteinRegression.fit(inputs, inputs, order=1e6)
    assert np.allclose(regression.predict(inputs), inputs)
    assert np.isfinite(regression.predict(1e9 * inputs)).all()
