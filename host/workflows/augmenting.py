"""The five tasks of vpsvm augment. Each reads, generates, writes, and says what it did."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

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
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout


@dataclass(frozen=True)
class Job:
    """What every task needs."""

    paths: Sequence[Path]
    reading: ReadOptions
    options: GeneratorOptions
    seed: int


@dataclass(frozen=True)
class Outcome:
    """What a task did, for programs and for people."""

    result: dict[str, Any]
    account: pages.Account


def make_rows(
    job: Job,
    output: Path,
    *,
    method: str,
    count: int | None,
    balance: bool,
    channels: int,
    extras: int,
) -> Outcome:
    """Write generated rows of each class. A row holds `channels` windows, then `extras` scalars."""
    real, layout = _read_rows(job, channels, extras)
    made = generate_rows(
        real, method, count, job.seed, balance=balance, layout=layout, options=job.options
    )
    require(len(made), f"{real.name} has no class to top up. Ask for rows with --count.")
    classes = summarise_classes(real, made, layout)
    write_rows(output, made)
    summaries = {label: asdict(summary) for label, summary in classes.items()}
    result = {"method": method, "n": len(made), "classes": summaries}
    return Outcome(result, pages.describe_rows(real, made, classes, method))


def report_dimension(job: Job, *, channels: int, extras: int) -> Outcome:
    """Estimate the intrinsic dimension of each class."""
    real, layout = _read_rows(job, channels, extras)
    estimate = partial(estimate_dimension, layout=layout, paper=job.options.paper)
    classes = map_classes(split_classes(real), lambda rows: estimate(rows.windows, name=rows.name))
    result = {"classes": {label: asdict(found) for label, found in classes.items()}}
    return Outcome(result, pages.describe_dimensions(real.name, classes))


def make_signal(
    job: Job,
    output: Path,
    *,
    seconds: float,
    label: str | None,
    frequency: float | None,
    swing: float,
    period: float | None,
) -> Outcome:
    """Write a signal of generated cycles, by default at the frequency of the real ones."""
    options, rate = job.options, job.reading.rate
    as_table = replace(job.reading, rate=None)
    if holds_windows(job.paths, as_table):
        cycles, unit = read_windows(job.paths, as_table), ""
    else:
        recording = read_recording(job.paths, job.reading)
        cycles, rate, unit = cut_cycles(recording), recording.rate, recording.units[0]
    length = cycles.windows.shape[1]
    if frequency is None:
        frequency = rate / length if rate else 1.0
    fundamental = Fundamental(frequency, swing)
    if period is not None:
        fundamental = replace(fundamental, period=period)
    rate = rate or length * frequency
    made = generate_signal(
        cycles, seconds, rate, fundamental, job.seed, label=label, options=options
    )
    assert made.events
    write_signals(output, rate, [(heading("signal", unit), made.signal[:, 0])])
    result = {"n": len(made), "rate": rate, "cycle_starts": made.events.samples}
    return Outcome(result, pages.describe_signal(made, fundamental))


def make_copies(job: Job, output: Path, *, count: int | None) -> Outcome:
    """Write copies of a series."""
    options, real = job.options, read_recording(job.paths, job.reading)
    made = copy_series(real.signal[:, 0], count, job.seed, options=options, name=real.name)
    columns = [
        (heading(f"copy{number}", real.units[0]), copy)
        for number, copy in enumerate(made.copies.T, 1)
    ]
    write_signals(output, real.rate, columns)
    names = ("embedding", "lag", "components", "distance_correlations", "linear_correlations")
    result = {"n": len(real), "copies": len(columns)} | {
        name: getattr(made, name) for name in names
    }
    return Outcome(result, pages.describe_copies(real, made))


def fill_channel(
    job: Job, output: Path, *, channel: str, gap: tuple[float, float] | None
) -> Outcome:
    """Write the recording with a channel's missing samples, and the seconds of `gap`, estimated."""
    real = read_recording(job.paths, job.reading, multichannel=True)
    made = fill_gaps(real, channel, gap, job.seed, paper=job.options.paper)
    name = real.channels[made.channel]
    signal = real.signal.copy()
    signal[:, made.channel] = made.signal
    columns = zip(map(heading, real.channels, real.units), signal.T, strict=True)
    marks = (f"{name} filled", made.filled.astype(int))
    write_signals(output, real.rate, [*columns, marks])
    count = np.count_nonzero(made.filled)
    result = {"channel": name, "filled": count, "expected_correlation": made.expected_correlation}
    return Outcome(result, pages.describe_filling(real, made))


def _read_rows(job: Job, channels: int, extras: int) -> tuple[Dataset, Layout]:
    rows = read_windows(job.paths, job.reading)
    return rows, Layout.of(rows.windows.shape[1], channels, extras)
