"""Every stored model on every core, bit for bit as on the host."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.codegen.models import random_model, random_windows
from tests.firmware.builds import assert_same, motor_build, motor_model, some_signal
from tests.support import RELEASED, program
from tests.test_released_models import MODELS, probe
from vpsvm.codegen.generation import generate
from vpsvm.host.boards.cores import CORES
from vpsvm.host.targets.core import CoreTarget
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.toolchain import compilers
from vpsvm.host.workflows.capturing import write_capture
from vpsvm.trainer import Model, Recording, cut_windows
from vpsvm.trainer.support.errors import InputError


def cases():
    """Each recipe's newest model runs on every core, and every model on the AVR's 16-bit `int`.

    Every model also takes each arithmetic to one more core, in turn.
    """
    newest = {Model.load(path).front_end.recipe: path for path in MODELS}.values()
    names = list(CORES)
    for turn, path in enumerate(MODELS):
        in_q15 = names if path in newest else dict.fromkeys(["avr", names[turn % len(names)]])
        in_f32 = names[-turn % len(names)]
        for arithmetic, core in [*(("q15", core) for core in in_q15), ("f32", in_f32)]:
            name = f"{path.parent.name}/{path.stem}-{arithmetic}-{core}"
            yield pytest.param(path, arithmetic, core, id=name)


@pytest.fixture(autouse=True)
def strict_avr(monkeypatch):
    """A pointer to flash that is taken for one to RAM would otherwise pass in silence."""
    program("simavr")
    strict = f"{CORES['avr'].gcc} -Waddr-space-convert -Werror"
    monkeypatch.setitem(CORES, "avr", replace(CORES["avr"], gcc=strict))


@cache
def on_host(path, arithmetic):
    """Return a model's code, two windows and enough samples for three events, with the answers."""
    model = Model.load(path)
    code, source = generate(model, arithmetic=arithmetic), probe(model)
    windows = code.interface.encode_windows(cut_windows(model, [source]).windows[[0, -1]])
    with HostTarget(code) as host:
        predictions = host.predict(windows)
        if not code.interface.stream_channels:
            return code, windows, predictions, None, None
        samples = code.interface.encode_samples(source.signal)
        wanted = host.push(samples).samples[:3]
        samples = samples[: wanted.max() + model.front_end.latency + 1]
        host.start_stream()
        return code, windows, predictions, samples, host.push(samples)


@pytest.mark.parametrize(("path", "arithmetic", "core"), list(cases()))
def test_a_core_gives_the_hosts_bits(path, arithmetic, core):
    code, windows, predictions, samples, events = on_host(path, arithmetic)

    with CoreTarget(code, core) as target:
        assert_same(target.predict(windows), predictions)
        if samples is not None:
            assert_same(target.push(samples), events)
            assert len(events.samples)


def test_validate_reports_a_core_with_pip_alone(vpsvm, tmp_path, monkeypatch):
    build = motor_build("q15", "zig")
    recording = Recording("rough", some_signal(build, 2), 200.0, ("x", "y"), ("", ""))
    write_capture(recording, tmp_path / "rough.csv")
    monkeypatch.setattr(compilers, "_GCC", dict.fromkeys(("arm", "avr"), "absent-gcc"))

    def validate(core):
        return vpsvm("validate", build.folder, tmp_path / "rough.csv", "--core", core, "--json")

    m0plus, riscv, avr = validate("m0plus").json, validate("rv32imc").json, validate("avr")

    for told in (m0plus, riscv):
        assert told["passed"] == told["bit_identical"] == told["stream"]["bit_identical"] is True
        assert 0 < told["stack_bytes"] < told["ram_bytes"] < told["chip"]["ram_bytes"]
        assert told["flash_bytes"] > 1000
    assert m0plus["instructions"] < m0plus["cycles"] < 2 * m0plus["instructions"]
    assert (riscv["cycles"], riscv["cycles_source"], riscv["instructions"] > 100) == (
        None,
        None,
        True,
    )
    assert avr.status == 2
    assert "apt install gcc-avr" in avr.err


@pytest.mark.parametrize(
    ("options", "message"),
    [("--core z80", "Use one of m0plus, m3"), ("--core m3 --target qemu", "no other --target")],
)
def test_a_core_that_cannot_be_meant_is_refused(options, message, vpsvm, tmp_path):
    done = vpsvm("validate", RELEASED / "build-1", tmp_path, *options.split())

    assert (done.status, message in done.err) == (2, True)


@pytest.mark.parametrize(
    ("shape", "in_ram", "message"),
    [
        ({"n_centers": 4000}, False, r"at least 14\d,\d{3} bytes of flash, .*1284P has 131,072"),
        ({"n_centers": 500}, True, r"at least 2\d,\d{3} bytes of RAM, .*1284P has 16,384"),
        ({"n_centers": 1200}, False, r"table of about 4\d,\d{3} bytes, .*1284P allows 32,767"),
    ],
)
def test_a_model_too_large_for_a_core_is_refused_with_the_numbers(shape, in_ram, message):
    model = random_model(**shape)
    code = generate(model, tables_in_ram=in_ram)

    with pytest.raises(InputError, match=message):
        CoreTarget(code, "avr").predict(code.interface.encode_windows(random_windows(model, 1)))


def test_a_stream_too_slow_for_a_core_says_what_it_needs():
    code = generate(motor_model())
    hurried = replace(code, interface=replace(code.interface, stream_rate=20_000.0))
    targets = [CoreTarget(hurried, core) for core in ("m0plus", "m4")]
    for target in targets:
        target.push(np.random.default_rng(0).normal(size=(200, 2)).astype(np.float32))

    assert (
        "cycles a sample, but at 20000 Hz the RP2040 (133 MHz) has 6,650" in targets[0].too_slow()
    )
    assert targets[1].too_slow() is None
