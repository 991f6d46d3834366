"""The streams of `spikes` and `sliding` against Python, compilers, sanitizers and the firmware."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.codegen.running import CORTEX_M0, WARNINGS, arm_gcc, run, write
from tests.sensors import (
    faulty_vibration,
    gaits,
    recording_of,
    sliding_model,
    spikes_model,
    with_gaps,
)
from tests.support import program
from vpsvm.codegen import generate
from vpsvm.host import build_firmware, open_target
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.streams import compare_streams

HARNESS = Path(__file__).with_name("stream_harness.c")
GAPS = ((0, 20), (700, 703), (1500, 1900))

recipes = pytest.mark.parametrize("recipe", ["spikes", "sliding"])
arithmetics = pytest.mark.parametrize("arithmetic", ["f32", "q15"])


def case(recipe, length=90_000):
    if recipe == "spikes":
        return spikes_model(), with_gaps(faulty_vibration(length), *GAPS)
    return sliding_model(), with_gaps(gaits(seed=1, rounds=length // 1500), *GAPS)


def hostile(dtype, channels):
    """Runs of a type's extremes and of small values, in stretches that are calm or wild."""
    rng = np.random.default_rng(0)
    if dtype == np.int16:
        values = np.array([0, 1, 3, -4, 32767, -32767, -32768], dtype)
    else:
        values = np.array([0, 1e-45, 1e-30, 1, 3e38, -3e38, np.inf, np.nan], dtype)
    stretches = [
        np.where(rng.random((400, channels)) < share, rng.choice(pair, (400, channels)), usual)
        for share in (0.02, 0.2, 1)
        for usual in values
        for pair in rng.choice(values, (4, 2))
    ]
    return np.vstack(stretches)


@recipes
@arithmetics
def test_c_reports_pythons_events(recipe, arithmetic):
    model, recording = case(recipe)
    code = generate(model, arithmetic=arithmetic)
    counts = replace(recording, signal=np.rint(recording.signal * 64) / 64)
    with HostTarget(code, flags=("-std=c99", *WARNINGS)) as host:
        found = compare_streams(model, code.interface, [recording, counts], host)

    assert found.events > 800
    assert found.event_agreement >= (0.999 if arithmetic == "f32" else 0.99)
    assert found.max_score_error < (0.02 if arithmetic == "q15" else 1e-3)


def test_q15_spikes_and_python_pass_over_the_same_flicker():
    model, recording = case("spikes", 20_000)
    code = generate(model, arithmetic="q15")
    with HostTarget(code) as host:
        quiet = replace(recording, signal=recording.signal / 100)
        found = compare_streams(model, code.interface, [quiet], host)
    assert found.events > 50
    assert found.event_agreement >= 0.99


@pytest.mark.parametrize(("window", "arithmetic"), [(0.08, "q15"), (0.37, "f32"), (4.9, "q15")])
def test_any_window_length_without_smoothing_agrees_too(window, arithmetic):
    model = sliding_model(window, 1)
    code = generate(model, arithmetic=arithmetic)
    with HostTarget(code, flags=WARNINGS) as host:
        found = compare_streams(model, code.interface, [gaits(seed=1)], host)
    assert found.event_agreement >= 0.99
    assert found.max_score_error < (0.05 if arithmetic == "q15" else 1e-3)


@recipes
@arithmetics
def test_any_input_is_safe_and_events_stay_right_past_2_to_the_32(recipe, arithmetic, tmp_path):
    model, recording = case(recipe, 6000)
    code = generate(model, "m", arithmetic)
    ordinary = code.interface.encode_samples(recording.signal)
    samples = tmp_path / "samples"
    np.vstack([ordinary, hostile(ordinary.dtype, ordinary.shape[1])]).tofile(samples)
    checks = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
    sources = (HARNESS, write(code, tmp_path), f"-I{tmp_path}")
    run(program("gcc"), "-std=c99", *WARNINGS, *checks, *sources, "-o", tmp_path / "harness")

    with samples.open("rb") as file:
        assert int(run(tmp_path / "harness", stdin=file)) > 100


@arithmetics
def test_both_streams_share_a_file_as_cpp_and_need_no_library(arithmetic, tmp_path):
    models = {"a": spikes_model(), "b": sliding_model()}
    for name, model in models.items():
        write(generate(model, name, arithmetic), tmp_path)
    both, compiled = tmp_path / "both.c", tmp_path / "both.o"
    both.write_text('#include "a.c"\n#include "b.c"\n')
    run(program("g++"), "-x", "c++", "-std=c++20", "-fsyntax-only", *WARNINGS, both)
    arm_gcc(CORTEX_M0 if arithmetic == "q15" else None).compile([both], compiled, "-c", *WARNINGS)

    symbols = [line.split()[-2:] for line in run("arm-none-eabi-nm", compiled).splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtRrU"), "the caller owns all state"
    allowed = re.compile("mem(cpy|set|move)|__aeabi_(u?idiv(mod)?|lmul|lasr|llsl|llsr)")
    assert [name for kind, name in symbols if kind == "U" and not allowed.fullmatch(name)] == []


@pytest.mark.parametrize(
    ("recipe", "arithmetic"), [("spikes", "f32"), ("spikes", "q15"), ("sliding", "q15")]
)
def test_the_emulated_firmware_reports_the_hosts_bits(recipe, arithmetic, tmp_path):
    model, recording = case(recipe, 4500)
    build = build_firmware(model, tmp_path / "build", arithmetic=arithmetic)
    with open_target(build, "host") as host, open_target(build, "emulator") as chip:
        found = compare_streams(model, build.code.interface, [recording], host, chip)

    assert found.bit_identical
    assert found.device_events > 20
    assert found.cycles_per_sample < found.worst_cycles


def test_the_comparison_notices_another_model():
    model, recording = case("sliding", 3000)
    classifier = replace(model.classifier, weights=-model.classifier.weights)
    right, wrong = generate(model), generate(replace(model, classifier=classifier))
    with HostTarget(right) as host, HostTarget(wrong) as other:
        assert compare_streams(model, right.interface, [recording], other).event_agreement < 0.5
        assert (
            compare_streams(model, right.interface, [recording], host, other).bit_identical is False
        )
        assert (
            compare_streams(model, right.interface, [recording_of(np.ones((3, 2)))], host).events
            == 0
        )
