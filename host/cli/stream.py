"""`vpsvm stream`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vpsvm.host.cli.console import show, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, TargetChoice

if TYPE_CHECKING:
    from vpsvm.host.streaming.replay import Replays

_LISTED_RUNS = 20


def stream(
    source: Annotated[
        Path, typer.Argument(metavar="DIR", help="A build folder or, for the host, a model file.")
    ],
    data: DataPaths,
    reading: DataOptions,
    target: TargetChoice = "host",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.csv|FILE.html|DIR",
            help="Write the events or a page; a folder gets both, and WFDB annotations.",
        ),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="Replay only this much of each recording.")
    ] = None,
    json: Json = False,
) -> None:
    """Replay recordings through the generated C, and score its events against any annotations.

    Example: vpsvm stream out data/mitdb --records 119 -o events
    """
    from vpsvm.host.streaming.export import json_pieces
    from vpsvm.host.workflows.streaming import stream_files

    replays = stream_files(
        source, data, reading.read_options(), target=target, seconds=seconds, output=output
    )
    if json:
        sys.stdout.writelines(json_pieces(replays))
    else:
        _show_replays(replays, output)


def _show_replays(replays: "Replays", output: Path | None) -> None:
    from vpsvm.host.reporting import stream_summary as summary

    (header, runs), rest = summary.run_table(replays, _LISTED_RUNS)
    if runs:
        show_table(header, runs)
        if rest:
            hint = "" if output else "; -o events.csv or --json gives them all"
            show(f"  ... and {rest:,} more{hint}", "dim")
        show()
    show(summary.headline(replays), "bold")
    show_table(*summary.record_table(replays))
    if scores := summary.class_table(replays):
        show()
        show("Against the annotations", "bold")
        show_table(*scores)
        if note := summary.left_out(replays):
            show(f"  {note}", "dim")
    for line in filter(None, [summary.cost(replays), f"Wrote {output}" if output else None]):
        show()
        show(line)
