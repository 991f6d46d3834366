"""Turns a model into a build folder."""

from contextlib import AbstractContextManager
from dataclasses import replace
from importlib.metadata import version
from io import BytesIO
from os import PathLike
from pathlib import Path

import numpy as np
from elftools.elf.constants import E_FLAGS
from elftools.elf.elffile import ELFFile

from vpsvm.codegen.generation import generate
from vpsvm.host.boards.analog import FULL_SCALE, AnalogInput
from vpsvm.host.boards.boards import BOARDS, DEFAULT_BOARD
from vpsvm.host.building import folder as layout
from vpsvm.host.building.folder import Build
from vpsvm.host.building.memory import plan_memory
from vpsvm.host.building.options import DEFAULT_BAUD, BuildOptions, Standalone
from vpsvm.host.building.pace import require_pace
from vpsvm.host.building.platformio import compile_project
from vpsvm.host.building.project import project_files, project_names, write_files
from vpsvm.host.emulator.core.image import Image
from vpsvm.host.toolchain.compilers import cross_toolchain
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.arrays import Arithmetic
from vpsvm.trainer.support.errors import CheckFailed
from vpsvm.trainer.support.outputs import check_folder, staged_folder
from vpsvm.trainer.support.progress import log, task

# What an earlier build left would mislead, or be compiled with this one.
_OBSOLETE = (layout.REPORT, layout.RESULTS, "src/*", "platform/*", "*.ld")


def build_firmware(
    model: Model,
    folder: str | PathLike[str],
    *,
    arithmetic: Arithmetic | None = None,
    board: str = DEFAULT_BOARD.name,
    toolchain: str = "auto",
    baud: int = DEFAULT_BAUD,
    tables_in_ram: bool = False,
    standalone: Standalone | None = None,
) -> Build:
    """Write a PlatformIO project, with its firmware, into `folder`.

    A model that is too large for the board, or too slow for stand-alone mode, raises `InputError`.

    Parameters
    ----------
    model : Model
        What the firmware runs.
    folder : path
        It changes whole or not at all, and only files that vpsvm wrote are replaced.
    arithmetic : str, optional
        `f32` or `q15`. By default the model's own.
    board : str
        `nucleo_f401re`, `nucleo_f411re` or `nucleo_f446re`.
    toolchain : str
        `gcc`, `zig`, `auto` for the first of those found, or `platformio` for the stock platform,
        which alone needs the network.
    baud : int, bits a second
        Of the serial port.
    tables_in_ram : bool
        Spares the model the flash's wait states.
    standalone : Standalone, optional
        Has the firmware classify its analog pins while no host is attached.
    """
    options = BuildOptions(
        arithmetic=arithmetic,
        board=board,
        toolchain=toolchain,
        baud=baud,
        tables_in_ram=tables_in_ram,
        standalone=standalone,
    )
    with staged_build(Path(folder)) as staging:
        write_build(model, staging, options)
    return Build.open(folder)


def check_build_folder(folder: Path) -> None:
    """Refuse now, before long work, a folder in which a build would overwrite a user's file."""
    check_folder(folder, [*project_names(), layout.RECORD, layout.ELF, layout.BINARY])


def staged_build(folder: Path) -> AbstractContextManager[Path]:
    """Yield an empty folder for `write_build`, which replaces the build in `folder` on success."""
    check_build_folder(folder)
    return staged_folder(folder, obsolete=_OBSOLETE)


def write_build(model: Model, staging: Path, options: BuildOptions) -> Build:
    """Like `build_firmware`, but straight into an empty folder, such as a staged one."""
    board, stock = BOARDS[options.board], options.toolchain == "platformio"
    local = cross_toolchain(board.core, "auto" if stock else options.toolchain)
    code = generate(model, arithmetic=options.arithmetic, tables_in_ram=options.tables_in_ram)
    standalone = options.standalone
    standalone = standalone and standalone.completed(code.interface, model.labels, board)
    if standalone:
        _warn_of_unreachable_signal(model, standalone.analog)
    options = replace(
        options,
        arithmetic=code.interface.arithmetic,
        toolchain=options.toolchain if stock else local.name,
        standalone=standalone,
    )
    with task("Building the firmware"):
        plan = plan_memory(code, board.part, local, standalone is not None)
        project, build_id = project_files(code, model.labels, options, plan)
        elf = compile_project(project, board.part, None if stock else local)
    _check_float_abi(elf)
    write_files(staging, project | {layout.ELF: elf})
    # The very bytes that the emulators run; each objcopy fills the gaps in its own way.
    binary = Image.read(staging / layout.ELF).flash

    model_file = model.to_json().encode()
    record = layout.Record(
        vpsvm=version("vpsvm"),
        board=board.name,
        toolchain=options.toolchain,
        compiler="the stock platform's gcc" if stock else str(local),
        baud=options.baud,
        tables_in_ram=options.tables_in_ram,
        standalone=standalone,
        interface=code.interface,
        build_id=build_id,
        model_digest=layout.model_digest(model_file),
        binary_digest=layout.binary_digest(binary),
    )
    write_files(
        staging, {layout.BINARY: binary, layout.MODEL: model_file, layout.RECORD: record.encode()}
    )
    build = Build.open(staging)
    if standalone:
        require_pace(build, plan.queue_length)
    return build


def _check_float_abi(elf: bytes) -> None:
    if not ELFFile(BytesIO(elf))["e_flags"] & E_FLAGS.EF_ARM_ABI_FLOAT_HARD:
        raise CheckFailed(
            "The firmware was not linked for the hard-float ABI, so it would not use the FPU. "
            "Try another --toolchain."
        )


def _warn_of_unreachable_signal(model: Model, analog: AnalogInput) -> None:
    """Where windows hold raw samples, the model knows the level that its signal had."""
    front_end = model.front_end
    if not isinstance(front_end, StreamingFrontEnd) or front_end.stream_scale is not None:
        return
    low, high = sorted((np.array([0, FULL_SCALE]) - analog.offset) * analog.gain)
    levels = model.calibration.input_levels[: len(front_end.channels)]
    for level in levels[(levels < low) | (levels > high)][:1]:
        log.warning(
            f"The model was trained on a signal of about {level:.6g}, but the ADC gives only "
            f"{low:.4g} to {high:.4g}. Set --adc-offset and --adc-gain."
        )
