from dataclasses import replace

import numpy as np
import pytest
from scipy.special import eval_hermite, gammaln

from vpsvm.trainer.svm.bases import DiscreteBasis, SampledBasis
from vpsvm.trainer.svm.hermite import hermite_functions
from vpsvm.trainer.svm.placement import Placement, choose_size


def test_hermite_functions_match_the_closed_form():
    x, orders = np.linspace(-12, 12, 101), np.arange(64)
    log_norms = 0.5 * (orders * np.log(2) + gammaln(orders + 1) + 0.5 * np.log(np.pi))
    expected = eval_hermite(orders, x[:, None]) * np.exp(-0.5 * x[:, None] ** 2 - log_norms)
    np.testing.assert_allclose(hermite_functions(x, 64), expected, atol=1e-11)


def test_hermite_functions_vanish_far_out():
    assert not hermite_functions(np.array([-1e6, 1e3]), 64).any()


@pytest.mark.parametrize("size", [1, 3, 8, 64])
def test_both_forms_are_orthonormal(size):
    sampled = SampledBasis(400, size, 0.08, 200).functions()
    discrete = DiscreteBasis(400, size, 0.08, 200).orthogonal_functions()
    for functions in (sampled, discrete):
        np.testing.assert_allclose(functions.T @ functions, np.eye(size), atol=1e-9)


@pytest.mark.parametrize(("form", "error"), [(SampledBasis, 2e-4), (DiscreteBasis, 0.01)])
def test_coefficients_of_an_expansion_come_back(form, error):
    basis, coefficients = form(100, 8, 0.1, 48.3), np.linspace(1, -0.5, 8)
    found = basis.transform("coefficients") @ basis.functions() @ coefficients
    np.testing.assert_allclose(found, coefficients, atol=error)


def test_low_and_high_pass_split_a_window():
    basis = SampledBasis(60, 6, 0.12, 25)
    window = np.random.default_rng(0).normal(size=60)
    smooth = basis.functions() @ np.linalg.pinv(basis.functions()) @ window
    assert np.linalg.norm(basis.transform("lowpass") @ window) == pytest.approx(
        np.linalg.norm(smooth), rel=1e-3
    )
    np.testing.assert_allclose(basis.transform("highpass") @ window, window - smooth, atol=1e-3)


@pytest.mark.parametrize("form", [SampledBasis, DiscreteBasis])
@pytest.mark.parametrize("features", ["coefficients", "lowpass", "highpass"])
def test_jets_match_finite_differences(form, features):
    basis, step = form(30, 5, 0.21, 11.3), 1e-6
    jet = basis.transform_jet(features)
    wider = replace(basis, dilation=basis.dilation * np.exp(step)).transform(features)
    later = replace(basis, shift=basis.shift + step).transform(features)
    np.testing.assert_allclose((np.stack([wider, later]) - jet[0]) / step, jet[1:], atol=1e-4)


@pytest.mark.parametrize(("length", "size"), [(2, 2), (12, 12), (24, 19), (100, 8), (1000, 64)])
def test_every_allowed_pose_is_well_conditioned(length, size):
    placement = Placement(SampledBasis, length, size)
    for log_cover in np.linspace(*placement.bounds[0], 4):
        for position in (-1, 0, 1):
            functions = placement.basis(np.array([log_cover, position])).functions()
            assert np.linalg.cond(functions) < 3


def test_the_basis_starts_on_an_off_centre_burst():
    shapes = SampledBasis(500, 4, 0.1, 380).functions().T
    assert choose_size(shapes) == 4
    placement = Placement(SampledBasis, 500, 4)
    pose, lost = placement.best_pose(shapes)
    assert placement.basis(pose).shift == pytest.approx(380, abs=3)
    assert lost < 0.05
