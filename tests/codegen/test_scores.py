"""The C against Python, on ordinary windows."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.codegen.models import random_model, random_windows
from tests.codegen.running import SHAPES, on_host
from vpsvm.codegen import generate
from vpsvm.trainer import ReadOptions, cut_windows, read_for_training, train
from vpsvm.trainer.svm.calibration import calibrate
from vpsvm.trainer.svm.classifier import decide

TOLERANCES = {"f32": 1e-4, "q15": 0.02}
both = pytest.mark.parametrize("arithmetic", TOLERANCES)


def check(model, arithmetic, windows=None, tolerance=None):
    windows = random_windows(model) if windows is None else windows
    code = generate(model, arithmetic=arithmetic)
    found = on_host(code, code.interface.encode_windows(windows))
    scores, expected = code.interface.decode_scores(found.scores), model.scores(windows)
    size = np.maximum(np.abs(expected).max(axis=1, keepdims=True) / 10, 1)
    assert (np.abs(scores - expected) / size).max() <= (tolerance or TOLERANCES[arithmetic])
    assert found.classes.tolist() == decide(scores).tolist()
    return code


@both
@pytest.mark.parametrize("shape", SHAPES)
def test_each_form_of_the_code(shape, arithmetic):
    check(random_model(**SHAPES[shape]), arithmetic)


@settings(max_examples=30, deadline=None, derandomize=True, phases=[Phase.generate])
@given(seed=st.integers(0, 2**32 - 1))
@both
def test_random_models(arithmetic, seed):
    rng = np.random.default_rng(seed)
    choices = {
        "length": [1, 2, 3, 5, 17, 42, 100, 131],
        "channels": [1, 1, 2, 3],
        "extras": [0, 0, 1, 4],
        "n_basis": [1, 2, 3, 8, 13, 25],
        "n_centers": [1, 5, 32],
        "basis": ["sampled", "discrete"],
        "features": ["coefficients", "lowpass", "highpass"],
        "kernel": ["rbf", "rbf", "poly", "linear"],
        "gamma": [0.02, 1.0, 4.0],
        "degree": [1, 2, 3, 5],
        "classes": [2, 2, 3, 7],
        "spread": [1.0, 1e-20, 1e-3, 1e4, 1e25],
    }
    shape = {name: values[rng.integers(len(values))] for name, values in choices.items()}
    level = shape["spread"] * rng.choice([0, 0, 3, -20])
    check(random_model(**shape, level=level, seed=seed), arithmetic)


@both
@pytest.mark.parametrize(
    "shape",
    [
        {"length": 4000, "n_basis": 5},
        {"length": 200, "n_basis": 64, "basis": "discrete"},
        {"length": 20, "n_centers": 700},
        {"kernel": "poly", "degree": 8, "gamma": 0.3},
        {"kernel": "linear", "basis": "discrete", "length": 500},
        {"gamma": 300.0, "n_basis": 2},
    ],
    ids=str,
)
def test_large_models(shape, arithmetic):
    check(random_model(**shape), arithmetic)


@pytest.mark.parametrize("basis", ["sampled", "discrete"])
def test_a_large_offset_costs_f32_no_digits(basis):
    check(random_model(level=1e6, basis=basis, extras=2), "f32")


@pytest.mark.parametrize("shape", SHAPES)
def test_q15_gives_channels_of_unlike_ranges_their_own_units(shape):
    options = {**SHAPES[shape], "channels": 3, "extras": 1}
    options.update(level=np.array([101_325, 0, -3, 500]), spread=np.array([5, 1e-4, 2000, 1]))
    code = check(random_model(**options), "q15")
    assert code.interface.input_offsets == pytest.approx(options["level"], abs=200)
    assert "MODEL_INPUT_SCALES" in code.header
    assert "MODEL_INPUT_SCALE " not in code.header


def test_a_linear_model_keeps_the_levels_of_its_channels_apart():
    windows = random_windows(random_model(length=20, channels=2), 256) + np.repeat([0, 1e5], 20)
    windows = windows.astype(np.float32).astype(np.float64)
    check(random_model(length=20, channels=2, kernel="linear", windows=windows), "f32", windows)


@both
def test_samples_beyond_a_narrow_basis_are_left_out(arithmetic):
    model = random_model(length=400)
    windows, classifier = random_windows(model), model.classifier
    narrow = replace(classifier, basis=replace(classifier.basis, dilation=0.3))
    model = replace(model, classifier=narrow, calibration=calibrate(narrow, windows))
    source = check(model, arithmetic, windows).source
    assert int(source.partition("#define MODEL_BASIS_WIDTH")[2].split()[0]) <= 60


@both
@pytest.mark.parametrize("kernel", ["rbf", "poly", "linear"])
def test_a_model_that_learned_nothing_gives_its_bias(kernel, arithmetic):
    model = random_model(length=8, kernel=kernel)
    idle = replace(model.classifier, weights=0 * model.classifier.weights, bias=np.array([0.25]))
    check(replace(model, classifier=idle), arithmetic, tolerance=1e-9)


@pytest.mark.parametrize(("arithmetic", "error"), [("f32", 5e-7), ("q15", 3e-4)])
def test_the_exponential_over_its_whole_range(arithmetic, error):
    model = random_model(length=1, n_centers=1)
    bell = replace(
        model.classifier, centers=np.zeros((1, 1)), weights=np.full((1, 1), 30.0), bias=np.zeros(1)
    )
    windows = np.arange(-24_000, 24_000)[:, None] / 4096
    model = replace(model, classifier=bell, calibration=calibrate(bell, windows / 2))
    code = generate(model, arithmetic=arithmetic)
    found = on_host(code, code.interface.encode_windows(windows))
    assert np.abs(code.interface.decode_scores(found.scores) - model.scores(windows)).max() < (
        30 * error
    )


def test_q15_gives_the_labels_of_f32_on_other_people(data):
    training, others = (
        read_for_training(data / "mitdb", "qrs", ReadOptions(records=records))
        for records in ("106,119,208", "201,203,223")
    )
    model = train(training, "qrs", basis="discrete", max_iter=30)
    windows = cut_windows(model, others).windows
    codes = [generate(model, arithmetic=arithmetic) for arithmetic in TOLERANCES]
    f32, q15 = (on_host(code, code.interface.encode_windows(windows)).classes for code in codes)
    assert 0.05 < f32.mean() < 0.5
    assert np.mean(f32 == q15) >= 0.998
