"""`vpsvm validate`"""

from typing import Annotated

import typer

from vpsvm.host.boards.cores import CORES, core_named
from vpsvm.host.cli.console import show_json
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import BuildPath, DataPaths, Json, TargetChoice
from vpsvm.trainer.support.errors import require


def validate(
    folder: BuildPath,
    data: DataPaths,
    reading: DataOptions,
    target: TargetChoice = "emulator",
    core: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(CORES), help="Compile the C for this core, and run it in an emulator."
        ),
    ] = None,
    limit: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Windows to check. By default all, and 250 on a device."
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Check that a build's C and firmware compute what Python does, and show their cost.

    Example: vpsvm validate out data/mitdb --records 119 --target emulator
    """
    from vpsvm.host.building.folder import Build
    from vpsvm.host.cli.results import require_passed, show_validation
    from vpsvm.host.validation.checking import validate
    from vpsvm.trainer.model.sources import read_for_model

    if core is not None:
        require(target == "emulator", "--core runs in an emulator, so it takes no other --target.")
        target = core_named(core).name
    build = Build.open(folder)
    sources = read_for_model(build.model, data, reading.read_options())
    validation = validate(build, sources, target, limit)
    if json:
        show_json(validation.to_dict())
    else:
        show_validation(validation)
    require_passed(validation)
