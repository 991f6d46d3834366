"""The files of a firmware's PlatformIO project."""

import zlib
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from vpsvm.codegen.generation import GeneratedCode
from vpsvm.codegen.rendering import templates
from vpsvm.host.boards.boards import BOARDS, Board
from vpsvm.host.building.memory import MemoryPlan
from vpsvm.host.building.options import BuildOptions
from vpsvm.host.link.protocol import PORT_BUILD_ID
from vpsvm.host.toolchain.compilers import ARM_LIBRARIES, OPTIMISATION
from vpsvm.host.toolchain.programmers import CONNECT_UNDER_RESET

HEADER = "src/model.h"
SOURCE = "src/model.c"
_SETTINGS = "src/settings.h"
_INI = "platformio.ini"

ENVIRONMENTS = {"gcc": "gcc", "zig": "zig", "platformio": "ststm32"}
"""The section of platformio.ini that each toolchain builds."""

_FLAGS = (*OPTIMISATION, "-g", "-Wall", "-Wextra", "-ffunction-sections", "-fdata-sections")
_BUILD_SCRIPTS = ("flags.py", "platform/platform.json", "platform/builder/main.py")


def project_names() -> list[str]:
    """Return the relative name of each file that `project_files` gives, for any board."""
    of_boards = (name for board in BOARDS.values() for name in _board_files(board))
    return [_INI, _SETTINGS, HEADER, SOURCE, *dict.fromkeys(of_boards)]


def project_files(
    code: GeneratedCode, labels: tuple[str, ...], options: BuildOptions, plan: MemoryPlan
) -> tuple[dict[str, bytes], int]:
    """Return each file's content by its relative name, and the 32-bit id of the build.

    `options` must be complete: a toolchain other than `auto`, and no stand-alone default left open.
    """
    board = BOARDS[options.board]
    project = _board_files(board)
    project[HEADER], project[SOURCE] = code.header.encode(), code.source.encode()
    project[_INI] = _render(
        "platformio.ini",
        environment=ENVIRONMENTS[options.toolchain],
        flags=_FLAGS,
        board=board,
        linker_script=_linker_script(board),
        libraries=ARM_LIBRARIES,
        connect_under_reset=CONNECT_UNDER_RESET,
        baud=options.baud,
    )
    build_id = zlib.crc32(repr((sorted(project.items()), options, plan)).encode())
    build_id = max(build_id, PORT_BUILD_ID + 1)
    standalone, q15 = options.standalone, code.interface.arithmetic == "q15"
    gains, biases = standalone.conversion(code.interface) if standalone and q15 else ((), ())
    project[_SETTINGS] = _render(
        "settings.h",
        build_id=build_id,
        baud=options.baud,
        plan=plan,
        standalone=standalone,
        adc_gains=[round(gain * 2**32) for gain in gains],
        adc_biases=[round((bias + 0.5) * 2**32) for bias in biases],
        interface=code.interface,
        labels=labels,
    )
    return project, build_id


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Write files by relative name into a scratch or staging folder."""
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _board_files(board: Board) -> dict[str, bytes]:
    """Return the files that no model changes. The C of all the firmware's layers shares src/."""
    root = files("vpsvm.firmware")
    layers = ("app", "arch", f"boards/{board.family}", f"boards/{board.name}")
    sources = (file for layer in layers for file in root.joinpath(layer).iterdir())
    return {
        **{
            f"src/{file.name}": file.read_bytes()
            for file in sources
            if file.name[-2:] in (".c", ".h")
        },
        **{name: root.joinpath(name).read_bytes() for name in _BUILD_SCRIPTS},
        _linker_script(board): _render("firmware.ld", board=board),
        # PlatformIO may reuse one folder's platform for another, so each knows every board.
        **{
            f"platform/boards/{name}.json": _render("board.json", board=each)
            for name, each in BOARDS.items()
        },
    }


def _linker_script(board: Board) -> str:
    return f"{board.part.name.lower()}.ld"


def _render(name: str, **context: object) -> bytes:
    text = (files(__package__) / "templates" / f"{name}.j2").read_text(encoding="utf-8")
    return templates().from_string(text).render(context).encode()
