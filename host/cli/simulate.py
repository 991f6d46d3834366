"""`vpsvm simulate`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from vpsvm.host.cli.console import show, show_json
from vpsvm.host.cli.options import Json


def simulate(
    name: Annotated[
        Literal["gestures", "machine", "ecg"], typer.Argument(help="The sensor to simulate.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="The folder; by default its name."),
    ] = None,
    json: Json = False,
) -> None:
    """Write simulated recordings to try the other commands on. Real ones are harder.

    Example: vpsvm simulate gestures -o gestures
    """
    from vpsvm.host.workflows.simulating import write_simulation

    paths = list(map(str, write_simulation(name, output or Path(name))))
    if json:
        show_json({"files": paths})
    else:
        show("\n  ".join(["Wrote simulated recordings:", *paths]))
