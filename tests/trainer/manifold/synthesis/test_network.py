import numpy as np
import pytest
from scipy.optimize import approx_fprime

from vpsvm.trainer.augmentation.network import Network


@pytest.mark.parametrize(("components", "ordered"), [(1, True), (2, True), (3, True), (3, False)])
def test_the_gradient_matches_finite_differences(components, ordered):
    rng = np.random.default_rng(0)
    inputs, targets = rng.normal(size=(2, 15, 4))
    shape = Network.fit(targets, components, 1, rng)
    weights = rng.normal(size=shape.weights.size)

    def loss(at):
        return shape.with_weights(at).loss(inputs, targets, ordered)

    assert np.allclose(loss(weights)[1], approx_fprime(weights, lambda w: loss(w)[0]), atol=1e-5)


def test_the_loss_has_the_papers_architecture_and_coefficients():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(10, 6))
    network = Network.fit(points, 2, 5, rng)
    assert [layer.shape[1] for layer in network.layers] == [6, 2, 6, 6]
    codes = network.encode(points)
    errors = [np.sum((network.decode(codes * k) - points) ** 2) for k in ([1, 0], [1, 1], [0, 1])]
    expected = np.dot(errors, [1, 1, 0.01]) + 0.001 * np.sum(network.weights**2)
    assert network.loss(points, points)[0] == pytest.approx(expected / 20)


def test_the_first_component_alone_follows_a_curve_that_no_line_can():
    rng = np.random.default_rng(0)
    along = rng.uniform(-1.5, 1.5, 300)
    points = rng.normal(np.column_stack([along, along**2, np.sin(2 * along)]), 0.03)
    points -= points.mean(axis=0)
    network = Network.fit(points, 2, 300, rng)
    error = np.sum((network.decode(network.encode(points) * [1, 0]) - points) ** 2)
    assert error < 0.05 * np.sum(np.linalg.svd(points, compute_uv=False)[1:] ** 2)
