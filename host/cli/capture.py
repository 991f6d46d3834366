"""`vpsvm capture`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vpsvm.host.cli.build import AdcGain, AdcOffset, AdcPins, analog_input
from vpsvm.host.cli.console import show_facts, show_json
from vpsvm.host.cli.flash import BoardPort
from vpsvm.host.cli.options import Json
from vpsvm.trainer.support.errors import require

if TYPE_CHECKING:
    from vpsvm.host.workflows.lines.takes import Take
    from vpsvm.trainer.data.recording import Recording


def capture(
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.csv|DIR",
            help="The recording to write. In a folder, takes are numbered after --label.",
        ),
    ],
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="DIR", help="The build on the board, which sets the defaults."),
    ] = None,
    lines: Annotated[
        bool, typer.Option("--lines", help="Record any board that prints a line for each sample.")
    ] = False,
    seconds: Annotated[float, typer.Option(help="How long to record.")] = 60,
    label: Annotated[str | None, typer.Option(help="The class of the whole take.")] = None,
    rate: Annotated[
        float | None, typer.Option(help="Samples per second. --lines can measure it.")
    ] = None,
    names: Annotated[
        str | None, typer.Option(metavar="A,B", help="With --lines: a name for each value.")
    ] = None,
    port: BoardPort = None,
    baud: Annotated[int | None, typer.Option(help="That of the firmware on the board.")] = None,
    adc_pins: AdcPins = None,
    adc_gain: AdcGain = None,
    adc_offset: AdcOffset = None,
    json: Json = False,
) -> None:
    """Record a board's printed numbers, or under vpsvm firmware its analog pins, for train.

    Example: vpsvm capture --lines --seconds 20 --label walk -o takes
    """
    from vpsvm.host.building.folder import Build
    from vpsvm.host.workflows.capturing import analog_input_of, capture_signal, write_capture
    from vpsvm.host.workflows.lines.takes import capture_lines, label_take, take_path, write_take

    output = take_path(output, label)
    if lines:
        require(
            (folder, adc_pins, adc_gain, adc_offset) == (None,) * 4,
            "--lines reads what the board prints. Leave out DIR and the --adc options.",
        )
        named = [name.strip() for name in names.split(",")] if names else []
        take = capture_lines(seconds, port=port, baud=baud, rate=rate, names=named)
        write_take(take.recording, output, label)
        _show(take.recording, output, label, take, json)
        return
    require(names is None, "--names applies only with --lines.")
    build = Build.open(folder) if folder else None
    analog = analog_input(analog_input_of(build), adc_pins, adc_gain, adc_offset)
    recording = capture_signal(seconds, rate, build=build, port=port, baud=baud, analog=analog)
    write_capture(recording, output)
    label_take(recording, output, label)
    _show(recording, output, label, None, json)


def _show(
    recording: "Recording", output: Path, label: str | None, take: "Take | None", json: bool
) -> None:
    import numpy as np

    signal = recording.signal
    missing = int(np.isnan(signal).all(axis=1).sum())
    if json:
        facts = {"samples": len(recording), "rate": recording.rate, "missing": missing}
        lines = take and {"bad_lines": take.bad, "chatter": take.chatter, "ended": take.cut_short}
        show_json({"file": str(output), "channels": recording.channels, **facts, **(lines or {})})
        return
    show_facts(
        f"Wrote {output}",
        {
            "samples": f"{len(recording):,} at {recording.rate:g} Hz",
            "rate from": take and take.rate_from,
            "columns" if take else "pins": ", ".join(recording.channels),
            "range": None if take else f"{np.nanmin(signal):.4g} to {np.nanmax(signal):.4g}",
            "label": label,
            "missing": f"{missing:,}" if missing else None,
            "bad lines": take and f"{take.bad:,}",
            "other lines": take and f"{take.chatter:,}, passed over",
        },
    )
