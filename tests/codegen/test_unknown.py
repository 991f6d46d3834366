"""--unknown and --probabilities, in Python and in the C."""

from dataclasses import replace

import cffi
import numpy as np
import pytest
from sklearn.metrics import log_loss

from tests.codegen.running import WARNINGS, on_host, write
from tests.signals import bump_table, write_table
from vpsvm.codegen import generate
from vpsvm.codegen.interface import UNKNOWN
from vpsvm.host.toolchain.compilers import host_toolchain
from vpsvm.trainer import (
    Budget,
    Cost,
    Dataset,
    InputError,
    Model,
    RecipeOptions,
    Search,
    evaluate,
    train,
)
from vpsvm.trainer.training.pipeline import cross_validate

NAMES = ("narrow", "middling", "wide")
QUICK = {"n_basis": 6, "n_centers": 8, "max_iter": 15}
arithmetics = pytest.mark.parametrize("arithmetic", ["f32", "q15"])


def two_channels(seed, rows=300):
    """A bump in volts beside one in pascals."""
    volts, pascals = (bump_table(NAMES, rows=rows, seed=2 * seed + k, noise=0.03) for k in (0, 1))
    return replace(volts, windows=np.hstack([volts.windows, 101_325 + 40 * pascals.windows]))


TEST = two_channels(1)
LEVELS, HEIGHTS = np.repeat([[0, 101_325], [1, 40]], 40, axis=1)
FAULTS = {
    "zeros": 0 * TEST.windows,
    "rail": 0 * TEST.windows + LEVELS + HEIGHTS,
    "one dead channel": TEST.windows * (LEVELS > 0),
    "noise": LEVELS + HEIGHTS * np.random.default_rng(0).normal(size=TEST.windows.shape),
    "larger unit": TEST.windows / 1000,
    "smaller unit": TEST.windows * 1000,
    "hum": TEST.windows + 0.3 * HEIGHTS * np.sin(1.3 * np.arange(80)),
}


@pytest.fixture(scope="module")
def model():
    options = RecipeOptions(window_channels=2)
    return train(two_channels(0), options=options, unknown=True, probabilities=True, **QUICK)


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_unknown(model, fault):
    assert set(model.predict(FAULTS[fault])) == {"unknown"}


def test_real_windows_keep_their_labels(model):
    evaluation = evaluate(model, TEST)
    assert evaluation.labels == (*model.labels, "unknown")
    assert evaluation.n == len(TEST)
    assert evaluation.accuracy > 0.96


@arithmetics
def test_the_c_draws_the_line_where_python_does(model, arithmetic):
    code = generate(model, arithmetic=arithmetic)
    hums = np.linspace(0, 0.12, len(TEST))[:, None] * HEIGHTS * np.sin(1.3 * np.arange(80))
    inputs = code.interface.encode_windows(np.vstack([TEST.windows + hums, *FAULTS.values()]))
    given, found = code.interface.decode_windows(inputs), on_host(code, inputs)
    novelty = model.guard.novelty(given, model.classifier.layout)
    clear = np.abs(novelty - 1) > 0.04
    assert 0.2 < np.mean(novelty[: len(TEST)] > 1) < 0.8
    assert np.array_equal((found.classes == UNKNOWN)[clear], (novelty > 1)[clear])
    scores = code.interface.decode_scores(found.scores)
    np.testing.assert_allclose(scores, model.scores(given), atol=0.05)


@arithmetics
@pytest.mark.parametrize("length", [1, 2, 3, 9])
def test_short_windows_and_extreme_values_are_safe(arithmetic, length):
    rng = np.random.default_rng(0)
    table = Dataset(rng.normal(size=(60, length)) + np.arange(60)[:, None] % 2, np.arange(60) % 2)
    code = generate(train(table, unknown=True, n_basis=1, max_iter=5), arithmetic=arithmetic)
    extremes = 3e38 * np.array([np.ones(length), (-1) ** np.arange(length)])
    classes = on_host(
        code, code.interface.encode_windows(np.vstack([table.windows, extremes]))
    ).classes
    assert np.mean(classes[:60] >= 0) > 0.9
    assert arithmetic == "q15" or list(classes[60:]) == [UNKNOWN] * 2


def muscles(seed, colour=0.3):
    """Four channels of noise that is nearly white, and of any strength."""
    rng = np.random.default_rng(seed)
    white = rng.normal(size=(600, 4, 129))
    signals = (white[:, :, 1:] - colour * white[:, :, :-1]) * 2 ** rng.uniform(-5, 1, (600, 1, 1))
    return Dataset(signals.reshape(600, -1), signals[:, 0].std(axis=1) > 0.3)


@arithmetics
def test_noise_among_signals_as_wild_is_known_by_its_decoy(arithmetic):
    model = train(muscles(0), options=RecipeOptions(window_channels=4), unknown=True, **QUICK)
    real, noise = muscles(1).windows, 0.6 * np.random.default_rng(0).normal(size=(600, 512))
    assert replace(model, guard=replace(model.guard, decoys=())).rejects(noise).mean() < 0.1
    assert model.rejects(real).mean() < 0.05
    assert model.rejects(noise).mean() > 0.9

    code = generate(model, arithmetic=arithmetic)
    inputs = code.interface.encode_windows(np.vstack([real, noise]))
    novelty = model.guard.novelty(code.interface.decode_windows(inputs), model.classifier.layout)
    clear = np.abs(novelty - 1) > 0.04
    assert np.array_equal((on_host(code, inputs).classes == UNKNOWN)[clear], (novelty > 1)[clear])


def test_a_class_that_is_white_noise_stays_known():
    options = RecipeOptions(window_channels=4)
    model = train(muscles(0, colour=0), options=options, unknown=True, **QUICK)
    assert model.rejects(muscles(1, colour=0).windows).mean() < 0.05


def test_a_rare_class_is_not_taken_for_strange():
    def table(seed):
        rows = bump_table(rows=8000, seed=seed)
        return rows.take((rows.labels == "narrow") | (np.arange(8000) < 120))

    model, wide = (
        train(table(0), unknown=True, **QUICK),
        bump_table(rows=1000, seed=1).windows[1::2],
    )
    assert model.rejects(wide).mean() < 0.05


def test_without_the_option_commands_warn(vpsvm, tmp_path):
    table, path = bump_table(rows=200), tmp_path / "model.json"
    train(table, **QUICK).save(path)
    usual = write_table(tmp_path / "usual.csv", bump_table(seed=1))
    millivolts = write_table(tmp_path / "mv.csv", replace(table, windows=1000 * table.windows))
    for command in ("predict", "evaluate"):
        assert "warning" not in vpsvm(command, path, usual).err
        assert "1,000 times larger: check the unit" in vpsvm(command, path, millivolts).err
    assert "unknown" not in vpsvm("predict", path, millivolts, "--json").json["labels"]


def test_the_file_keeps_both(model, tmp_path):
    model.save(tmp_path / "model.json")
    loaded = Model.load(tmp_path / "model.json")
    assert (loaded.guard, loaded.sharpness) == (model.guard, model.sharpness)
    assert '"version": 2' in loaded.to_json()


def test_probabilities_are_calibrated_on_new_rows():
    training, test = (bump_table(NAMES, rows=900, noise=0.6, seed=seed) for seed in (0, 1))
    model = train(training, probabilities=True, **QUICK)
    chances, labels = model.predict_proba(test.windows), model.predict(test.windows)
    assert list(np.array(model.labels)[chances.argmax(axis=1)]) == list(labels)
    assert 0.6 < np.mean(labels == test.labels) < 0.9
    assert chances.max(axis=1).mean() == pytest.approx(np.mean(labels == test.labels), abs=0.04)
    for factor in (0.5, 2):
        other = replace(model, sharpness=factor * model.sharpness).predict_proba(test.windows)
        assert log_loss(test.labels, chances) < log_loss(test.labels, other)


def test_probabilities_need_the_option():
    with pytest.raises(InputError, match="--probabilities"):
        train(bump_table(), **QUICK).predict_proba(bump_table().windows)


@arithmetics
@pytest.mark.parametrize("classes", [2, 3])
def test_the_c_gives_the_same_probabilities(arithmetic, classes, vpsvm, tmp_path):
    table = bump_table(NAMES[:classes], noise=0.4)
    model = train(table, probabilities=True, **QUICK)
    model.save(tmp_path / "model.json")
    printed = vpsvm(
        "predict", tmp_path / "model.json", write_table(tmp_path / "t.csv", table), "--json"
    )

    code = generate(model, arithmetic=arithmetic)
    ffi = cffi.FFI()
    ffi.cdef("int32_t model_probabilities(void *scores, void *out);")
    built = host_toolchain().shared_library([write(code, tmp_path)], tmp_path / "model", *WARNINGS)
    convert = ffi.dlopen(str(built)).model_probabilities
    found = np.zeros((len(table), classes), np.float32)
    scores = on_host(code, code.interface.encode_windows(table.windows)).scores
    for row, out in zip(scores, found, strict=True):
        assert convert(ffi.from_buffer(row), ffi.from_buffer(out)) == 0
    tolerance = 1e-4 if arithmetic == "f32" else 0.01
    np.testing.assert_allclose(found, printed.json["probabilities"], atol=tolerance)
    assert convert(ffi.NULL, ffi.from_buffer(found)) < 0


@pytest.mark.parametrize(("rows", "glitch"), [(300, 32767), (36, 1e6)])
def test_a_glitch_in_training_does_not_blind_the_guard(rows, glitch):
    table = bump_table(rows=rows)
    windows = table.windows.copy()
    windows[5, 7] = glitch
    model = train(replace(table, windows=windows), unknown=True, **QUICK)
    assert model.rejects(np.vstack([0 * table.windows, 100 * table.windows])).all()
    assert model.rejects(bump_table(seed=1).windows).mean() < 0.1


def test_cross_validation_holds_the_guard_out_too():
    table = bump_table(groups=4, rows=240)
    loud = table.groups == "3"
    table = replace(table, windows=table.windows * np.where(loud, 10, 1)[:, None])
    _, _, rejected = cross_validate(train(table, unknown=True, **QUICK), [table])
    assert rejected[loud].all()
    assert not rejected[~loud].any()


def test_a_budget_counts_the_guard():
    priced = []

    def cost(model, windows, *, exact):
        priced.append((model.says_unknown, model.sharpness is not None))
        return Cost(cycles=10, flash_bytes=10)

    search = Search(budget=Budget(max_cycles=100), cost=cost, tune_kernel=False, jobs=1)
    train(bump_table(), search=search, unknown=True, probabilities=True, **QUICK)
    assert set(priced) == {(True, True)}
