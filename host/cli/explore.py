"""`vpsvm explore`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from vpsvm.host.cli.console import show, show_facts, show_json
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import Json
from vpsvm.host.cli.outputs import spare_inputs


def explore(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="An ECG, a blood pressure or a PPG.")
    ],
    reading: DataOptions,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write a page, labels and time series here."
        ),
    ] = None,
    signal: Annotated[
        Literal["ecg", "abp", "ppg"] | None,
        typer.Option(help="What the channel holds; by default its name and unit tell."),
    ] = None,
    method: Annotated[
        Literal["robust", "paper"], typer.Option(help="paper is DDmap as printed.")
    ] = "robust",
    json: Json = False,
) -> None:
    """Map the shapes of a recording's cycles, and find ectopic beats and breathing without labels.

    The labels that it proposes can be corrected and given to train with --events.

    Example: vpsvm explore data/mitdb/119 -o explored
    """
    from vpsvm.host.reporting.explore_files import FILES
    from vpsvm.host.reporting.explore_page import findings
    from vpsvm.host.workflows.explore import explore_file

    options = reading.read_options()
    if output:
        spare_inputs([output / name for name in FILES], [recording], options)
    explored = explore_file(recording, options, output, signal, method)
    found, written = explored.found, explored.written
    if json:
        show_json(found.to_dict())
        return
    if found.note:
        show(found.note)
    else:
        show_facts(f"{found.recording.name}, read as {found.kind.upper()}", findings(found))
    if written:
        show(f"Wrote {', '.join(written)} in {output}")
