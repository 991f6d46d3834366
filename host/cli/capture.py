"""`vpsvm capture`."""

from pathlib import Path
from typing import Annotated

import typer

from vpsvm.host.cli.build import AdcGain, AdcOffset, AdcPins, analog_input
from vpsvm.host.cli.console import show_facts, show_json
from vpsvm.host.cli.flash import BoardPort
from vpsvm.host.cli.options import Json
from vpsvm.trainer.support.errors import require


def capture(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.csv", help="The recording to write.")
    ],
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="DIR", help="The build on the board, which sets the defaults."),
    ] = None,
    seconds: Annotated[float, typer.Option(help="How long to record.")] = 60,
    rate: Annotated[float | None, typer.Option(help="Samples per second.")] = None,
    port: BoardPort = None,
    baud: Annotated[int | None, typer.Option(help="That of the firmware on the board.")] = None,
    adc_pins: AdcPins = None,
    adc_gain: AdcGain = None,
    adc_offset: AdcOffset = None,
    json: Json = False,
) -> None:
    """Record the board's analog pins to a file that train reads. Any vpsvm firmware can.

    Example: vpsvm capture -o idle.csv --seconds 60 --rate 1000
    """
    import numpy as np

    from vpsvm.host.building.folder import Build
    from vpsvm.host.workflows.capturing import analog_input_of, capture_signal, write_capture
    from vpsvm.trainer.support.outputs import check_file

    require(output.suffix.lower() == ".csv", f"{output}: a capture is CSV. End its name in .csv.")
    check_file(output)
    build = Build.open(folder) if folder else None
    analog = analog_input(analog_input_of(build), adc_pins, adc_gain, adc_offset)
    recording = capture_signal(seconds, rate, build=build, port=port, baud=baud, analog=analog)
    write_capture(recording, output)

    missing = int(np.isnan(recording.signal[:, 0]).sum())
    if json:
        facts = {"samples": len(recording), "rate": recording.rate, "missing": missing}
        show_json({"file": str(output), "channels": recording.channels, **facts})
        return
    show_facts(
        f"Wrote {output}",
        {
            "samples": f"{len(recording):,} at {recording.rate:g} Hz",
            "pins": ", ".join(recording.channels),
            "range": f"{np.nanmin(recording.signal):.4g} to {np.nanmax(recording.signal):.4g}",
            "missing": f"{missing:,}" if missing else None,
        },
    )
