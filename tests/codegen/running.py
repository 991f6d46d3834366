"""Compiles generated C and runs it, on the host and on the emulated processor."""

import subprocess
from dataclasses import replace

import numpy as np

from tests.support import program
from vpsvm.host.boards.cores import CORES
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.measuring import measure_firmware
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.toolchain.compilers import arm_toolchain, cross_toolchain

WARNINGS = (
    *("-Wall", "-Wextra", "-Wconversion", "-Wdouble-promotion", "-Wshadow", "-Wundef"),
    *("-Wcast-qual", "-pedantic", "-Werror"),
)
CORTEX_M0 = ("-mcpu=cortex-m0", "-mthumb", "-mfloat-abi=soft")
SELF_TEST_MAIN = '#include "beats_selftest.h"\n\nint main(void) { return beats_selftest(); }\n'

# Between them these take every branch of the templates.
SHAPES = {
    "reference": {},
    "mirrored": {"basis": "discrete", "n_basis": 7, "channels": 2, "extras": 3, "classes": 4},
    "nodes": {"basis": "discrete", "features": "highpass", "n_basis": 3, "kernel": "poly"},
    "residual": {"features": "highpass", "length": 43, "n_basis": 13, "level": 40, "extras": 2},
    "folded": {"kernel": "linear", "length": 203, "features": "lowpass"},
    "unfolded": {"kernel": "linear", "length": 30, "n_basis": 3, "classes": 9, "extras": 1},
}


def on_host(code, inputs):
    with HostTarget(code, flags=("-std=c99", *WARNINGS)) as target:
        return target.predict(inputs)


def arm_gcc(target_flags=None):
    program("arm-none-eabi-gcc")
    gcc = arm_toolchain("gcc")
    return replace(gcc, target_flags=target_flags or gcc.target_flags)


def compiler_for(core, compiler):
    if compiler == "gcc":
        program("avr-gcc" if core == "avr" else "arm-none-eabi-gcc")
    return cross_toolchain(CORES[core], compiler)


def write(code, folder):
    """Return the path of the source file."""
    source = folder / f"{code.interface.name}.c"
    source.write_text(code.source)
    source.with_suffix(".h").write_text(code.header)
    return source


def on_arm(code, inputs, folder, toolchain, *flags):
    """Return the measurement of the code as `toolchain` builds it, and the ELF file."""
    elf, keep = folder / "model.elf", [f"{code.interface.name}_predict"]
    link_functions(toolchain, [write(code, folder)], keep, elf, *flags)
    return measure_firmware(elf, code.interface, inputs), elf


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def extremes(model, dtype, seed=0):
    """Return windows at the ends of a type's range, with those that push each feature furthest."""
    limits = np.iinfo(dtype) if dtype == np.int16 else np.finfo(dtype)
    classifier, count = model.classifier, model.classifier.layout.inputs
    slopes = classifier.layout.project(np.eye(count), classifier.transform).T[:24]
    random = np.random.default_rng(seed).normal(size=(4, count))
    signs = np.vstack([np.ones(count), slopes, random])
    return np.where(np.vstack([signs, -signs]) > 0, limits.max, limits.min).astype(dtype)


def assert_same_bits(found, expected):
    assert found.classes.tolist() == expected.classes.tolist()
    assert found.scores.tobytes() == expected.scores.tobytes()
