"""`vpsvm augment`: its options, and which of its five tasks they ask for."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from vpsvm.host.cli.console import show, show_json, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, Seed, option_in
from vpsvm.host.cli.outputs import PlotPath, check_page, spare_inputs
from vpsvm.trainer.errors import InputError, require

_ROWS, _SIGNALS, _GENERATOR = "Rows", "Signals", "Generator"


@dataclass(frozen=True)
class Request:
    """What to make, and how. Each task reads only some of these."""

    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The CSV file to write.")
    ] = None
    method: Annotated[
        Literal["bernstein", "nlpca"] | None,
        typer.Option(help="The generator. For rows, bernstein by default."),
    ] = None
    count: Annotated[
        int | None, option_in(_ROWS, "Rows to generate; by default as many as given.", min=1)
    ] = None
    balance: Annotated[bool, option_in(_ROWS, "Top up the smaller classes.", "--balance")] = False
    intrinsic_dimension: Annotated[
        bool, option_in(_ROWS, "Only report each class's dimension.", "--intrinsic-dimension")
    ] = False
    window_channels: Annotated[
        int | None, option_in(_ROWS, "Channels that follow one another in a row.", min=1)
    ] = None
    extras: Annotated[int | None, option_in(_ROWS, "Scalar features that end a row.", min=0)] = None
    copies: Annotated[int | None, option_in(_SIGNALS, "Make copies of a series.", min=1)] = None
    fill: Annotated[
        str | None,
        option_in(_SIGNALS, "Fill this channel's gaps from the rest.", metavar="CHANNEL"),
    ] = None
    gap: Annotated[
        str | None, option_in(_SIGNALS, "Also replace these seconds of it.", metavar="START:END")
    ] = None
    seconds: Annotated[float | None, option_in(_SIGNALS, "Make a signal this long.")] = None
    label: Annotated[str | None, option_in(_SIGNALS, "Its class; by default the commonest.")] = None
    fundamental: Annotated[
        float | None, option_in(_SIGNALS, "Its cycles a second.", metavar="HZ")
    ] = None
    swing: Annotated[
        float | None, option_in(_SIGNALS, "Add |swing sin(2 pi t / period)| to that.", metavar="HZ")
    ] = None
    swing_period: Annotated[
        float | None, option_in(_SIGNALS, "That period; 10 by default.", metavar="SECONDS")
    ] = None
    noise: Annotated[
        float | None, option_in(_GENERATOR, "0 to 1: how far to stray from the real data.")
    ] = None
    dimension: Annotated[
        int | None, option_in(_GENERATOR, "Coordinates (bernstein) or components (nlpca).")
    ] = None
    order: Annotated[float | None, option_in(_GENERATOR, "bernstein: the polynomials' order.")] = (
        None
    )
    embedding: Annotated[int | None, option_in(_GENERATOR, "nlpca: delayed samples.")] = None
    lag: Annotated[int | None, option_in(_GENERATOR, "nlpca: the samples between them.")] = None
    paper: Annotated[bool, option_in(_GENERATOR, "Follow the paper as printed.", "--paper")] = False


_LAYOUT = {"window_channels", "extras"}
_TUNING = {"output", "noise", "dimension", "order", "embedding", "lag"}
_RHYTHM = {"label", "fundamental", "swing", "swing_period"}
# By the option that asks for it: each task's method, and the other options that it reads.
_TASKS = {
    "intrinsic_dimension": ("bernstein", _LAYOUT),
    "fill": ("nlpca", {"output", "gap"}),
    "copies": ("nlpca", _TUNING),
    "seconds": ("bernstein", _TUNING | _RHYTHM),
    "count": (None, _TUNING | _LAYOUT | {"balance"}),
}


def augment(
    data: DataPaths,
    request: Request,
    reading: DataOptions,
    plot: PlotPath = None,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Generate rows or signals like the real ones, or fill a gap in a channel.

    A table or annotated ECG records give new rows of each class. Instead, --seconds makes a
    signal of generated cycles, --copies imitates a series, and --fill repairs a channel.

    Example: vpsvm augment beats.csv -o more.csv --method bernstein --count 400
    """
    from vpsvm.host.cli.augment_tasks import TASKS, Job
    from vpsvm.trainer.manifold.synthesis.reading import is_series
    from vpsvm.trainer.outputs import check_file

    options = reading.read_options()
    task = _choose_task(request, lambda: is_series(data, options))
    outputs = [path for path in (request.output, plot) if path]
    require(
        len({path.resolve() for path in outputs}) == len(outputs),
        f"{plot} is named twice. Give --plot a file of its own.",
    )
    spare_inputs(outputs, data, options)
    if request.output:
        check_file(request.output)
    check_page(plot)

    result, account = TASKS[task](Job(data, options, request, seed))
    if plot:
        account.page().save(plot)
    if json:
        show_json(result)
        return
    show(account.verdict, "bold")
    show_table(account.table.header, account.table.rows)
    show(account.caveat)
    if outputs:
        show(f"Wrote {' and '.join(map(str, outputs))}")


def _choose_task(request: Request, is_series: Callable[[], bool]) -> str:
    """Return the task asked for, and refuse any option that it would ignore."""
    given = [
        name for name, value in asdict(request).items() if value is not None and value is not False
    ]
    task = next((name for name in _TASKS if name in given), "count")
    # With no option that speaks of rows, DE-NLPCA on a plain recording means copies of it.
    if request.method == "nlpca" and set(given) <= {"method", "paper", *_TUNING} and is_series():
        task = "copies"
    method, options = _TASKS[task]
    for name in given:
        if name not in {task, "method", "paper", *options}:
            takers = [_flag(other) for other, (_, taken) in _TASKS.items() if name in taken]
            require(task != "count", f"{_flag(name)} needs {' or '.join(takers)}.")
            raise InputError(f"{_flag(name)} does not go with {_flag(task)}.")
    require(
        method is None or request.method in (None, method),
        f"{_flag(task)} needs --method {method}.",
    )
    require(request.output or "output" not in options, "name the file to write with -o FILE.")
    return task


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
