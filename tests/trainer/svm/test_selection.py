import numpy as np
import pytest

from tests.trainer.svm.events import moving_events
from vpsvm.trainer import VPSVC, InputError
from vpsvm.trainer.svm.selection import committee
from vpsvm.trainer.svm.selection.forward import Allowance, select

NOTHING_GIVEN = range(0)


def fitted(windows, labels, **parameters):
    chosen = {"view": "auto", "kernel": "auto", "random_state": 0, **parameters}
    return VPSVC(**chosen).fit(windows, labels)


def test_auto_finds_an_event_that_moves_where_one_basis_cannot():
    training, test = moving_events(rows=30), moving_events(rows=200, seed=1)
    model = fitted(*training)
    assert "bank" in model.classifier_.view
    assert model.view_scores_["bank"] > model.view_scores_["aligned"]
    assert model.score(*test) > 0.95 > 0.85 > VPSVC(random_state=0).fit(*training).score(*test)


def test_auto_tells_two_close_tones_apart_by_their_spectrum():
    rng, labels = np.random.default_rng(0), np.arange(160) % 2
    turns = (0.3 + 0.016 * labels[:, None]) * np.arange(128) + rng.random((160, 1))
    windows = np.sin(2 * np.pi * turns) + rng.normal(0, 1, turns.shape)
    model = fitted(windows[:60], labels[:60])
    assert next(iter(model.view_scores_)).endswith("spectrum")
    assert model.score(windows[60:], labels[60:]) > 0.95


def test_a_scalar_feature_counts():
    windows, _ = moving_events(rows=80, length=16)
    labels = np.arange(80) // 2 % 2
    rows = np.column_stack([windows, 1e4 + labels + np.random.default_rng(0).normal(0, 0.1, 80)])
    assert fitted(rows[:40], labels[:40], n_extras=1).score(rows[40:], labels[40:]) > 0.9


@pytest.mark.parametrize("kernel", ["rbf", "poly", "linear"])
def test_given_sizes_and_kernels_are_kept(kernel):
    windows, labels = moving_events(length=32)
    model = fitted(windows, labels, view="bank", kernel=kernel, n_features=9, n_centers=6)
    classifier = model.classifier_
    assert (classifier.view, classifier.kernel.name) == ("bank", kernel)
    assert classifier.centers.shape == (1 if kernel == "linear" else 6, 9)
    assert model.score(windows, labels) > 0.9


@pytest.mark.parametrize(
    "rows", [np.zeros((6, 20)), np.ones((6, 1)), np.eye(6)[:, :3], np.sin([range(30)] * 6)]
)
def test_windows_that_tell_nothing_still_give_finite_scores(rows):
    assert np.isfinite(fitted(rows, np.arange(6) % 2).decision_function(rows)).all()


def test_one_huge_glitch_does_not_cost_the_other_windows_their_resolution():
    (windows, labels), test = moving_events(rows=40), moving_events(seed=1)
    windows[3, 5] = 1e7
    assert fitted(windows, labels).score(*test) > 0.9


def test_an_offset_that_hides_the_signal_from_a_float_is_refused():
    windows, labels = moving_events(rows=10)
    with pytest.raises(InputError, match="Subtract the offset"):
        fitted(windows + 1e9, labels)


def test_probabilities_follow_the_scores():
    windows, labels = moving_events(rows=20, length=16)
    assert not hasattr(VPSVC(), "predict_proba")
    model = VPSVC(n_basis=6, max_iter=3, probability=True, random_state=0).fit(windows, labels)
    chances = model.predict_proba(windows)
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    assert chances.argmax(axis=1).tolist() == model.predict(windows).tolist()


def test_held_out_scores_in_closed_form_are_those_of_a_refit():
    rng = np.random.default_rng(0)
    points, targets = rng.normal(size=(20, 5)), rng.choice([-1.0, 1.0], (20, 1))
    kernel, costs = points @ points.T + 1, rng.uniform(0.5, 2, 20)
    training, validation = np.arange(8, 20), np.arange(5)  # Three rows lie between the sides.
    system = kernel + np.diag(1 / costs)
    scores = committee.held_out_scores(system, targets, [(training, validation)])
    for rows, held_out in ((training, validation), (np.arange(19), [19])):
        duals = np.linalg.solve(system[np.ix_(rows, rows)], targets[rows])
        np.testing.assert_allclose(scores[held_out], kernel[np.ix_(held_out, rows)] @ duals)


@pytest.fixture
def twins():
    """Columns 0 and 1 are the same, as are 2 and 3. The scores need one of each pair."""
    features = np.random.default_rng(0).normal(size=(50, 2)).astype(np.float32).repeat(2, axis=1)
    features -= features.mean(axis=0)
    return features, 2 * features[:, :1] + features[:, 2:3]


def test_of_two_equal_features_the_cheaper_is_taken_and_steps_are_shared(twins):
    work = [{"dear": 900}, {"shared": 500}, {"own": 200}, {"shared": 500, "more": 10}]
    assert select(*twins, work, Allowance(2, 1e6, 10), NOTHING_GIVEN) == [1, 3]


def test_selection_keeps_within_its_cycles(twins):
    work = [{"a": 900}, {"b": 800}, {"c": 200}, {"d": 300}]
    assert select(*twins, work, Allowance(4, 400, 10), NOTHING_GIVEN) == [2]
