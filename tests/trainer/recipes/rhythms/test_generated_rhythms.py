"""The C against Python, and against what it was before it had rhythms."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.codegen.running import WARNINGS, run, write
from tests.support import RELEASED, program
from tests.trainer.recipes.ecg.ordeal import ordeal
from tests.trainer.recipes.rhythms.patients import (
    RATE,
    atrial_fibrillation,
    eventful,
    patient,
    rhythm_model,
    sinus,
    still,
    swings,
    ventricular_tachycardia,
)
from vpsvm.codegen import generate
from vpsvm.host.streaming.rhythms import split_changes
from vpsvm.host.targets.core import CoreTarget
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer import ReadOptions, Recording, read_recordings
from vpsvm.trainer.data.resampling import resample

ARITHMETICS = ("f32", "q15")


@pytest.fixture(scope="module", params=ARITHMETICS)
def host(request):
    code = generate(rhythm_model(), arithmetic=request.param)
    with HostTarget(code, flags=("-std=c99", *WARNINGS)) as target:
        yield code, target


def changes(code, target, signal):
    target.start_stream()
    found = split_changes(target.push(code.interface.encode_samples(signal)))[1]
    return list(zip(found.samples.tolist(), found.labels.tolist(), strict=True))


def python_changes(signal):
    model = rhythm_model()
    seen = model.front_end.observe(Recording("", signal, RATE), model.predict)
    found = model.front_end.rhythms.follow(seen)
    samples = model.front_end.clock.samples(found.samples)
    return list(zip(samples.tolist(), found.labels.tolist(), strict=True))


def everything(peak):
    """Return each rhythm, each running into another, and then every kind of trouble."""
    overlapping, _ = patient(
        *(atrial_fibrillation(40), ventricular_tachycardia(4), atrial_fibrillation(20), still(9)),
        *(ventricular_tachycardia(15, 0.27), swings(25), still(6), ventricular_tachycardia(3, 0.5)),
    )
    return np.vstack([eventful()[0].signal, overlapping.signal, ordeal(RATE, peak)])


def test_c_reports_the_changes_of_python(host):
    signal = everything(peak=63)
    expected = python_changes(signal)
    assert {label for _, label in expected} == {"AF", "VT", "VF", "pause", "none"}
    assert changes(*host, signal) == expected


def test_a_released_model_reports_the_changes_that_it_did():
    released = json.loads((RELEASED / "models-2" / "rhythms.changes.json").read_bytes())
    assert python_changes(everything(peak=63)) == list(map(tuple, released))


def test_a_change_leaves_the_c_at_the_same_sample_as_in_python(host):
    signal = patient(sinus(8), still(5))[0].signal
    lengths = range(round(10.2 * RATE), round(11 * RATE))
    first = next(length for length in lengths if changes(*host, signal[:length]))
    assert python_changes(signal[:first])
    assert not python_changes(signal[: first - 1])


def test_c_reports_the_changes_of_python_in_real_recordings(host, data):
    recordings = read_recordings([data / "vfdb", data / "mitdb"], ReadOptions(records="430,201"))
    for recording in recordings:
        signal = resample(recording, RATE).signal
        expected = python_changes(signal)
        assert len(expected) > 5
        assert changes(*host, signal) == expected


@pytest.mark.parametrize("core", ["m4", "avr"])
def test_other_cores_report_them_too(core):
    parts = atrial_fibrillation(14), still(4), swings(7), sinus(3)
    signal = patient(*parts)[0].signal
    code = generate(rhythm_model(), arithmetic="q15")
    with CoreTarget(code, core) as target:
        found = changes(code, target, signal)
    assert {label for _, label in found} >= {"AF", "pause", "VF"}
    assert found == python_changes(signal)


def test_rhythms_change_no_beat(host):
    code, target = host
    model = rhythm_model()
    plain = replace(model, front_end=replace(model.front_end, rhythms=None))
    samples = code.interface.encode_samples(eventful()[0].signal)
    target.start_stream()
    beats = split_changes(target.push(samples))[0]
    with HostTarget(generate(plain, arithmetic=code.interface.arithmetic)) as other:
        expected = other.push(samples)
    assert beats.samples.tolist() == expected.samples.tolist()
    assert beats.scores.tobytes() == expected.scores.tobytes()


def test_nothing_overflows_and_only_a_program_that_asks_gets_changes(tmp_path):
    code = generate(rhythm_model(), "m", "f32")
    signal = everything(peak=3e38)
    signal = np.vstack([signal, 1e4 * swings(20)[:, None], 2e3 * np.sign(swings(20))[:, None]])
    samples, binary = tmp_path / "samples", tmp_path / "harness"
    code.interface.encode_samples(signal).tofile(samples)
    sources = write(code, tmp_path), Path(__file__).with_name("harness.c")
    checks = "-fsanitize=undefined", "-fno-sanitize-recover"
    run(program("gcc"), "-std=c99", *checks, "-I", tmp_path, *sources, "-o", binary)
    with samples.open("rb") as stdin:
        printed = run(binary, stdin=stdin).split()
    assert list(zip(map(int, printed[::2]), printed[1::2], strict=True)) == python_changes(signal)
