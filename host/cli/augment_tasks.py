"""The five tasks of vpsvm augment. Each reads, generates, writes, and says what it did."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vpsvm.host.cli.augment_request import Request
from vpsvm.host.reporting import augment_page as pages
from vpsvm.trainer.augmentation.classes import map_classes, split_classes, summarise_classes
from vpsvm.trainer.augmentation.rows import generate_rows
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import ReadOptions, holds_windows
from vpsvm.trainer.manifold.reading import read_recording
from vpsvm.trainer.manifold.synthesis.dimension import estimate_dimension
from vpsvm.trainer.manifold.synthesis.gaps import fill_gaps
from vpsvm.trainer.manifold.synthesis.reading import read_windows
from vpsvm.trainer.manifold.synthesis.rhythm import Fundamental, cut_cycles, generate_signal
from vpsvm.trainer.manifold.synthesis.series import copy_series
from vpsvm.trainer.manifold.synthesis.writing import heading, write_rows, write_signals
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.svm.layout import Layout

Outcome = tuple[dict[str, Any], pages.Account]
"""The result for --json, and for people."""


@dataclass(frozen=True)
class Job:
    """One run of the command."""

    paths: Sequence[Path]
    reading: ReadOptions
    request: Request
    seed: int

    @property
    def output(self) -> Path:
        assert self.request.output
        return self.request.output

    @property
    def options(self) -> GeneratorOptions:
        names = (field.name for field in fields(GeneratorOptions))
        return GeneratorOptions(**{name: getattr(self.request, name) for name in names})

    def read_windows(self) -> tuple[Dataset, Layout]:
        rows = read_windows(self.paths, self.reading)
        channels, extras = self.request.window_channels or 1, self.request.extras or 0
        return rows, Layout.of(rows.windows.shape[1], channels, extras)


def _make_rows(job: Job) -> Outcome:
    request, options, method = job.request, job.options, job.request.method or "bernstein"
    real, layout = job.read_windows()
    made = generate_rows(
        real,
        method,
        request.count,
        job.seed,
        balance=request.balance,
        layout=layout,
        options=options,
    )
    require(len(made), f"{real.name} has no class to top up. Ask for rows with --count.")
    classes = summarise_classes(real, made, layout)
    write_rows(job.output, made)
    summaries = {label: asdict(summary) for label, summary in classes.items()}
    result = {"method": method, "n": len(made), "classes": summaries}
    return result, pages.describe_rows(real, made, classes, method)


def _report_dimension(job: Job) -> Outcome:
    real, layout = job.read_windows()
    estimate = partial(estimate_dimension, layout=layout, paper=job.request.paper)
    classes = map_classes(split_classes(real), lambda rows: estimate(rows.windows, name=rows.name))
    result = {"classes": {label: asdict(found) for label, found in classes.items()}}
    return result, pages.describe_dimensions(real.name, classes)


def _make_signal(job: Job) -> Outcome:
    request, options, rate = job.request, job.options, job.reading.rate
    as_table = replace(job.reading, rate=None)
    if holds_windows(job.paths, as_table):
        cycles, unit = read_windows(job.paths, as_table), ""
    else:
        recording = read_recording(job.paths, job.reading)
        cycles, rate, unit = cut_cycles(recording), recording.rate, recording.units[0]
    length, frequency = cycles.windows.shape[1], request.fundamental
    if frequency is None:
        frequency = rate / length if rate else 1.0
    fundamental = Fundamental(frequency, request.swing or 0.0)
    if request.swing_period is not None:
        fundamental = replace(fundamental, period=request.swing_period)
    assert request.seconds is not None
    rate = rate or length * frequency
    made = generate_signal(
        cycles, request.seconds, rate, fundamental, job.seed, label=request.label, options=options
    )
    assert made.events
    write_signals(job.output, rate, [(heading("signal", unit), made.signal[:, 0])])
    result = {"n": len(made), "rate": rate, "cycle_starts": made.events.samples}
    return result, pages.describe_signal(made, fundamental)


def _make_copies(job: Job) -> Outcome:
    options, real = job.options, read_recording(job.paths, job.reading)
    made = copy_series(
        real.signal[:, 0], job.request.copies, job.seed, options=options, name=real.name
    )
    columns = [
        (heading(f"copy{number}", real.units[0]), copy)
        for number, copy in enumerate(made.copies.T, 1)
    ]
    write_signals(job.output, real.rate, columns)
    names = ("embedding", "lag", "components", "distance_correlations", "linear_correlations")
    result = {"n": len(real), "copies": len(columns)} | {
        name: getattr(made, name) for name in names
    }
    return result, pages.describe_copies(real, made)


def _fill(job: Job) -> Outcome:
    gap = _parse_gap(job.request.gap)
    real = read_recording(job.paths, job.reading, multichannel=True)
    assert job.request.fill is not None
    made = fill_gaps(real, job.request.fill, gap, job.seed, paper=job.request.paper)
    name = real.channels[made.channel]
    signal = real.signal.copy()
    signal[:, made.channel] = made.signal
    columns = zip(map(heading, real.channels, real.units), signal.T, strict=True)
    marks = (f"{name} filled", made.filled.astype(int))
    write_signals(job.output, real.rate, [*columns, marks])
    count = np.count_nonzero(made.filled)
    result = {"channel": name, "filled": count, "expected_correlation": made.expected_correlation}
    return result, pages.describe_filling(real, made)


def _parse_gap(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        start, end = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--gap is {text!r}. Give START:END in seconds, as 20:25.") from None
    return start, end


TASKS: dict[str, Callable[[Job], Outcome]] = {
    "count": _make_rows,
    "intrinsic_dimension": _report_dimension,
    "seconds": _make_signal,
    "copies": _make_copies,
    "fill": _fill,
}
