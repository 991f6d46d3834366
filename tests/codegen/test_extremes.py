"""Inputs that no training set holds, and models that an arithmetic cannot serve."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from tests.codegen.models import random_model, random_windows
from tests.codegen.running import SHAPES, extremes, on_host
from tests.signals import bump_table
from vpsvm.codegen import generate
from vpsvm.codegen.interface import ERROR_NOT_FINITE, ERROR_OVERFLOW
from vpsvm.codegen.probes import rounding_noise
from vpsvm.codegen.saturation import saturated
from vpsvm.codegen.units import shared_units
from vpsvm.trainer import InputError, train
from vpsvm.trainer.recipes.windows import Windows

each_shape = pytest.mark.parametrize("shape", SHAPES)


@each_shape
def test_f32_on_values_that_are_not_finite_huge_or_denormal(shape):
    model = random_model(**SHAPES[shape])
    count = model.classifier.layout.inputs
    ordinary = random_windows(model, 1)
    spoilt = [np.where(np.eye(count), bad, ordinary) for bad in (np.nan, np.inf, -np.inf)]
    tiny, huge = np.full((1, count), 1e-42), extremes(model, np.float32)
    found = on_host(generate(model), np.vstack([*spoilt, tiny, huge]).astype(np.float32))

    refused, (small,), large = np.split(found.scores, [3 * count, 3 * count + 1])
    assert set(found.classes[: 3 * count]) == {ERROR_NOT_FINITE}
    assert not refused.any()
    assert small == pytest.approx(model.scores(tiny)[0], abs=1e-3)
    verdicts, expected = found.classes[-len(huge) :], model.scores(huge.astype(np.float64))
    if model.classifier.kernel.name == "rbf":
        assert large == pytest.approx(expected, abs=1e-6)
        assert verdicts.min() >= 0
    else:
        assert np.all((verdicts >= 0) | (verdicts == ERROR_OVERFLOW))
        assert np.all(verdicts[np.abs(expected).max(axis=1) > 1e39] == ERROR_OVERFLOW)
        assert np.isfinite(large).all()


@each_shape
def test_q15_follows_python_from_the_data_out_to_the_ends_of_int16(shape):
    model = random_model(**SHAPES[shape])
    code = generate(model, arithmetic="q15")
    interface = code.interface
    near, far = interface.encode_windows(random_windows(model, 1)), extremes(model, np.int16)
    shares = np.geomspace(0.003, 1, 24)[:, None, None]
    inputs = np.rint(near * (1 - shares) + far * shares).reshape(-1, far.shape[1]).astype(np.int16)

    scores = interface.decode_scores(on_host(code, inputs).scores)
    limit = 2**31 / interface.score_scale
    expected = np.clip(model.scores(inputs / interface.input_scale), -limit, limit)
    assert scores == pytest.approx(expected, abs=0.02, rel=0.005)


def test_polynomial_scores_saturate_with_their_sign():
    model = random_model(kernel="poly", degree=7)
    code, inputs = generate(model, arithmetic="q15"), extremes(model, np.int16)
    expected = model.scores(inputs / code.interface.input_scale) * code.interface.score_scale
    beyond = np.abs(expected) > 2**32
    assert set(np.sign(expected[beyond])) == {-1, 1}
    found = on_host(code, inputs).scores
    assert np.array_equal(found[beyond], np.sign(expected[beyond]) * (2**31 - 1))


def test_encoding_saturates_and_marks_missing_samples():
    interface = replace(generate(random_model(length=4), "m", "q15").interface, input_scale=2.0)
    assert interface.encode_windows([1e300, -1e300, 1.3]).tolist() == [32767, -32768, 3]
    assert interface.encode_samples([np.nan, -1e300, np.inf]).tolist() == [-32768, -32767, -32768]


def test_each_channel_is_encoded_in_its_own_units():
    model = random_model(length=2, channels=2, level=np.array([1e5, 0]), spread=np.array([5, 1e-3]))
    interface = generate(model, arithmetic="q15").interface
    (pressure, strain), scales = interface.input_offsets, interface.input_scales
    assert scales == (128, 2**19)
    window = np.array([[pressure + 1, pressure - 1e4, strain, strain + 2**-10]])
    assert interface.encode_windows(window).tolist() == [[128, -32768, 0, 512]]
    assert interface.decode_windows([[128, 0, 0, 512]])[0, [0, 3]].tolist() == [*window[0, [0, 3]]]

    stream = replace(interface, stream_channels=2, stream_scales=(4, 2), stream_offsets=(100, 0))
    samples = np.array([[101.1, np.nan], [-1e9, 0.3]])
    assert stream.encode_samples(samples).tolist() == [[4, -32768], [-32767, 1]]
    np.testing.assert_equal(stream.round_samples(samples), [[101, np.nan], [-8091.75, 0.5]])


@pytest.mark.parametrize("kernel", ["rbf", "poly"])
def test_just_the_windows_with_a_clipped_input_or_score_are_called_saturated(kernel):
    model = random_model(kernel=kernel, degree=7)
    code = generate(model, arithmetic="q15")
    interface, windows = code.interface, random_windows(model) * np.geomspace(1, 8, 64)[:, None]
    found = on_host(code, interface.encode_windows(windows)).scores
    too_large = np.abs(windows).max(axis=1) * interface.input_scale > 32768
    clipped = too_large | (np.abs(found[:, 0]) == 2**31 - 1)
    assert 5 < clipped.sum() < 60
    assert saturated(model, interface, windows).tolist() == clipped.tolist()
    assert interface.decode_scores(found[~clipped]) == pytest.approx(
        model.scores(windows[~clipped]), abs=0.05, rel=0.01
    )
    assert not saturated(model, generate(model).interface, windows).any()


def test_q15_leaves_headroom_above_the_training_data():
    model = random_model(spread=37.0)
    peak = model.calibration.input_peak * generate(model, arithmetic="q15").interface.input_scale
    assert 2**13 < peak <= 2**14


def test_a_front_end_that_makes_counts_sets_their_scale():
    @dataclass(frozen=True, kw_only=True)
    class Counting(Windows):
        input_scale = 1000.0

    model = random_model(front_end=Counting(length=20))
    code, windows = generate(model, arithmetic="q15"), random_windows(model)
    found = on_host(code, np.rint(1000 * windows).astype(np.int16))
    assert "#define MODEL_INPUT_SCALE 1000.0f" in code.header
    assert code.interface.decode_scores(found.scores) == pytest.approx(
        model.scores(windows), abs=0.01
    )


@pytest.mark.parametrize(
    ("shape", "arithmetic", "message"),
    [
        ({"gamma": 1e6}, "q15", "q15 cannot compute this model"),
        ({"spread": 1e-38}, "q15", "its inputs are too small"),
        ({"spread": 1e-38}, "f32", "do not fit a float"),
        ({}, "f64", "no arithmetic 'f64'"),
    ],
)
def test_what_an_arithmetic_cannot_do_is_refused(shape, arithmetic, message):
    with pytest.raises(InputError, match=message):
        generate(random_model(**shape), arithmetic=arithmetic)


def test_a_released_model_keeps_its_one_scale_where_a_new_one_gets_offsets():
    table = bump_table()
    for level in 2.0 ** np.arange(8, 14):
        new = train(replace(table, windows=table.windows + level), n_basis=4, n_centers=4)
        if 0.02 < rounding_noise(new, shared_units(new.calibration)) <= 0.04:
            break
    assert generate(new, arithmetic="q15").interface.input_offsets
    released = replace(new, guard=None)
    assert "#define MODEL_INPUT_SCALE " in generate(released, arithmetic="q15").header
