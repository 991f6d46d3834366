"""Writes generated C into a folder, for the user's own firmware."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from vpsvm.codegen.generation import generate
from vpsvm.codegen.interface import Interface
from vpsvm.codegen.packaging import BUILD_FILES, companion_files, model_built_by
from vpsvm.host.building.project import write_files
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Arithmetic
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.outputs import staged_folder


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
    texts = {f"{name}.h": code.header, f"{name}.c": code.source}
    texts |= companion_files(
        model, code.interface, library=library, cmake=cmake, self_test=self_test
    )
    for file in BUILD_FILES:
        if file in texts:
            _require_no_other_model(Path(folder, file), name)
    with staged_folder(Path(folder)) as staging:
        write_files(staging, {file: text.encode() for file, text in texts.items()})
    return WrittenCode(code.interface, tuple(Path(folder, file) for file in texts))


def _require_no_other_model(build_file: Path, name: str) -> None:
    """Replacing its build file would silently drop that model from the user's program."""
    text = build_file.read_text(encoding="utf-8", errors="replace") if build_file.is_file() else ""
    other = model_built_by(text)
    require(
        other in (None, name),
        f"{build_file} builds the model {other}. Give {name} a folder of its own.",
    )
