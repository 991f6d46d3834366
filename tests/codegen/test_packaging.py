"""`vpsvm generate`, and each build system that can take its output in."""

import json
import shutil
import sys
from importlib.resources import files
from pathlib import Path

import pytest
from platformio.package.manifest.parser import ManifestParserFactory
from platformio.package.manifest.schema import ManifestSchema

from tests.codegen.models import random_model, released
from tests.codegen.running import SELF_TEST_MAIN, WARNINGS, arm_gcc, run
from tests.firmware.arduino import Arduino
from tests.support import program
from vpsvm.host import write_code
from vpsvm.host.building.platformio import offline_variables
from vpsvm.host.emulator.core.image import Image
from vpsvm.host.profiling.profiler import Profiler

MEMORY = {"maximum_size": 2**19, "maximum_ram_size": 2**16}
BOARD = {"name": "bare", "url": "", "vendor": "", "build": {}, "upload": MEMORY}
PLATFORMIO_INI = """
[env:gcc]
platform = symlink://platform
board = bare
custom_compiler = gcc
build_flags = -Os
extra_scripts = pre:flags.py
custom_target_flags = {target} -T{script}
custom_libraries = -nostdlib -lgcc
"""


@pytest.fixture
def model_file(tmp_path):
    random_model(length=20, labels=["calm", "wild"]).save(tmp_path / "model.json")
    return tmp_path / "model.json"


def test_generate_writes_just_the_header_and_the_source(vpsvm, model_file, tmp_path):
    folder = tmp_path / "dé jà"
    options = ("--name", "beats", "--arithmetic", "q15")
    result = vpsvm("generate", model_file, "-o", folder, *options, "--json").json
    assert result["files"] == [str(folder / "beats.h"), str(folder / "beats.c")]
    assert f"BEATS_INPUT_SCALE {result['input_scale']}f" in (folder / "beats.h").read_text()
    assert "beats_predict" in vpsvm("generate", model_file, "-o", folder, *options).out


def test_generate_refuses_a_bad_name_and_spares_an_edited_file(vpsvm, model_file, tmp_path):
    folder = tmp_path / "out"
    assert vpsvm("generate", model_file, "-o", folder, "--name", "my-model").status == 2
    assert not folder.exists()
    vpsvm("generate", model_file, "-o", folder)
    header = (folder / "model.h").read_text()
    (folder / "model.c").write_text("mine")
    outcome = vpsvm("generate", model_file, "-o", folder, "--arithmetic", "q15")
    assert (outcome.status, "was edited" in outcome.err) == (2, True)
    assert [(folder / f"model.{x}").read_text() for x in "hc"] == [header, "mine"]


@pytest.mark.parametrize("option", ["--cmake", "--library"])
def test_a_second_model_does_not_take_over_the_build_files(option, vpsvm, model_file, tmp_path):
    def generate(name, *options):
        return vpsvm("generate", model_file, "-o", tmp_path / "lib", "--name", name, *options)

    assert [generate("beats", option).status for _ in range(2)] == [0, 0]
    refused = generate("beat", option)
    assert (refused.status, "builds the model beats." in refused.err) == (2, True)
    assert not (tmp_path / "lib" / "beat.c").exists()
    assert generate("beat").status == 0


def test_a_namesake_is_spared_where_file_names_ignore_case(vpsvm, model_file, tmp_path):
    vpsvm("generate", model_file, "-o", tmp_path / "lib", "--name", "beats")
    (tmp_path / "lib" / "beats.h").rename(tmp_path / "lib" / "Beats.h")  # As that system sees it.
    refused = vpsvm("generate", model_file, "-o", tmp_path / "lib", "--name", "Beats")
    assert (refused.status, "holds the model beats," in refused.err) == (2, True)


def test_the_cmake_target(tmp_path):
    write_code(random_model(length=20), tmp_path / "beats", "beats", cmake=True, self_test=True)
    (tmp_path / "main.c").write_text(SELF_TEST_MAIN)
    (tmp_path / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.13)\nproject(user C)\nadd_subdirectory(beats)\n"
        "add_executable(user main.c)\ntarget_link_libraries(user vpsvm::beats)\n"
    )
    run(program("cmake"), "-S", tmp_path, "-B", tmp_path / "build")
    run("cmake", "--build", tmp_path / "build")
    run(tmp_path / "build" / "user")


def test_platformio_finds_the_library_and_the_self_test_passes_on_the_m4(tmp_path):
    gcc, firmware, project = arm_gcc(), files("vpsvm.firmware"), tmp_path / "project"
    library = project / "lib" / "beats"
    write_code(random_model(length=20), library, "beats", "q15", library=True)
    for manifest in ("library.json", "library.properties"):
        parsed = ManifestParserFactory.new_from_file(str(library / manifest)).as_dict()
        assert ManifestSchema().load(parsed)["name"] == "beats"

    shutil.copytree(firmware / "platform", project / "platform")
    shutil.copy(firmware / "flags.py", project)
    (project / "boards").mkdir()
    (project / "boards" / "bare.json").write_text(json.dumps(BOARD))
    script = files("vpsvm.host.profiling") / "bare.ld"
    settings = PLATFORMIO_INI.format(target=" ".join(gcc.target_flags), script=script)
    (project / "platformio.ini").write_text(settings)
    (project / "src").mkdir()
    (project / "src" / "main.c").write_text(SELF_TEST_MAIN.replace("main", "Reset_Handler"))
    variables = offline_variables(tmp_path / "core", gcc)
    run(sys.executable, "-m", "platformio", "run", cwd=project, env=variables)
    image = Image.read(project / ".pio" / "build" / "gcc" / "firmware.elf")
    assert Profiler(image).call("Reset_Handler").result == 0


@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
@pytest.mark.parametrize("kind", ["windows", "own units", "stream"])
def test_the_arduino_example_runs_on_a_stand_in_for_the_core(kind, arithmetic, tmp_path):
    shape = {"level": 1e5, "extras": 1} if kind == "own units" else {}
    model = released("models-1/sliding") if kind == "stream" else random_model(length=20, **shape)
    write_code(model, tmp_path, "beats", arithmetic, library=True)
    sketch, core = tmp_path / "examples/Classify/Classify.ino", Path(__file__).with_name("arduino")
    sources = ("-x", "c++", sketch, "-x", "c", *tmp_path.glob("*.c"))
    run(program("g++"), *WARNINGS, f"-I{core}", f"-I{tmp_path}", *sources, "-o", tmp_path / "run")
    verdict, *labels = run(tmp_path / "run").splitlines()
    assert verdict == "self-test passed"
    assert labels
    assert set(labels) <= set(model.labels)


def test_the_example_passes_its_self_test_on_a_simulated_mega_with_the_real_core(tmp_path):
    library = tmp_path / "libraries" / "beats"
    write_code(released("models-1/ecg"), library, "beats", "q15", library=True)
    sketch = library / "examples/Classify/Classify.ino"
    board = Arduino("mega:cpu=atmega2560", library.parent, sketch, tmp_path / "build")
    board.timeout = 30
    assert board.read(16) == b"self-test passed"
