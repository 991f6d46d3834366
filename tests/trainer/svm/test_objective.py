import numpy as np
import pytest
from scipy.optimize import approx_fprime

from vpsvm.trainer.svm.adaptive import AdaptiveBasis
from vpsvm.trainer.svm.bases import DiscreteBasis, SampledBasis
from vpsvm.trainer.svm.kernels import LinearKernel, PolyKernel, RbfKernel
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.newton import best_weights
from vpsvm.trainer.svm.objective import Geometry, Objective, Rows
from vpsvm.trainer.svm.placement import Placement

LAYOUT = Layout(length=14, channels=2, extras=2)


def random_problem(form, features, kernel, anchored):
    rng = np.random.default_rng(1)
    rows = Rows(
        rng.normal(0, 0.3, (12, LAYOUT.inputs)), rng.choice([-1.0, 1.0], (12, 3)), rng.random(12)
    )
    placement, pose = Placement(form, LAYOUT.length, 3), np.array([-0.3, 0.2])
    width = 2 * placement.basis(pose).feature_count(features) + 2
    objective = Objective(
        AdaptiveBasis(LAYOUT, placement, features, rng.normal(0, 0.2, (4, LAYOUT.length)), 0.7),
        kernel,
        total_cost=rows.costs.sum(),
        relevance=0.8,
        anchors=rows.windows[:4] if anchored else None,
    )
    learned = 0 if anchored or isinstance(kernel, LinearKernel) else 4
    geometry = Geometry(pose, rng.normal(0, 0.2, width), rng.normal(0, 0.3, (learned, width)))
    weights = rng.normal(0, 0.7, (len(objective.at(geometry).centers) + 1, 3))
    return objective, rows, geometry, weights


def evaluate(objective, rows, geometry, weights, squared=True):
    at = objective.at(geometry)
    points = at.embed(rows.windows)
    return at.value_and_gradient(rows, points, at.similarities(points), weights, squared)


@pytest.mark.parametrize("squared", [True, False])
@pytest.mark.parametrize("form", [SampledBasis, DiscreteBasis])
@pytest.mark.parametrize("features", ["coefficients", "lowpass", "highpass"])
@pytest.mark.parametrize(
    ("kernel", "anchored"),
    [
        (RbfKernel(0.6), False),
        (RbfKernel(0.6), True),
        (PolyKernel(0.5, 3, 1.0), False),
        (PolyKernel(0.5, 2, 0.0), True),
        (LinearKernel(), False),
    ],
)
def test_gradients_match_finite_differences(form, features, kernel, anchored, squared):
    objective, rows, geometry, weights = random_problem(form, features, kernel, anchored)
    split = len(geometry.flat())

    def value(flat):
        moved = geometry.like(flat[:split]), flat[split:].reshape(weights.shape)
        return evaluate(objective, rows, *moved, squared)[0]

    _, by_geometry, by_weights = evaluate(objective, rows, geometry, weights, squared)
    expected = approx_fprime(np.append(geometry.flat(), weights), value, 1e-7)
    found = np.append(by_geometry.flat(), by_weights)
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=2e-5)


def test_newton_leaves_no_gradient_in_the_weights():
    objective, rows, geometry, weights = random_problem(
        SampledBasis, "lowpass", RbfKernel(1), False
    )
    at = objective.at(geometry)
    best = best_weights(at.similarities(at.embed(rows.windows)), at.penalty, rows, 10 * weights)
    np.testing.assert_allclose(evaluate(objective, rows, geometry, best)[2], 0, atol=1e-8)
