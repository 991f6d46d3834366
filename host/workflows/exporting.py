"""Writes generated C into a folder, for the user's own firmware."""

from contextlib import nullcontext
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from vpsvm.codegen.generation import generate
from vpsvm.codegen.interface import Interface
from vpsvm.codegen.packaging import BUILD_FILES, companion_files, model_built_by, model_declared_by
from vpsvm.host.building.porting import port_files
from vpsvm.host.building.project import write_files
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Arithmetic
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.outputs import staged_folder


@dataclass(frozen=True)
class WrittenCode:
    """What `write_code` wrote."""

    interface: Interface
    """The header's constants, and how to encode values for the C."""
    files: tuple[Path, ...]
    """Each file that was written."""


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

    Parameters
    ----------
    model : Model
        What to compute.
    folder : path
        Where to write. It is made if it is missing.
    name : str
        Names the files, and prefixes the C. A C identifier of at most 40 characters.
    arithmetic : "f32" or "q15", optional
        Floating point, or integers only. By default, the model's own.
    tables_in_ram : bool
        Whether start-up copies the tables to RAM, which has no wait states.
    library : bool
        Whether to make the folder a PlatformIO and Arduino library, with the self-test.
    cmake : bool
        Whether to add a `CMakeLists.txt`.
    self_test : bool
        Whether to add `NAME_selftest`. This compiles and runs the C on this computer.
    """
    code = generate(model, name, arithmetic, tables_in_ram=tables_in_ram)
    texts = {f"{name}.h": code.header, f"{name}.c": code.source}
    with HostTarget(code) if self_test or library else nullcontext() as host:
        texts |= companion_files(model, code, library=library, cmake=cmake, self_test=host)
    if library:
        texts |= port_files(code.interface)
    _require_no_namesake(Path(folder, f"{name}.h"), name)
    for file in BUILD_FILES:
        if file in texts:
            _require_no_other_model(Path(folder, file), name)
    with staged_folder(Path(folder)) as staging:
        write_files(staging, {file: text.encode() for file, text in texts.items()})
    return WrittenCode(code.interface, tuple(Path(folder, file) for file in texts))


def _require_no_namesake(header: Path, name: str) -> None:
    """On Windows and macOS, names that differ only in letter case are the same file."""
    other = model_declared_by(_text_of(header)) or name
    require(
        other == name or other.lower() != name.lower(),
        f"{header} holds the model {other}, since file names here ignore letter case. "
        f"Give {name} a folder of its own.",
    )


def _require_no_other_model(build_file: Path, name: str) -> None:
    """Replacing its build file would silently drop that model from the user's program."""
    other = model_built_by(_text_of(build_file))
    require(
        other in (None, name),
        f"{build_file} builds the model {other}. Give {name} a folder of its own.",
    )


def _text_of(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
