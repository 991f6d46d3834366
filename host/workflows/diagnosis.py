"""Which compilers, emulators, programmers and boards this computer has. No port is opened."""

import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from tempfile import TemporaryDirectory

from vpsvm.host.boards.cores import CORES
from vpsvm.host.emulator.avr.chip import find_simavr
from vpsvm.host.emulator.core.native import unicorn_binding
from vpsvm.host.link.ports import PERMISSION_REMEDY, find_boards
from vpsvm.host.toolchain.compilers import Toolchain, arm_toolchain, cross_toolchain, host_toolchain
from vpsvm.host.toolchain.programmers import OPENOCD_RELEASE, OpenOcd, find_drives, find_openocd
from vpsvm.trainer.support.errors import VpsvmError

# What installs each optional tool, with apt, with Homebrew, and elsewhere.
_SYSTEM = {"linux": 0, "darwin": 1}.get(sys.platform, 2)
_GET = {
    tool: ways[_SYSTEM]
    for tool, *ways in [
        (
            "gcc",
            "apt install gcc-arm-none-eabi",
            "brew install --cask gcc-arm-embedded",
            "get the Arm GNU Toolchain",
        ),
        (
            "avr",
            "apt install gcc-avr avr-libc",
            "brew install osx-cross/avr/avr-gcc",
            "get Microchip's AVR toolchain",
        ),
        ("simavr", "apt install simavr", *["build it as a shared library"] * 2),
        ("qemu", "apt install qemu-system-arm", "brew install qemu", "get it from qemu.org"),
        ("openocd", "apt install openocd", "brew install openocd", "get it from openocd.org"),
    ]
}


@dataclass(frozen=True)
class Finding:
    """One tool or device."""

    group: str
    """`Compilers`, `Emulators`, `Programmers` or `Boards`."""
    name: str
    """Of the tool."""
    found: bool
    """Whether it is there and works."""
    detail: str
    """What was found, or else what to do about it."""
    required: bool = False
    """Whether building and validating fail without it."""


def diagnose() -> list[Finding]:
    """Look for each tool and board. Compilers are tried on a line of C."""
    gcc = _compiler("Arm GCC", lambda: arm_toolchain("gcc"), f"For faster code: {_GET['gcc']}")
    zig = _compiler("Zig", lambda: arm_toolchain("zig"), "pip install ziglang", not gcc.found)
    qemu, drives = (
        shutil.which("qemu-system-arm"),
        [each.path for each in find_drives() if each.board],
    )
    return [
        gcc,
        zig,
        _compiler(
            "AVR GCC", lambda: cross_toolchain(CORES["avr"]), f"For --core avr: {_GET['avr']}"
        ),
        _compiler("host C", host_toolchain, "", required=True),
        _package("Compilers", "PlatformIO", "platformio"),
        _package("Compilers", "SCons", "scons"),
        _unicorn(),
        _optional("Emulators", "simavr", find_simavr(), f"For --core avr: {_GET['simavr']}"),
        _optional("Emulators", "QEMU", qemu, f"For --target qemu: {_GET['qemu']}"),
        _optional(
            "Programmers",
            "ST-Link drive",
            ", ".join(map(str, drives)),
            "To flash, plug the board in and mount its drive, such as NOD_F401RE.",
        ),
        _openocd(),
        *_boards(),
    ]


def _optional(group: str, name: str, found: str | None, remedy: str) -> Finding:
    return Finding(group, name, bool(found), found or remedy)


def _package(group: str, name: str, distribution: str) -> Finding:
    try:
        return Finding(group, name, True, version(distribution), required=True)
    except PackageNotFoundError:
        return Finding(group, name, False, f"pip install {distribution}", required=True)


def _unicorn() -> Finding:
    try:
        unicorn_binding()
    except VpsvmError as error:
        return Finding("Emulators", "Unicorn", False, str(error), required=True)
    return _package("Emulators", "Unicorn", "unicorn")


def _openocd() -> Finding:
    program = find_openocd()
    if program and (reason := OpenOcd(program).outdated()):
        return Finding("Programmers", "OpenOCD", False, reason)
    remedy = f"To flash without the drive, {OPENOCD_RELEASE} or later: {_GET['openocd']}"
    return _optional("Programmers", "OpenOCD", program, remedy)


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
    absent = "Plug a Nucleo board in with a data cable. Until then, the emulator stands in."
    findings = []
    for port in find_boards():
        usable = sys.platform == "win32" or os.access(port, os.R_OK | os.W_OK)
        detail = port if usable else f"{port}: permission denied. {PERMISSION_REMEDY}"
        findings.append(Finding("Boards", "ST-Link port", usable, detail))
    return findings or [Finding("Boards", "ST-Link port", False, absent)]
