import numpy as np
import pytest

from tests.codegen.models import random_model, random_windows
from tests.firmware.builds import motor_model, motor_signal, reference_build, some_windows
from tests.support import program
from vpsvm.codegen.generation import generate
from vpsvm.host.profiling.measuring import measure_code, measure_firmware, measure_stream
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.targets.opening import open_target
from vpsvm.trainer.support.errors import InputError


@pytest.fixture(scope="module")
def model():
    return random_model(length=40, n_basis=4, n_centers=6, classes=3)


@pytest.mark.parametrize(("toolchain", "arithmetic"), [("gcc", "f32"), ("zig", "q15")])
def test_the_measured_code_computes_what_the_host_does(model, toolchain, arithmetic):
    if toolchain == "gcc":
        program("arm-none-eabi-gcc")
    code, windows = generate(model, "probe", arithmetic), random_windows(model)
    measured = measure_code(code, windows, toolchain)
    with HostTarget(code) as host:
        expected = host.predict(code.interface.encode_windows(windows))
    assert (measured.predictions.classes == expected.classes).all()
    assert measured.predictions.scores.tobytes() == expected.scores.tobytes()

    shares = measured.profile.functions().values()
    assert sum(share.cycles for share in shares) == pytest.approx(measured.cycles.mean())
    assert (measured.cycles > measured.instructions).all()
    assert measured.flash_bytes > 40 * 4 * np.dtype(code.interface.input_dtype).itemsize
    assert measured.ram_bytes == 0


def test_a_model_too_large_for_the_chip_can_still_be_measured():
    large = random_model(length=4000, n_basis=40, n_centers=2)
    windows = random_windows(large, 1)
    measured = measure_code(generate(large), windows.tolist())
    assert measured.flash_bytes > 512 * 1024
    assert measured.predictions.scores == pytest.approx(large.scores(windows), abs=1e-3)


def test_the_firmware_reports_the_profilers_cycles_and_those_of_the_call():
    build = reference_build()
    windows = some_windows(build, 8)
    measured = measure_firmware(build.elf, build.code.interface, windows)
    with open_target(build, "emulator") as target:
        reported = target.predict(windows)
    assert reported.scores.tobytes() == measured.predictions.scores.tobytes()
    (overhead,) = set(reported.cycles - measured.cycles)
    assert 0 < overhead < 40


def test_a_stream_is_measured_sample_by_sample():
    code = generate(motor_model())
    samples = code.interface.encode_samples(motor_signal(3, rough=True))
    measured = measure_stream(code, samples)
    with HostTarget(code) as host:
        host.start_stream()
        expected = host.push(samples)
    assert len(measured.cycles) == len(samples)
    assert len(expected.samples) > 5
    assert (measured.events.samples == expected.samples).all()
    assert measured.events.scores.tobytes() == expected.scores.tobytes()
    assert measured.events.worst_cycles > 5 * np.median(measured.cycles)
    assert measured.ram_bytes > 0


def test_inputs_that_do_not_fit_are_refused(model):
    with pytest.raises(InputError, match="rows of 40 values"):
        measure_code(generate(model), np.zeros((3, 39)))
    with pytest.raises(InputError, match="takes numbers"):
        measure_code(generate(model), [["1"] * 40])
    with pytest.raises(InputError, match="has no stream"):
        measure_stream(generate(model), np.zeros((3, 1)))
