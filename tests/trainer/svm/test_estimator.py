import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import estimator_checks_generator

from tests.signals import bumps
from vpsvm.trainer import VPSVC

# Centres start from a random draw of rows, which repeating a row changes. SVC fails it too.
EXCEPTIONS = ("check_sample_weight_equivalence",)
CHECKS = [
    pytest.param(estimator, check, id=check.func.__name__)
    for estimator, check in estimator_checks_generator(VPSVC(max_iter=10))
    if not check.func.__name__.startswith((*EXCEPTIONS, "check_array_api"))
]


@pytest.mark.parametrize(("estimator", "check"), CHECKS)
def test_scikit_learn_conformance(estimator, check):
    check(estimator)


def accuracy(estimator, make=bumps, **options):
    return estimator.fit(*make(seed=0, **options)).score(*make(seed=1, **options))


@pytest.mark.parametrize("basis", ["sampled", "discrete"])
@pytest.mark.parametrize("features", ["coefficients", "lowpass", "highpass"])
@pytest.mark.parametrize("kernel", ["rbf", "linear", "poly"])
def test_every_combination_learns(basis, features, kernel):
    estimator = VPSVC(basis=basis, features=features, kernel=kernel, max_iter=15, random_state=0)
    assert accuracy(estimator, rows=80, noise=0.03) >= 0.95


@pytest.mark.parametrize("solver", ["lbfgs", "sgd"])
@pytest.mark.parametrize(
    ("n_centers", "rows", "kept"), [(6, 90, 6), ("all", 90, 90), ("all", 450, 450)]
)
def test_both_solvers_learn_three_classes(solver, n_centers, rows, kept):
    estimator = VPSVC(
        4, n_centers, solver=solver, max_iter={"lbfgs": 5, "sgd": 300}[solver], random_state=0
    )
    assert accuracy(estimator, rows=rows, classes=3) >= 0.95
    assert estimator.classifier_.weights.shape == (kept, 3)


def test_many_rows_are_fitted_on_samples():
    assert accuracy(VPSVC(4, 8, random_state=0), rows=12_000, noise=0.3) >= 0.95


def test_the_basis_moves_to_where_the_classes_differ():
    def make(seed):
        rng, times = np.random.default_rng(seed), np.arange(100)
        labels = np.arange(200) % 2
        nuisance = rng.normal(0, 1, (200, 1)) * np.exp(-0.5 * ((times - 45) / 6) ** 2)
        cue = 0.4 * labels[:, None] * np.exp(-0.5 * ((times - 62) / 6) ** 2)
        return nuisance + cue + rng.normal(0, 0.05, (200, 100)), labels

    held, learned = (VPSVC(2, 8, alpha=alpha, random_state=0).fit(*make(0)) for alpha in (1e4, 0))
    assert learned.classifier_.basis.shift > held.classifier_.basis.shift + 3
    assert learned.score(*make(1)) > 0.95


@pytest.mark.parametrize(("gain", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e5), (-3, 2048)])
def test_units_do_not_matter(gain, offset):
    windows, labels = bumps()
    plain = VPSVC(max_iter=3, random_state=0).fit(windows, labels).decision_function(windows)
    moved = windows * gain + offset
    scaled = VPSVC(max_iter=3, random_state=0).fit(moved, labels).decision_function(moved)
    np.testing.assert_allclose(scaled, plain, atol=1e-3)


def test_a_seed_repeats_a_fit():
    first, again, other = (
        VPSVC(n_centers=4, max_iter=5, random_state=seed).fit(*bumps()).classifier_.centers
        for seed in (3, 3, 4)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("informative", ["second channel", "extra"])
def test_channels_and_extras_count_whatever_their_scale(informative):
    def make(seed):
        windows, labels = bumps(120, seed=seed)
        noise = np.random.default_rng(seed + 9).normal(size=(120, 81))
        second = windows if informative == "second channel" else noise[:, 40:80]
        extra = noise[:, 80:] + 8 * labels[:, None] * (informative == "extra")
        return np.hstack([1e4 * noise[:, :40], 1e-3 * second, 1e-6 * extra]), labels

    estimator = VPSVC(4, n_channels=2, n_extras=1, relevance=0.5, max_iter=20, random_state=0)
    assert accuracy(estimator, make) >= 0.95


def test_class_and_sample_weights_move_the_boundary():
    windows, labels = bumps(200, noise=1.0)

    def share_of_ones(sample_weight=None, **parameters):
        estimator = VPSVC(4, 4, max_iter=5, random_state=0, **parameters)
        return estimator.fit(windows, labels, sample_weight).predict(windows).mean()

    favoured = share_of_ones(class_weight={1: 10})
    assert favoured > share_of_ones() + 0.2
    assert share_of_ones(1 + 9 * labels) == favoured


@pytest.mark.parametrize("flat_rows", [slice(0, 10), slice(None)])
def test_flat_windows_give_finite_scores(flat_rows):
    windows, labels = bumps()
    windows[flat_rows] = 0
    assert np.isfinite(VPSVC(max_iter=5).fit(windows, labels).decision_function(windows)).all()


def test_pipeline_and_grid_search():
    pipeline = make_pipeline(StandardScaler(), VPSVC(max_iter=5, random_state=0))
    search = GridSearchCV(pipeline, {"vpsvc__n_basis": np.array([3, 8])}, cv=2).fit(*bumps())
    assert search.best_score_ > 0.9


@pytest.mark.parametrize(
    "parameter",
    [{"n_basis": 65}, {"n_centers": 0}, {"kernel": "sigmoid"}, {"C": -1}, {"gamma": np.nan}],
)
def test_a_bad_parameter_is_named(parameter):
    with pytest.raises(ValueError, match=f"^{next(iter(parameter))} must be"):
        VPSVC(**parameter).fit(*bumps())


def test_defaults_match_svc_on_small_tables_of_other_kinds():
    times = np.linspace(0, 1, 128)
    kinds = {
        "slopes": lambda k, rng: (k - 3) * times + rng.normal(0, 0.3),
        "tones": lambda k, rng: np.sin(2 * np.pi * (3 + 2 * k) * times + rng.normal(0, 0.8)),
        "steps": lambda k, rng: 2.0 * (times > (k + 0.5 + rng.normal(0, 0.2)) / 7),
        "edges": lambda k, rng: 50 + (k - 3) * np.exp(-times / 0.03),
    }

    def maker(kind):
        def make(seed):
            rng, labels = np.random.default_rng(seed), np.arange(42 if seed == 0 else 280) % 7
            return np.array([kind(k, rng) + rng.normal(0, 0.5, 128) for k in labels]), labels

        return make

    ours, theirs = (
        np.mean([accuracy(estimator, maker(kind)) for kind in kinds.values()])
        for estimator in (VPSVC(random_state=0), SVC())
    )
    assert ours >= theirs


def test_ecg200_with_defaults(data):
    train, test = (np.loadtxt(data / "ucr" / f"ECG200_{part}.tsv") for part in ("TRAIN", "TEST"))
    estimator = VPSVC(random_state=0).fit(train[:, 1:], train[:, 0])
    assert estimator.score(test[:, 1:], test[:, 0]) >= 0.85
