"""Which compilers, emulators, programmers and boards this computer has. No port is opened."""

import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from tempfile import TemporaryDirectory

from vpsvm.host.link.ports import PERMISSION_REMEDY, find_boards
from vpsvm.host.toolchain.compilers import Toolchain, arm_toolchain, host_toolchain
from vpsvm.host.toolchain.programmers import find_drives, find_openocd
from vpsvm.trainer.support.errors import VpsvmError

# By system: the command that installs Arm's GCC, QEMU and OpenOCD.
_INSTALLERS = {
    "linux": (
        "apt install gcc-arm-none-eabi",
        "apt install qemu-system-arm",
        "apt install openocd",
    ),
    "darwin": ("brew install --cask gcc-arm-embedded", "brew install qemu", "brew install openocd"),
}
_DOWNLOADS = ("get the Arm GNU Toolchain", "get it from qemu.org", "get it from openocd.org")


@dataclass(frozen=True)
class Finding:
    """One tool or device."""

    group: str
    name: str
    found: bool
    detail: str
    """What was found, or else what to do about it."""
    required: bool = False
    """Whether building and validating fail without it."""


def diagnose() -> list[Finding]:
    """Look for each tool and board. Compilers are tried on a line of C."""
    get_gcc, get_qemu, get_openocd = _INSTALLERS.get(sys.platform, _DOWNLOADS)
    gcc = _compiler("Arm GCC", lambda: arm_toolchain("gcc"), f"For faster code: {get_gcc}")
    zig = _compiler("Zig", lambda: arm_toolchain("zig"), "pip install ziglang", not gcc.found)
    qemu, openocd, drives = shutil.which("qemu-system-arm"), find_openocd(), find_drives()
    return [
        gcc,
        zig,
        _compiler("host C", host_toolchain, "", required=True),
        _package("Compilers", "PlatformIO", "platformio"),
        _package("Compilers", "SCons", "scons"),
        _package("Emulators", "Unicorn", "unicorn"),
        _optional("Emulators", "QEMU", qemu, f"For --target qemu: {get_qemu}"),
        _optional(
            "Programmers",
            "ST-Link drive",
            ", ".join(map(str, drives)),
            "To flash, plug the board in and mount its drive, NOD_F401RE or NODE_F401RE.",
        ),
        _optional("Programmers", "OpenOCD", openocd, f"To flash without the drive: {get_openocd}"),
        *_boards(),
    ]


def _optional(group: str, name: str, found: str | None, remedy: str) -> Finding:
    return Finding(group, name, bool(found), found or remedy)


def _package(group: str, name: str, distribution: str) -> Finding:
    try:
        return Finding(group, name, True, version(distribution), required=True)
    except PackageNotFoundError:
        return Finding(group, name, False, f"pip install {distribution}", required=True)


def _compiler(
    name: str, find: Callable[[], Toolchain], remedy: str, required: bool = False
) -> Finding:
    try:
        toolchain = find()
    except VpsvmError as error:
        return Finding("Compilers", name, False, remedy or str(error), required)
    try:
        with TemporaryDirectory(prefix="vpsvm-") as scratch:
            source = Path(scratch, "probe.c")
            source.write_text("#include <stdint.h>\nint32_t probe;\n", encoding="utf-8")
            toolchain.compile([source], source.with_suffix(".o"), "-c")
        detail = f"{toolchain.version} at {toolchain.command[0]}"
    except VpsvmError as error:
        detail = f"{toolchain.command[0]} does not work; reinstall it. {error}"
        return Finding("Compilers", name, False, detail, required)
    return Finding("Compilers", name, True, detail, required)


def _boards() -> list[Finding]:
    absent = "Plug a Nucleo-F401RE in with a data cable. Until then, the emulator stands in."
    findings = []
    for port in find_boards():
        usable = sys.platform == "win32" or os.access(port, os.R_OK | os.W_OK)
        detail = port if usable else f"{port}: permission denied. {PERMISSION_REMEDY}"
        findings.append(Finding("Boards", "ST-Link port", usable, detail))
    return findings or [Finding("Boards", "ST-Link port", False, absent)]
