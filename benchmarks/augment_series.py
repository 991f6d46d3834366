"""DE-NLPCA against its paper and against linear methods: copies, gaps and speed."""

import csv
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.common import DATA, print_table, timed
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.reading import read_recording
from vpsvm.trainer.manifold.synthesis.gaps import correlation, fill_gaps
from vpsvm.trainer.manifold.synthesis.series import copy_series
from vpsvm.trainer.support.arrays import Floats

# The paper's embedding, lag and distance correlation.
SERIES = {
    "melbourne-temperatures": (5, 4, 0.877),
    "henry-hub-gas": (7, 8, 0.978),
    "bank-of-england-rate": (7, 8, 0.936),
}


def read_series(name: str) -> Floats:
    """Return the values in order of date, taken as evenly spaced, as the paper does."""
    with (DATA / "series" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    return np.array([float(value or "nan") for _, value in sorted(rows)])


def copies() -> Iterator[list[object]]:
    for name, (embedding, lag, published) in SERIES.items():
        for paper in (False, True):
            options = GeneratorOptions(embedding=embedding, lag=lag, paper=paper)
            made = copy_series(read_series(name), options=options)
            found = made.distance_correlations
            yield [
                f"{name} ({embedding}, {lag})",
                published,
                f"{made.components}{' (`--paper`)' * paper}",
                f"{found.mean():.3f} ({found.min():.3f} to {found.max():.3f})",
                f"{made.linear_correlations.mean():.3f}",
            ]


def gaps(eeg: Recording) -> Iterator[list[object]]:
    """Hide 5 s of every third channel, each at another time."""
    scores = []
    for channel in range(0, len(eeg.channels), 3):
        gap = (20.0 + channel, 25.0 + channel)
        default, paper = (fill_gaps(eeg, channel, gap, paper=paper) for paper in (False, True))
        truth = eeg.signal[default.filled, channel]
        estimates = (default.signal, paper.signal, default.linear)
        scores.append([correlation(one[default.filled], truth) for one in estimates])
    for name, found in zip(
        ("default", "`--paper`", "linear regression"), np.transpose(scores), strict=True
    ):
        yield [
            name,
            f"{np.median(found):.3f}",
            f"{found.min():.3f}",
            f"{sum(found >= 0.8)} of {len(found)}",
        ]


def speed(eeg: Recording) -> Iterator[list[object]]:
    segment = eeg.signal[: round(30 * eeg.rate), 0]
    for paper in (False, True):
        made, seconds = timed(partial(copy_series, segment, options=GeneratorOptions(paper=paper)))
        form = "`--paper`" if paper else "default"
        yield [form, f"{seconds:.1f}", f"{made.distance_correlations.mean():.3f}"]


def main() -> None:
    header = ["series (embedding, lag)", "paper", "components", "mean (range)", "linear PCA"]
    print_table(header, copies())
    eeg = read_recording(DATA / "eeg" / "S001R04.edf", multichannel=True)
    print_table(["5 s gap filled by", "median", "worst", "at least 0.8"], gaps(eeg))
    print_table(["30 s of EEG", "seconds", "distance correlation"], speed(eeg))


if __name__ == "__main__":
    main()
