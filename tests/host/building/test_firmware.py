import os
import re
import shutil
import tempfile
from dataclasses import replace

import pytest
from elftools.elf.elffile import ELFFile

from tests.codegen.models import random_model
from tests.firmware.builds import (
    assert_same,
    motor_build,
    motor_model,
    predict_on_host,
    reference_build,
    some_windows,
)
from tests.support import program
from vpsvm.host.boards.boards import BOARDS, DEFAULT_BOARD
from vpsvm.host.boards.cores import M4
from vpsvm.host.building import firmware, memory
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.folder import Build
from vpsvm.host.targets.opening import open_target
from vpsvm.trainer.support.errors import CheckFailed, InputError
from vpsvm.trainer.support.outputs import staged_folder


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "small.json"
    random_model(length=20, n_basis=3, n_centers=4).save(path)
    return path


@pytest.fixture
def earlier(tmp_path):
    """A folder that holds a build already."""
    return shutil.copytree(reference_build().folder, tmp_path / "out")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def arm_attributes(elf):
    with elf.open("rb") as file:
        subsection = ELFFile(file).get_section_by_name(".ARM.attributes").subsections[0]
        return {found.tag: found.value for found in subsection.subsubsections[0].iter_attributes()}


def test_pip_alone_builds_in_paths_with_spaces_and_accents(vpsvm, model, tmp_path, monkeypatch):
    scratch, own = tmp_path / "José's temp", tmp_path / "the user's PlatformIO"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("PLATFORMIO_CORE_DIR", str(own))
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    monkeypatch.delenv("CC", raising=False)
    folder = tmp_path / "größe [1]" / "模型 & co"

    told = vpsvm("build", model, "-o", folder, "--baud", 921_600, "--tables-in-ram", "--json").json

    build = Build.open(folder)
    assert (told["toolchain"], build.baud) == ("zig", 921_600)
    assert told["flash_bytes"] == build.binary.stat().st_size
    windows = some_windows(build, 3)
    with open_target(build) as target:
        assert_same(target.predict(windows), predict_on_host(build, windows))
    assert not own.exists()
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(("arithmetic", "toolchain"), [("f32", "gcc"), ("q15", "zig")])
def test_floats_are_passed_in_the_fpus_registers(arithmetic, toolchain):
    attributes = arm_attributes(motor_build(arithmetic, toolchain).elf)

    assert attributes["TAG_ABI_VFP_ARGS"] == 1
    assert attributes["TAG_ABI_HARDFP_USE"] == 1, "single precision only"


def test_firmware_with_another_float_abi_is_refused(tmp_path, monkeypatch):
    program("arm-none-eabi-gcc")
    soft = replace(M4, gcc=M4.gcc.replace("=hard", "=softfp"))
    monkeypatch.setitem(BOARDS, DEFAULT_BOARD.name, replace(DEFAULT_BOARD, core=soft))

    with pytest.raises(CheckFailed, match="hard-float"):
        build_firmware(random_model(length=8, n_basis=2, n_centers=2), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_no_label_reaches_the_projects_settings():
    plain, hostile = reference_build().folder, motor_build().folder

    assert (hostile / "platformio.ini").read_bytes() == (plain / "platformio.ini").read_bytes()
    assert "rough" not in (hostile / "src" / "settings.h").read_text()


@pytest.mark.parametrize(
    ("centers", "in_ram", "limit"),
    [(15_000, False, "flash, but the STM32F401RE has 524,288"), (3000, True, "RAM, .* 98,304")],
)
def test_a_model_too_large_is_refused_with_the_numbers(centers, in_ram, limit, tmp_path):
    with pytest.raises(InputError, match=limit) as refusal:
        build_firmware(random_model(n_centers=centers), tmp_path / "out", tables_in_ram=in_ram)

    needed = int(re.search(r"at least ([\d,]+) bytes", str(refusal.value))[1].replace(",", ""))
    assert centers * 9 * 4 < needed < centers * 9 * 4 + 16_000


@pytest.mark.parametrize("toolchain", ["gcc", "zig"])
def test_what_only_the_linker_finds_too_large_is_refused_alike(toolchain, earlier, monkeypatch):
    monkeypatch.setattr(memory, "_OWN_RAM", -100_000)
    before = contents(earlier)

    with pytest.raises(InputError, match=r"at least 11\d,\d{3} bytes of RAM"):
        build_firmware(
            random_model(n_centers=3000), earlier, toolchain=toolchain, tables_in_ram=True
        )
    assert contents(earlier) == before


def test_a_failed_build_leaves_the_earlier_one(vpsvm, model, earlier, tmp_path, monkeypatch):
    broken = tmp_path / "tools" / "arm-none-eabi-gcc"
    broken.parent.mkdir()
    broken.write_text(
        '#!/bin/sh\ncase "$*" in *.pio*) echo "error: out of memory" >&2; exit 1;; esac\n'
        f'exec "{program(broken.name)}" "$@"\n'
    )
    broken.chmod(0o755)
    monkeypatch.setenv("PATH", f"{broken.parent}{os.pathsep}{os.environ['PATH']}")
    before = contents(earlier)

    done = vpsvm("build", model, "-o", earlier)

    assert done.status == 1
    assert done.err.startswith("error: PlatformIO failed: error: out of memory. Check")
    assert contents(earlier) == before


def test_ctrl_c_leaves_the_earlier_build(earlier, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(firmware, "compile_project", interrupt)
    before = contents(earlier)

    with pytest.raises(KeyboardInterrupt):
        build_firmware(motor_model(), earlier)
    assert contents(earlier) == before


def test_a_rebuild_drops_its_own_stale_files_and_keeps_the_users(vpsvm, model, earlier):
    with staged_folder(earlier) as staging:
        (staging / "src").mkdir()
        for name in ("report.html", "src/retired.c"):
            (staging / name).write_text("of the earlier build")
    (earlier / "src" / "mine.c").write_text("mine")

    done = vpsvm("build", model, "-o", earlier)

    assert re.search(r"flash +[\d,]+ of 524,288 bytes", done.out), done.err
    assert Build.open(earlier).code.interface.input_length == 20
    assert (earlier / "src" / "mine.c").read_text() == "mine"
    assert not (earlier / "report.html").exists()
    assert not (earlier / "src" / "retired.c").exists()


@pytest.mark.parametrize("name", ["platformio.ini", "src/main.c"])
@pytest.mark.parametrize("cause", ["not written by vpsvm", "was edited"])
def test_a_users_file_is_never_overwritten(name, cause, vpsvm, model, earlier):
    if cause == "not written by vpsvm":
        shutil.rmtree(earlier)
        (earlier / "src").mkdir(parents=True)
    (earlier / name).write_text("mine")
    before = contents(earlier)

    done = vpsvm("build", model, "-o", earlier)

    assert done.status == 2
    assert str(earlier / name) in done.err
    assert cause in done.err
    assert contents(earlier) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--baud 0", "outside 9600 to 2000000"),
        ("--baud 1950000", "nearest rate is 1909091"),
        ("--board nucleo_f446re --baud 2000000", "STM32F446RE cannot make"),
        ("--board uno", "Use one of nucleo_f401re, nucleo_f411re"),
        ("--adc-gain 2", "only with --standalone"),
        ("--standalone", "takes raw samples"),
        ("--standalone --adc-pins PA2", "no free analog pin"),
        ("--standalone --adc-pins A0,PA0", "a pin twice"),
        ("--standalone --adc-gain 0", "not zero"),
        ("--standalone --adc-offset nan", "the count at which"),
    ],
)
def test_senseless_options_are_refused(options, message, vpsvm, model, tmp_path):
    done = vpsvm("build", model, "-o", tmp_path / "out", *options.split())

    assert done.status == 2
    assert message in done.err
    assert not (tmp_path / "out").exists()
