"""Writes generated C into a folder, with what a build system needs to take it in."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from vpsvm.codegen.generation import generate
from vpsvm.codegen.interface import Interface
from vpsvm.codegen.rendering import templates
from vpsvm.codegen.self_test import known_answers
from vpsvm.trainer.model import Arithmetic, Model
from vpsvm.trainer.outputs import staged_folder


@dataclass(frozen=True)
class WrittenCode:
    """What `write_code` wrote."""

    interface: Interface
    files: tuple[Path, ...]


def write_code(
    model: Model,
    folder: str | PathLike[str],
    name: str = "model",
    arithmetic: Arithmetic | None = None,
    *,
    tables_in_ram: bool = False,
    library: bool = False,
    cmake: bool = False,
    self_test: bool = False,
) -> WrittenCode:
    """Write `NAME.h` and `NAME.c`, all or nothing, and never over a file that is not ours.

    `library` makes the folder a PlatformIO and Arduino library, whose example runs the self-test.
    `cmake` adds a `CMakeLists.txt`, and `self_test` the function `NAME_selftest`.
    """
    code = generate(model, name, arithmetic, tables_in_ram=tables_in_ram)
    self_test |= library
    context = {
        "name": name,
        "NAME": name.upper(),
        "interface": code.interface,
        "self_test": known_answers(model, code.interface) if self_test else None,
    }
    extras = {
        f"{name}_selftest.h": self_test and "selftest.h",
        f"{name}_selftest.c": self_test and "selftest.c",
        "CMakeLists.txt": cmake and "CMakeLists.txt",
        "library.json": library and "library.json",
        "library.properties": library and "library.properties",
        "examples/Classify/Classify.ino": library and "example.ino",
    }
    texts = {f"{name}.h": code.header, f"{name}.c": code.source} | {
        file: templates().get_template(f"packaging/{template}.j2").render(context)
        for file, template in extras.items()
        if template
    }
    with staged_folder(Path(folder)) as staging:
        for file, text in texts.items():
            (staging / file).parent.mkdir(parents=True, exist_ok=True)
            (staging / file).write_bytes(text.encode())
    return WrittenCode(code.interface, tuple(Path(folder, file) for file in texts))
