"""The cost function that a search is given: it compiles each model and runs it."""

from tempfile import TemporaryDirectory
from typing import Any

from vpsvm.codegen.generation import generate
from vpsvm.host.boards.cores import core_named
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.options import BuildOptions
from vpsvm.host.profiling.measuring import measure_code, measure_firmware
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import listening
from vpsvm.trainer.training.search.budget import Cost


class CompiledCost:
    """Prices models for a `Search`, by compiling them and running them in the emulator.

    An estimate compiles the model alone, and adds what the rest of one real firmware took.

    Parameters
    ----------
    core : str, optional
        Price the model alone on this core, as "m0plus", and not a board's whole firmware.
    **build_options
        Those of `build_firmware`.
    """

    def __init__(self, core: str | None = None, **build_options: Any) -> None:
        self._core = core_named(core) if core else None
        self._options = BuildOptions(**build_options)
        self._overhead: int | None = None

    def __call__(self, model: Model, windows: Floats, *, exact: bool) -> Cost:
        if exact and not self._core:
            return self._of_firmware(model, windows)
        core = self._core or core_named("m4")
        toolchain = self._options.toolchain if self._options.toolchain in core.flags else "auto"
        code = generate(model, tables_in_ram=self._options.tables_in_ram)
        alone = measure_code(code, windows, toolchain, core=core.name)
        if self._core:
            core.part.require_room(alone.flash_bytes, alone.ram_bytes + alone.stack_bytes)
            return Cost(int(alone.work.max()), alone.flash_bytes)
        if self._overhead is None:
            self._overhead = self._of_firmware(model, windows).flash_bytes - alone.flash_bytes
        return Cost(int(alone.work.max()), alone.flash_bytes + self._overhead)

    def _of_firmware(self, model: Model, windows: Floats) -> Cost:
        with TemporaryDirectory(prefix="vpsvm-") as folder, listening(None):
            build = build_firmware(model, folder, **vars(self._options))
            measured = measure_firmware(build.elf, build.code.interface, windows)
            return Cost(int(measured.work.max()), build.flash_bytes)
