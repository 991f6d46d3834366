"""Each check of `validate` fails on corrupted C, and none fails on sound C."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.sensors import gaits
from tests.signals import bump_table
from vpsvm.codegen import generate
from vpsvm.codegen.interface import ERROR_OVERFLOW
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.agreement import compare_with_python
from vpsvm.host.validation.streams import compare_streams, stream_failures
from vpsvm.trainer import simulate_ecg, train

TABLE = bump_table(("N", "V"), rows=1000)
arithmetics = pytest.mark.parametrize("arithmetic", ["f32", "q15"])


@pytest.fixture(scope="module")
def model():
    return train(TABLE, n_basis=4, n_centers=6, max_iter=10, unknown=True)


def answers(code, table):
    with HostTarget(code) as host:
        return host.predict(code.interface.encode_windows(table.windows))


def agreement(model, code, table=TABLE):
    return compare_with_python(model, code.interface, table, answers(code, table))


def corrupted(code, pattern, change):
    """Return the code with the group of the pattern's first match changed."""
    start, end = re.search(pattern, code.source, re.DOTALL).span(1)
    source = code.source[:start] + str(change(code.source[start:end])) + code.source[end:]
    assert source != code.source
    return replace(code, source=source)


def test_ten_flipped_windows_in_a_thousand_fail(model):
    code = generate(model, arithmetic="q15")
    found = answers(code, TABLE)
    flipped = np.flatnonzero(found.classes == 1)[:10]
    found.classes[flipped], found.scores[flipped] = 0, -found.scores[flipped]
    (failure,) = compare_with_python(model, code.interface, TABLE, found).failures
    assert "on 10 of 1,000 windows" in failure


@pytest.mark.parametrize(
    ("pattern", "change", "complaint"),
    [
        (r"_score_bias\[\w+\] = \{(-?\d+)", lambda bias: int(bias) + 2**13, "scores differ"),
        (r"_centers\[\w+\] = .*?\}, \{(-?\d+)\}", lambda weight: -int(weight), "scores differ"),
        (r"#define MODEL_OCTAVE_BITS (\d+)", lambda shift: int(shift) + 1, "scores differ"),
        (r"sums\[0\] (>) 0;", lambda _: "<", "does not follow from its scores"),
        (r"_GUARD_LIMIT UINT32_C\((\d+)", lambda limit: int(limit) // 4, "are unknown"),
    ],
    ids=["bias", "weight", "shift", "decision", "guard"],
)
def test_corrupted_q15_fails(model, pattern, change, complaint):
    code = generate(model, arithmetic="q15")
    assert not agreement(model, code).failures
    assert complaint in " ".join(agreement(model, corrupted(code, pattern, change)).failures)


def test_an_error_code_fails(model):
    code = generate(model)
    found = answers(code, TABLE)
    found.classes[3] = ERROR_OVERFLOW
    assert (
        "error code for 1 of"
        in compare_with_python(model, code.interface, TABLE, found).failures[0]
    )


def test_saturated_windows_are_excused_by_class_while_they_are_few():
    model = train(TABLE, n_basis=4, kernel="linear")
    code = generate(model, arithmetic="q15")

    def with_loud(count):
        windows = TABLE.windows.copy()
        windows[1 : 2 * count : 2] *= 50
        return agreement(model, code, replace(TABLE, windows=windows))

    assert (with_loud(10).failures, with_loud(10).saturated) == ((), {"V": 10})
    assert "11 of 1,000 windows do not fit q15" in with_loud(11).failures[0]


@arithmetics
@pytest.mark.parametrize("parameters", [{"n_basis": 6}, {}], ids=["basis", "views"])
def test_air_pressure_passes(arithmetic, parameters):
    pascals = replace(TABLE, windows=101_325 + 5 * TABLE.windows).take(slice(200))
    model = train(pascals, **parameters)
    found = agreement(model, generate(model, arithmetic=arithmetic), pascals)
    assert not found.failures
    assert found.max_score_error < (1e-3 if arithmetic == "f32" else 0.05)


@arithmetics
def test_outliers_of_a_polynomial_model_pass(arithmetic):
    model = train(TABLE.take(slice(200)), n_basis=6, kernel="poly")
    windows = TABLE.windows.copy()
    windows[:8] *= np.array([3, -3, 10, -10, 30, -30, 100, -100])[:, None]
    table = replace(TABLE, windows=windows)
    assert not agreement(model, generate(model, arithmetic=arithmetic), table).failures


def failures_of_stream(model, code, recording, device_code=None):
    with HostTarget(code) as host, HostTarget(device_code or code) as device:
        found = compare_streams(model, code.interface, [recording], host, device)
    return " ".join(stream_failures(found, code.interface.arithmetic))


def test_a_corrupted_stream_constant_fails():
    recording = simulate_ecg(60, seed=9)
    model = train([simulate_ecg(60, seed=seed) for seed in range(3)], "ecg", max_iter=5)
    code = generate(model, arithmetic="q15")
    deaf = corrupted(code, r"#define MODEL_\w*REFRACTORY\w* INT32_C\((\d+)", lambda n: 5 * int(n))
    assert not failures_of_stream(model, code, recording)
    assert "Python and the C stream differ" in failures_of_stream(model, deaf, recording)
    assert "The firmware's stream" in failures_of_stream(model, code, recording, deaf)


def test_a_stream_whose_labels_survive_wrong_scores_fails():
    model = train(gaits(seed=0), "sliding", n_basis=8, max_iter=10)
    code = generate(model, arithmetic="f32")
    nudged = corrupted(
        code, r"_score_bias\[\w+\] = \{\s*(-?[\d.]+)", lambda bias: float(bias) + 0.01
    )
    assert not failures_of_stream(model, code, gaits(seed=1))
    assert "stream's scores differ" in failures_of_stream(model, nudged, gaits(seed=1))
