"""`vpsvm augment`: its options, and which of its five tasks they ask for."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING

from vpsvm.host.cli.augment_request import Request
from vpsvm.host.cli.console import show, show_json, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import DataPaths, Json, Seed
from vpsvm.host.cli.outputs import PlotPath, check_page, spare_inputs
from vpsvm.trainer.support.errors import InputError, require

if TYPE_CHECKING:
    from vpsvm.host.workflows.augmenting import Outcome
    from vpsvm.trainer.data.options import ReadOptions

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
    from vpsvm.trainer.manifold.synthesis.reading import is_series
    from vpsvm.trainer.support.outputs import check_file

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

    outcome = _run(task, request, data, options, seed)
    account = outcome.account
    if plot:
        account.page().save(plot)
    if json:
        show_json(outcome.result)
        return
    show(account.verdict, "bold")
    show_table(account.table.header, account.table.rows)
    show(account.caveat)
    if outputs:
        show(f"Wrote {' and '.join(map(str, outputs))}")


def _run(
    task: str, request: Request, data: Sequence[Path], reading: "ReadOptions", seed: int
) -> "Outcome":
    """Hand a task the options that it reads."""
    from vpsvm.host.workflows import augmenting
    from vpsvm.trainer.augmentation.settings import GeneratorOptions

    tuning = {field.name: getattr(request, field.name) for field in fields(GeneratorOptions)}
    job = augmenting.Job(data, reading, GeneratorOptions(**tuning), seed)
    channels, extras = request.window_channels or 1, request.extras or 0
    if task == "intrinsic_dimension":
        return augmenting.report_dimension(job, channels=channels, extras=extras)
    output = request.output
    assert output
    if request.fill is not None:
        gap = _parse_gap(request.gap)
        return augmenting.fill_channel(job, output, channel=request.fill, gap=gap)
    if task == "copies":
        return augmenting.make_copies(job, output, count=request.copies)
    if request.seconds is not None:
        return augmenting.make_signal(
            job,
            output,
            seconds=request.seconds,
            label=request.label,
            frequency=request.fundamental,
            swing=request.swing or 0.0,
            period=request.swing_period,
        )
    return augmenting.make_rows(
        job,
        output,
        method=request.method or "bernstein",
        count=request.count,
        balance=request.balance,
        channels=channels,
        extras=extras,
    )


def _parse_gap(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        start, end = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--gap is {text!r}. Give START:END in seconds, as 20:25.") from None
    return start, end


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
