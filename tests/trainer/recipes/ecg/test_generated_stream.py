from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.codegen.models import random_model
from tests.codegen.running import WARNINGS, run, write
from tests.support import program
from tests.trainer.recipes.ecg.ordeal import ordeal
from vpsvm.codegen import generate
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import simulate_ecg
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.recipes.ecg import Ecg

ARITHMETICS = ("f32", "q15")


def model_at(rate, classes=("N", "V")):
    """Return a model whose scores depend on every value of a window."""
    front_end = Ecg(rate=rate, channels=("MLII",), classes=classes, revision=2)
    windows = front_end.windows(simulate_ecg(60, rate)).windows
    return random_model(front_end=front_end, windows=windows, n_basis=12, labels=classes)


@pytest.mark.parametrize(
    ("arithmetic", "rate", "classes"),
    [
        ("f32", 360, "NV"),
        ("f32", 1000, "NV"),
        ("f32", 128, "NSV"),
        ("q15", 125, "NV"),
        ("q15", 257.3, "NSV"),
    ],
)
def test_c_reports_the_events_of_python(arithmetic, rate, classes):
    model = model_at(rate, tuple(classes))
    code = generate(model, arithmetic=arithmetic)
    signal = ordeal(rate, peak=3e38 if arithmetic == "f32" else 63)
    expected = model.front_end.detect(replace(simulate_ecg(1, rate), signal=signal))
    with HostTarget(code, flags=("-std=c99", *WARNINGS)) as target:
        found = target.push(code.interface.encode_samples(signal))

    readable = expected.labels != UNREADABLE
    assert readable.sum() > 300
    assert (~readable).sum() > 30
    assert found.samples.tolist() == expected.samples.tolist()
    assert (found.classes >= 0).tolist() == readable.tolist()
    scores = model.scores(expected.windows) * readable[:, None]
    tolerance = 1e-5 if arithmetic == "f32" else 5e-3
    assert np.abs(code.interface.decode_scores(found.scores) - scores).max() < tolerance


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_nothing_overflows_and_nothing_changes_after_2_to_the_32(arithmetic, tmp_path):
    code = generate(model_at(1000), "m", arithmetic)
    samples, binary = tmp_path / "samples", tmp_path / "harness"
    code.interface.encode_samples(ordeal(1000, peak=3e38)).tofile(samples)
    sources = write(code, tmp_path), Path(__file__).with_name("harness.c")
    checks = "-fsanitize=undefined", "-fno-sanitize-recover"
    run(program("gcc"), "-std=c99", *checks, "-I", tmp_path, *sources, "-o", binary)
    with samples.open("rb") as stdin:
        assert int(run(binary, stdin=stdin)) > 300


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_the_cortex_m4_gives_the_bits_of_the_host_within_budget(simulated_model, arithmetic):
    code = generate(simulated_model, arithmetic=arithmetic)
    signal = simulate_ecg(20, seed=21).signal
    signal[3000:4000] = np.nan
    measured = measure_stream(code, signal)
    with HostTarget(code) as target:
        expected = target.push(code.interface.encode_samples(signal))

    assert set(expected.classes) == {-1, 0, 1}
    assert measured.events.samples.tolist() == expected.samples.tolist()
    assert measured.events.scores.tobytes() == expected.scores.tobytes()
    assert measured.cycles.mean() < 200
    assert measured.cycles.max() < 84e6 / 1000


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_the_stream_compiles_as_cpp(arithmetic, tmp_path):
    source = write(generate(model_at(360), arithmetic=arithmetic), tmp_path)
    run(program("g++"), "-x", "c++", "-std=c++20", "-fsyntax-only", *WARNINGS, source)
