"""A build folder as a PlatformIO project of its own."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from platformio.project.config import ProjectConfig

from tests.codegen.models import random_model
from tests.firmware.builds import motor_build, reference_build
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.platformio import offline_variables
from vpsvm.host.building.project import write_files
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.host.toolchain.programmers import CONNECT_UNDER_RESET

# Stands in for PlatformIO's ststm32, and sets the flags that it sets without a framework.
_STOCK_BUILDER = """
env = DefaultEnvironment()
processor = ["-Os", "-mthumb", "-mcpu=cortex-m4"]
env.Replace(CC="arm-none-eabi-gcc", PROGNAME="firmware", PROGSUFFIX=".elf")
env.Append(CCFLAGS=processor, LINKFLAGS=[*processor, "-Wl,--relax"], LIBS=["c", "gcc", "m"])
Default(env.BuildProgram())
"""


def pio_run(folder, variables):
    command = [sys.executable, "-m", "platformio", "run", "--project-dir", folder]
    done = subprocess.run(command, env=variables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "warning" not in done.stderr.lower()
    return (folder / ".pio" / "build" / "gcc" / "firmware.bin").read_bytes()


def package(name, kind, version, **manifest):
    """Return the files that make PlatformIO take a package as installed."""
    spec = {"owner": "platformio", "id": None, "name": name, "requirements": None, "uri": None}
    identity = {"name": name, "version": version}
    return {
        ".piopm": json.dumps({"type": kind, **identity, "spec": spec}).encode(),
        f"{'package' if kind == 'tool' else kind}.json": json.dumps(identity | manifest).encode(),
    }


def model_code(build):
    return {code.name: code.size for code in build.image.functions if "model_" in code.name}


def test_a_copied_and_then_moved_folder_builds_the_same_firmware(tmp_path):
    build = reference_build()
    variables = offline_variables(tmp_path / "core", arm_toolchain("gcc"))
    copied = shutil.copytree(build.folder, tmp_path / "la copie d'Hélène (2)")

    assert pio_run(copied, variables) == build.binary.read_bytes()
    assert pio_run(copied.rename(tmp_path / "moved"), variables) == build.binary.read_bytes()


def test_a_folder_builds_after_one_that_knew_a_single_board(tmp_path):
    variables = offline_variables(tmp_path / "core", arm_toolchain("gcc"))
    older, build = tmp_path / "older", motor_build("q15", board="nucleo_f446re")
    ini = shutil.copytree(reference_build().folder, older) / "platformio.ini"
    ini.write_text(ini.read_text().replace("symlink://./platform", "symlink://platform"))
    (older / "platform" / "boards" / "nucleo_f446re.json").unlink()
    pio_run(older, variables)

    newer = shutil.copytree(build.folder, tmp_path / "newer")
    assert pio_run(newer, variables) == build.binary.read_bytes()


def test_the_stock_environment_overrides_the_platforms_flags(tmp_path, monkeypatch):
    build, core, compiler = reference_build(), tmp_path / "core", "toolchain-gccarmnoneeabi"
    offline_variables(core, arm_toolchain("gcc"))
    board = Path("platform", "boards", "nucleo_f401re.json")
    needs = {compiler: {"type": "toolchain", "owner": "platformio", "version": "<1.80000.0"}}
    platform = package("ststm32", "platform", "19.0.0", title="Stand-in", packages=needs)
    platform["builder/main.py"] = _STOCK_BUILDER.encode()
    platform[f"boards/{board.name}"] = (build.folder / board).read_bytes()
    write_files(core / "platforms" / "ststm32", platform)
    write_files(core / "packages" / compiler, package(compiler, "tool", "1.120301.0"))
    monkeypatch.setenv("PLATFORMIO_CORE_DIR", str(core))

    stock = build_firmware(random_model(), tmp_path / "out", toolchain="platformio")

    settings = ProjectConfig(str(stock.folder / "platformio.ini"))
    assert settings.default_envs() == ["ststm32"]
    assert settings.get("env:ststm32", "upload_flags") == ["-c", CONNECT_UNDER_RESET]
    assert model_code(stock) == model_code(build) != {}
