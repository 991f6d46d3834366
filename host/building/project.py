"""The files of a firmware's PlatformIO project."""

import zlib
from collections.abc import Iterator, Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from vpsvm.codegen.generation import GeneratedCode
from vpsvm.codegen.rendering import templates
from vpsvm.host.building.memory import MemoryPlan
from vpsvm.host.building.options import BuildOptions
from vpsvm.host.toolchain.compilers import ARM_LIBRARIES, ARM_TARGETS, OPTIMISATION
from vpsvm.host.toolchain.programmers import CONNECT_UNDER_RESET

HEADER = "src/model.h"
SOURCE = "src/model.c"
_SETTINGS = "src/settings.h"
_INI = "platformio.ini"

ENVIRONMENTS = {"gcc": "gcc", "zig": "zig", "platformio": "ststm32"}
"""The section of platformio.ini that each toolchain builds."""

_FLAGS = (*OPTIMISATION, "-g", "-Wall", "-Wextra", "-ffunction-sections", "-fdata-sections")
_PYTHON_ONLY = ("__init__.py", "__pycache__", "py.typed")


def project_names() -> list[str]:
    """Return the relative name of each file that `project_files` gives."""
    return [_INI, _SETTINGS, HEADER, SOURCE, *dict(_fixed_files(files("vpsvm.firmware")))]


def project_files(
    code: GeneratedCode, labels: tuple[str, ...], options: BuildOptions, plan: MemoryPlan
) -> tuple[dict[str, bytes], int]:
    """Return each file's content by its relative name, and the 32-bit id of the build.

    `options` must be complete: a toolchain other than `auto`, and no stand-alone default left open.
    """
    project = dict(_fixed_files(files("vpsvm.firmware")))
    project[HEADER], project[SOURCE] = code.header.encode(), code.source.encode()
    project[_INI] = _render(
        "platformio.ini",
        environment=ENVIRONMENTS[options.toolchain],
        flags=_FLAGS,
        targets=ARM_TARGETS,
        libraries=ARM_LIBRARIES,
        connect_under_reset=CONNECT_UNDER_RESET,
        baud=options.baud,
    )
    build_id = zlib.crc32(repr((sorted(project.items()), options, plan)).encode())
    project[_SETTINGS] = _render(
        "settings.h",
        build_id=build_id,
        baud=options.baud,
        plan=plan,
        standalone=options.standalone,
        interface=code.interface,
        labels=labels,
    )
    return project, build_id


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files by relative name into a scratch or staging folder."""
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _fixed_files(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.name in _PYTHON_ONLY or entry.name.startswith("."):
            continue
        if entry.is_dir():
            yield from _fixed_files(entry, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name, entry.read_bytes()


def _render(name: str, **context: object) -> bytes:
    text = (files(__package__) / "templates" / f"{name}.j2").read_text(encoding="utf-8")
    return templates().from_string(text).render(context).encode()
