"""The same bits and no warnings, whatever the compiler, its options and the processor."""

import platform
import re
from pathlib import Path

import numpy as np
import pytest

from tests.codegen.models import random_model, random_windows
from tests.codegen.running import (
    SHAPES,
    WARNINGS,
    arm_gcc,
    assert_same_bits,
    compiler_for,
    extremes,
    on_arm,
    on_host,
    run,
    write,
)
from tests.support import program
from vpsvm.codegen import generate
from vpsvm.codegen.generation import stage_of
from vpsvm.codegen.literals import c_array
from vpsvm.host.emulator.core.image import Image
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.measuring import measure_firmware
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.toolchain.compilers import Toolchain, arm_toolchain

ARITHMETICS = ("f32", "q15")
CALL = """
    {{
        static const {name}_input_t inputs[][{NAME}_INPUT_LENGTH] = {inputs};
        {name}_score_t scores[{NAME}_SCORE_COUNT];
        for (unsigned i = 0; i < sizeof inputs / sizeof *inputs; i++)
            failures += {name}_predict(inputs[i], scores) != {name}_predict(inputs[i], NULL);
        failures += {name}_predict(NULL, scores) != {NAME}_ERROR_NULL || scores[0] != 0;
    }}
"""


@pytest.fixture(scope="module")
def cases():
    """Each shape in each arithmetic, by name: the code, inputs and the host's answers."""
    found = {}
    for shape, options in SHAPES.items():
        model = random_model(**{"n_centers": 5, **options})
        for arithmetic in ARITHMETICS:
            code = generate(model, f"{shape}_{arithmetic}", arithmetic)
            ordinary = code.interface.encode_windows(random_windows(model, 8))
            inputs = np.vstack([ordinary, extremes(model, code.interface.input_dtype)[::3]])
            found[code.interface.name] = code, inputs, on_host(code, inputs)
    return found


def unity(cases, folder):
    """Return one file that includes every model's source."""
    path = folder / "all.c"
    sources = [write(code, folder).name for code, _, _ in cases.values()]
    path.write_text("".join(f'#include "{source}"\n' for source in sources))
    return path


def check_on_core(cases, folder, toolchain, *flags):
    elf, keep = folder / "all.elf", [f"{name}_predict" for name in cases]
    link_functions(toolchain, [unity(cases, folder)], keep, elf, *WARNINGS, *flags)
    for code, inputs, expected in cases.values():
        found = measure_firmware(elf, code.interface, inputs, toolchain.core.name)
        assert_same_bits(found.predictions, expected)
    return elf


def in_q15(cases):
    return {name: case for name, case in cases.items() if name.endswith("q15")}


@pytest.mark.parametrize("level", ["-O0", "-Os", "-O2"])
def test_gcc_for_the_m4f_gives_the_hosts_bits_even_with_fast_math(cases, tmp_path, level):
    check_on_core(cases, tmp_path, arm_gcc(), level, "-ffast-math", "-ffp-contract=fast")


def test_zig_for_the_m4f_gives_the_hosts_bits_even_with_fast_math(cases, tmp_path):
    check_on_core(cases, tmp_path, arm_toolchain("zig"), "-ffast-math")


@pytest.mark.parametrize("level", ["-O0", "-Os", "-O2"])
def test_q15_on_a_cortex_m0_gives_the_hosts_bits_without_soft_float(cases, tmp_path, level):
    elf = check_on_core(in_q15(cases), tmp_path, compiler_for("m0plus", "gcc"), level)
    helpers = set(re.findall(r"__aeabi_\w+", run(program("arm-none-eabi-nm"), elf)))
    assert helpers <= {"__aeabi_lasr", "__aeabi_llsl"}


@pytest.mark.parametrize(
    ("core", "compiler"), [("m0plus", "zig"), ("m3", "gcc"), ("rv32imc", "zig")]
)
def test_q15_on_other_cores_without_dsp_gives_the_hosts_bits(cases, tmp_path, core, compiler):
    check_on_core(in_q15(cases), tmp_path, compiler_for(core, compiler))


@pytest.mark.parametrize("level", ["-Os", "-O2"])
@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_an_avr_gives_the_hosts_bits_from_tables_in_flash(cases, tmp_path, arithmetic, level):
    few = {
        name: (code, inputs[6:11], on_host(code, inputs[6:11]))
        for name, (code, inputs, _) in cases.items()
        if name.endswith(arithmetic)
    }
    flags = (level, "-Waddr-space-convert")
    elf = check_on_core(few, tmp_path, compiler_for("avr", "gcc"), *flags)
    assert Image.read(elf).variable_bytes < 200, "only the labels belong in RAM"


def test_f32_on_a_cortex_m0_gives_the_hosts_bits_without_doubles(cases, tmp_path):
    reference = {"reference_f32": cases["reference_f32"]}
    elf = check_on_core(reference, tmp_path, compiler_for("m0plus", "gcc"))
    assert not re.search(r"__aeabi_(d|\w2d)", run(program("arm-none-eabi-nm"), elf))


def test_the_tuned_q15_leaves_the_fpu_alone_and_can_be_switched_off(cases, tmp_path):
    code, inputs, expected = cases["reference_q15"]
    tuned, portable = (
        on_arm(code, inputs, tmp_path, arm_gcc(), *flags)[0]
        for flags in ([], ["-DREFERENCE_Q15_PORTABLE"])
    )
    assert_same_bits(portable.predictions, expected)
    assert {"smlad", "smlald"} <= {line.instruction.name for line in tuned.profile.lines}
    assert "smlald" not in {line.instruction.name for line in portable.profile.lines}
    assert not any(line.instruction.is_float for line in tuned.profile.lines)
    stages = {stage_of(function, "reference_q15") for function in tuned.profile.functions()}
    assert stages == {"projection", "kernel"}


@pytest.mark.parametrize("compiler", ["gcc", "zig"])
def test_a_host_that_fuses_multiply_adds_gives_the_same_bits(cases, compiler):
    processor = Path("/proc/cpuinfo")
    fuses = platform.machine() == "x86_64" and processor.exists() and "fma" in processor.read_text()
    command = arm_toolchain("zig").command if compiler == "zig" else (program("gcc"),)
    flags = (*WARNINGS, "-O3", *(("-ffp-contract=fast", "-march=haswell") if fuses else ()))
    code, inputs, expected = cases["reference_f32"]
    with HostTarget(code, Toolchain(compiler, command), flags) as target:
        assert_same_bits(target.predict(inputs), expected)


@pytest.mark.parametrize("toolchain", ["gcc", "zig"])
@pytest.mark.parametrize("name", ARITHMETICS)
def test_tables_in_ram_are_there_and_change_no_bit(name, toolchain, tmp_path):
    model, compiler = random_model(), arm_gcc() if toolchain == "gcc" else arm_toolchain("zig")
    inputs = random_windows(model, 4)
    usual, moved = (
        on_arm(generate(model, "m", name, tables_in_ram=choice), inputs, tmp_path, compiler)[0]
        for choice in (False, True)
    )
    assert_same_bits(moved.predictions, usual.predictions)
    assert usual.ram_bytes == 0
    assert moved.ram_bytes > (100 + 32) * 8 * (4 if name == "f32" else 2)


@pytest.mark.parametrize("standard", ["c++11", "c++20"])
def test_the_source_is_also_cpp(cases, tmp_path, standard):
    options = ("-x", "c++", f"-std={standard}", "-fsyntax-only", *WARNINGS, unity(cases, tmp_path))
    gcc = arm_gcc()
    run(program("g++"), *options)
    run(*gcc.command, *gcc.target_flags, *options)


def test_the_code_needs_no_library_and_has_no_variables(cases, tmp_path):
    compiled = tmp_path / "all.o"
    arm_gcc().compile([unity(cases, tmp_path)], compiled, "-c")
    symbols = [line.split()[-2:] for line in run("arm-none-eabi-nm", compiled).splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtRrU")
    assert {name for kind, name in symbols if kind == "U"} <= {"memcpy", "memset"}
    public = {name for kind, name in symbols if kind in "TR"}
    assert public == {f"{name}_{part}" for name in cases for part in ("predict", "labels")}


def test_all_models_link_into_one_program_that_the_sanitizers_pass(cases, tmp_path):
    sources = [write(code, tmp_path) for code, _, _ in cases.values()]
    includes = "".join(f'#include "{name}.h"\n' for name in [*cases, *cases])
    calls = "".join(
        CALL.format(name=name, NAME=name.upper(), inputs=c_array(inputs))
        for name, (_, inputs, _) in cases.items()
    )
    main = tmp_path / "main.c"
    main.write_text(
        f"#include <stddef.h>\n{includes}int main(void)\n{{\n    int failures = 0;\n"
        f"{calls}    return failures;\n}}\n"
    )
    checks = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
    run(program("gcc"), "-std=c99", *checks, main, *sources, "-o", tmp_path / "main")
    run(tmp_path / "main")
