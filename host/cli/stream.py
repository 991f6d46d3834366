"""`vpsvm stream`"""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vpsvm.host.cli.console import show, show_json, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, TargetChoice

if TYPE_CHECKING:
    from vpsvm.host.streaming import Replays

_LISTED_EVENTS = 20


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
    from vpsvm.host.streaming import stream_files

    replays = stream_files(
        source, data, reading.read_options(), target=target, seconds=seconds, output=output
    )
    if json:
        show_json(replays.to_dict())
    else:
        _show_replays(replays, output)


def _show_replays(replays: "Replays", output: Path | None) -> None:
    from vpsvm.host.streaming import summary

    total = sum(replays.counts.values())
    if total:
        show_table(
            ["record", "sample", "time", "label"],
            [
                (record, sample, summary.clock(time), label)
                for record, sample, time, label, _ in islice(replays.rows(), _LISTED_EVENTS)
            ],
        )
        if total > _LISTED_EVENTS:
            hint = "" if output else "; -o events.csv or --json gives them all"
            show(f"  ... and {total - _LISTED_EVENTS:,} more{hint}", "dim")
        show()
    show(summary.headline(replays), "bold")
    show_table(*summary.record_table(replays))
    if scores := summary.class_table(replays):
        show()
        show("Against the annotations", "bold")
        show_table(*scores)
    for line in filter(None, [summary.cost(replays), output and f"Wrote {output}"]):
        show()
        show(line)
