"""`vpsvm flash`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from vpsvm.host.cli.console import show_facts, show_json
from vpsvm.host.cli.options import BuildPath, Json

BoardPort = Annotated[
    str | None,
    typer.Option(
        "--port", metavar="PORT", help="The board's serial port, unless it is the only one."
    ),
]


def flash(
    folder: BuildPath,
    port: BoardPort = None,
    programmer: Annotated[
        Literal["auto", "drive", "openocd"],
        typer.Option(help="auto is the ST-Link's drive if it is mounted, else OpenOCD."),
    ] = "auto",
    drive: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the ST-Link's drive is mounted.")
    ] = None,
    json: Json = False,
) -> None:
    """Upload a build to the board that it is for, and confirm by handshake that it runs.

    Example: vpsvm flash out
    """
    from vpsvm.host.building.folder import Build
    from vpsvm.host.workflows.flashing import flash_firmware

    build = Build.open(folder)
    flashed = flash_firmware(build, port, programmer=programmer, drive=drive)
    fingerprint = f"{build.code.interface.fingerprint:016x}"
    if json:
        show_json({**asdict(flashed), "fingerprint": fingerprint})
        return
    show_facts(
        f"Flashed {build.binary} through {flashed.programmer}",
        {
            "confirmed on": f"{flashed.port} at {build.baud} baud",
            "fingerprint": fingerprint,
            "clock": f"{flashed.clock_hz / 1e6:g} MHz",
        },
    )
