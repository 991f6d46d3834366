"""`vpsvm stream`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vpsvm.host.cli.console import show, show_facts, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, TargetChoice
from vpsvm.trainer.support.errors import require

if TYPE_CHECKING:
    from vpsvm.host.streaming.results import Replays

_LISTED = 20
"""Of runs of events, and of episodes."""


def stream(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="DIR", help="A build folder or, for the host, a model file or ready:ecg."
        ),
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
    jobs: Annotated[
        int, typer.Option(metavar="N", help="Recordings at a time; -1 is one a core.")
    ] = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Replay on this Dask cluster.")
    ] = None,
    json: Json = False,
) -> None:
    """Replay recordings through the generated C, and score its events against any annotations.

    An ECG also gets a Holter summary. A file that cannot be read is named, and the others' results
    are kept.

    Example: vpsvm stream out data/mitdb --records 119 -o events
    """
    from vpsvm.host.streaming.export import json_pieces
    from vpsvm.host.workflows.streaming import stream_files
    from vpsvm.trainer.data.wording import listed

    replays = stream_files(
        source,
        data,
        reading.read_options(),
        target=target,
        seconds=seconds,
        output=output,
        jobs=jobs,
        scheduler=scheduler,
    )
    if json:
        sys.stdout.writelines(json_pieces(replays))
    else:
        _show_replays(replays, output)
    require(
        not replays.failures,
        f"{listed(list(replays.failures))} could not be read. The other results are complete.",
    )


def _show_replays(replays: "Replays", output: Path | None) -> None:
    from vpsvm.host.reporting import stream_summary as summary

    (header, runs), rest = summary.run_table(replays, _LISTED)
    if runs and not (rest and replays.holters):  # The summary says more than the first beats.
        show_table(header, runs)
        if rest:
            hint = "" if output else "; -o events.csv or --json gives them all"
            show(f"  ... and {rest:,} more{hint}", "dim")
        show()
    show(summary.headline(replays), "bold")
    show_table(*summary.record_table(replays))
    if replays.holters:
        _show_holters(replays)
    if scores := summary.class_table(replays):
        show()
        show("Against the annotations", "bold")
        show_table(*scores)
        if note := summary.left_out(replays):
            show(f"  {note}", "dim")
    for line in filter(None, [summary.cost(replays), f"Wrote {output}" if output else None]):
        show()
        show(line)


def _show_holters(replays: "Replays") -> None:
    from vpsvm.host.reporting import holter_tables as tables

    show()
    if len(replays.holters) == 1:
        (holter,) = replays.holters
        show_facts("Holter summary", tables.heart_facts(holter) | tables.rhythm_facts(holter))
    else:
        show("Holter summary", "bold")
        show_table(*tables.overview(replays.holters))
    episodes, rest = tables.episodes(replays.holters, _LISTED)
    if episodes[1]:
        show()
        show("Episodes", "bold")
        show_table(*episodes)
        if rest:
            show(f"  {rest}", "dim")
    show(f"  {replays.notice or tables.RESEARCH_TOOL}", "dim")
