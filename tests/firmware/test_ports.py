"""`validate --target PORT` on boards that vpsvm does not build for."""

import re
from pathlib import Path

import numpy as np
import pytest
import serial

from tests.codegen.running import WARNINGS, run
from tests.firmware.arduino import CLOCK_HZ, Arduino
from tests.firmware.builds import (
    assert_same,
    motor_build,
    predict_on_host,
    reference_build,
    some_signal,
    some_windows,
    stream_on_host,
)
from tests.signals import write_table
from tests.support import ROOT, program
from vpsvm.host.boards.cores import CORES
from vpsvm.host.emulator.qemu import serial_url
from vpsvm.host.targets.opening import open_target
from vpsvm.host.toolchain.compilers import cross_toolchain
from vpsvm.host.workflows.exporting import write_code
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.support.errors import CheckFailed

PORT = Path(__file__).with_name("ports")
# QEMU's program and options, the origins of flash and RAM, and the clock's counts an instruction.
MACHINES = {
    "m0plus": ("qemu-system-arm", "-machine microbit -icount shift=6", 0, 0x2000_0000, 1.024),
    "rv32imc": (
        "qemu-system-riscv32",
        "-machine virt -bios none -icount shift=0",
        *(0x8000_0000, 0x8010_0000, 1),
    ),
}


def library(build, folder, name="pulse"):
    """Return the folder of the `Validate` example in a new library of the build's model."""
    arithmetic = build.code.interface.arithmetic
    write_code(build.model, folder / name, name, arithmetic, library=True)
    return folder / name / "examples" / "Validate"


def plug_in_arduino(board, build, folder, monkeypatch):
    sketch = library(build, folder / "libraries") / "Validate.ino"
    arduino = Arduino(board, folder / "libraries", sketch, folder / "objects")
    monkeypatch.setattr(serial, "serial_for_url", lambda url, **settings: arduino)


def test_an_arduino_uno_is_proved_and_timed(vpsvm, tmp_path, monkeypatch):
    build = reference_build("q15")
    windows = build.code.interface.decode_windows(some_windows(build, 4))
    table = write_table(tmp_path / "rows.csv", Dataset(windows, build.model.predict(windows)))
    plug_in_arduino("uno", build, tmp_path, monkeypatch)

    done = vpsvm("validate", build.folder, table, "--target", "uno", "--json")

    told = done.json
    assert (told["passed"], told["bit_identical"], told["n_device"]) == (True, True, 4)
    assert (told["cycles_source"], told["stack_bytes"]) == ("measured", None)
    assert (told["flash_bytes"], told["chip"]["clock_hz"]) == (None, CLOCK_HZ)
    assert "not the build" not in done.err
    with open_target(build, "avr") as alone:
        # The Arduino compiles for size, and its timer interrupts.
        assert 0.7 < told["cycles"] / alone.predict(some_windows(build, 4)).cycles.mean() < 2
    with pytest.raises(CheckFailed, match=r"another model or arithmetic.*Generate its library"):
        open_target(reference_build("f32"), "uno")


def test_an_arduino_mega_streams_the_hosts_events(tmp_path, monkeypatch):
    build = motor_build("q15", "zig")
    samples = build.code.interface.encode_samples(some_signal(build, 1))
    plug_in_arduino("mega:cpu=atmega2560", build, tmp_path, monkeypatch)

    with open_target(build, "mega") as target:
        events = target.push(samples)

    assert_same(events, stream_on_host(build, samples))
    assert len(events.samples) > 5


@pytest.mark.parametrize("kind", [("f32", "gcc"), ("q15", "zig")], ids=lambda kind: kind[0])
@pytest.mark.parametrize("core", MACHINES)
def test_the_c_port_under_qemu_agrees_with_our_emulator(core, kind, tmp_path):
    qemu, options, flash, ram, counts = MACHINES[core]
    build = motor_build(*kind)
    windows = some_windows(build, 4)
    samples = build.code.interface.encode_samples(some_signal(build, 1))
    example, script = library(build, tmp_path), tmp_path / "machine.ld"
    memories = f"FLASH : ORIGIN = {flash}, LENGTH = 256K\nRAM : ORIGIN = {ram}, LENGTH = 16K"
    script.write_text(f"MEMORY {{\n{memories}\n}}\n" + (PORT / "sections.ld").read_text())
    toolchain = cross_toolchain(CORES[core], "zig" if core == "rv32imc" else "gcc")
    sources = [PORT / "port.c", example / "pulse_validate.c", tmp_path / "pulse" / "pulse.c"]
    sources.append(ROOT / "host" / "profiling" / "memory_functions.c")
    flags = (f"-I{example}", f"-I{tmp_path / 'pulse'}", "-T", str(script), "-Wl,--entry=start")
    elf = toolchain.compile(sources, tmp_path / "port.elf", *flags, *toolchain.libraries)

    with (
        serial_url([program(qemu), *options.split(), "-kernel", str(elf)]) as url,
        open_target(build, url) as target,
    ):
        found, events = target.predict(windows), target.push(samples)

    assert_same(found, predict_on_host(build, windows))
    assert_same(events, stream_on_host(build, samples))
    assert len(events.samples) > 5
    with open_target(
        motor_build(kind[0], "gcc") if toolchain.name == "gcc" else build, core
    ) as ours:
        expected = ours.predict(windows).instructions
    # QEMU's count also holds the reading of the clock.
    np.testing.assert_allclose(found.cycles / counts, expected + 15, atol=15)


@pytest.mark.parametrize(
    ("make", "name"),
    [(reference_build, "model"), (motor_build, "inference"), (motor_build, "wire")],
)
def test_the_port_is_strict_c_that_exports_one_name(make, name, tmp_path):
    example = library(make(), tmp_path, name)
    source, compiled = example / f"{name}_validate.c", tmp_path / "port.o"

    run(program("gcc"), "-std=c99", *WARNINGS, f"-I{tmp_path / name}", "-c", source, "-o", compiled)

    exported = run(program("nm"), "--defined-only", "--extern-only", compiled)
    assert re.findall(r"\w+$", exported, re.MULTILINE) == [f"{name}_validate_poll"]
