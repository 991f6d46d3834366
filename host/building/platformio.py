"""Runs PlatformIO on a copy of a project, so that its scratch files never reach the user."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from vpsvm.host.boards.parts import Part
from vpsvm.host.building.project import ENVIRONMENTS, write_files
from vpsvm.host.toolchain.compilers import Toolchain
from vpsvm.trainer.support.errors import CheckFailed, VpsvmError

_TIMEOUT_SECONDS = 1800
_QUIET = {
    "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
    "PLATFORMIO_NO_ANSI": "true",
    "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
    "PYTHONIOENCODING": "utf-8",
}

# PlatformIO would download SCons. This describes the one from PyPI as already installed.
_SCONS = {"name": "tool-scons", "version": "4.41101.0"}
_SCONS_OWNER = {"owner": "platformio", "id": None, "requirements": None, "uri": None}
_SCONS_PACKAGE = {
    "package.json": json.dumps(_SCONS),
    ".piopm": json.dumps(
        {"type": "tool", **_SCONS, "spec": {"name": "tool-scons", **_SCONS_OWNER}}
    ),
    "scons.py": "from SCons.Script import main\n\nmain()\n",
}

_OVERFLOW = re.compile(r"region .(FLASH|RAM).:? overflowed by (\d+) bytes")
_CAUSE = re.compile(r"error|undefined|not found|No such file|^\*\*\* ", re.IGNORECASE)


def compile_project(project: Mapping[str, bytes], part: Part, toolchain: Toolchain | None) -> bytes:
    """Return the firmware's ELF file.

    With a `toolchain` the build is offline. Without, it uses the stock platform in the user's own
    PlatformIO folder, which downloads what it lacks.
    """
    section = ENVIRONMENTS[toolchain.name if toolchain else "platformio"]
    with TemporaryDirectory(prefix="vpsvm-", ignore_cleanup_errors=True) as scratch:
        folder, products = Path(scratch, "project"), Path(scratch, "project", ".pio", "build")
        write_files(folder, project)
        variables = offline_variables(Path(scratch, "core"), toolchain) if toolchain else os.environ
        variables = {**variables, **_QUIET, "PLATFORMIO_BUILD_DIR": str(products)}
        done = _run(folder, section, ["--target", "elf"] if toolchain else [], variables)
        if done.returncode:
            failure = _explain(done.stdout, section, part)
            failure.add_note(done.stdout)
            raise failure
        return (products / section / "firmware.elf").read_bytes()


def offline_variables(core: Path, toolchain: Toolchain) -> dict[str, str]:
    """Make `core` a private PlatformIO folder, and return the environment that selects it."""
    package = {name: text.encode() for name, text in _SCONS_PACKAGE.items()}
    write_files(core / "packages" / "tool-scons", package)
    kept = {name: text for name, text in os.environ.items() if not name.startswith("PLATFORMIO_")}
    search = [str(Path(toolchain.command[0]).parent), *os.get_exec_path(), os.defpath]
    private = {"PLATFORMIO_CORE_DIR": str(core), "PATH": os.pathsep.join(search)}
    return {**kept, **toolchain.variables, **_QUIET, **private}


def _run(
    folder: Path, section: str, options: list[str], variables: Mapping[str, str]
) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            [sys.executable, "-P", "-m", "platformio", "run", "--silent", "-e", section, *options],
            cwd=folder,
            env=variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise CheckFailed(f"PlatformIO did not finish in {_TIMEOUT_SECONDS} s.") from None


def _explain(output: str, section: str, part: Part) -> VpsvmError:
    if overflows := _OVERFLOW.findall(output):
        region, excess = max(overflows, key=lambda overflow: int(overflow[1]))
        memory = "flash" if region == "FLASH" else "RAM"
        return part.too_large(memory, part.capacity(memory) + int(excess))
    lines = output.strip().splitlines() or ["it gave no reason"]
    cause = next(filter(_CAUSE.search, lines), lines[-1]).strip("* ").rstrip(".:")
    remedy = (
        "The stock platform needs the network once; --toolchain auto needs none."
        if section == ENVIRONMENTS["platformio"]
        else "Check the tools with `vpsvm doctor`, or try another --toolchain."
    )
    return CheckFailed(f"PlatformIO failed: {cause}. {remedy}")
