"""`vpsvm report`"""

from pathlib import Path
from typing import Annotated

import typer

from vpsvm.host.cli.console import show, show_json
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import BuildPath, Json, TargetChoice


def report(
    folder: BuildPath,
    data: Annotated[
        list[Path] | None,
        typer.Argument(metavar="DATA", help="Test on this, not as the last deploy did."),
    ] = None,
    *,
    reading: DataOptions,
    target: TargetChoice = "emulator",
    json: Json = False,
) -> None:
    """Write a build folder's report.html: one page that explains the model and its results.

    Example: vpsvm report out
    """
    from vpsvm.host.building.folder import Build
    from vpsvm.host.workflows.deployment import write_report
    from vpsvm.trainer.model.sources import read_for_model

    build = Build.open(folder)
    sources = read_for_model(build.model, data, reading.read_options()) if data else None
    path = write_report(build, sources, target)
    if json:
        show_json({"report": str(path)})
    else:
        show(f"Wrote {path}")
