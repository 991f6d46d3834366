"""The time of one default fit on DS1's beats beside SVC's, and how time and memory grow."""

import tracemalloc

import numpy as np
from sklearn.svm import SVC

from benchmarks.common import DATA, print_table, timed
from vpsvm.trainer import VPSVC, ReadOptions, RecipeOptions, read_for_training
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.recipes.qrs import Qrs
from vpsvm.trainer.support.arrays import Floats, Texts

JITTER_MV = 0.02


def beats() -> tuple[Floats, Texts]:
    recordings = read_for_training(DATA / "mitdb", "qrs", ReadOptions(records="ds1"))
    front_end = Qrs.design(recordings, RecipeOptions())
    parts = [front_end.windows(recording) for recording in recordings]
    windows = np.concatenate([part.windows for part in parts])
    labels = np.concatenate([part.required_labels() for part in parts])
    return windows[labels != UNSCORED], labels[labels != UNSCORED]


def measure(estimator: VPSVC | SVC, windows: Floats, labels: Texts) -> tuple[float, str]:
    """Return the seconds of a fit, and the megabytes that its arrays and the windows peak at."""
    _, seconds = timed(lambda: estimator.fit(windows, labels))
    if isinstance(estimator, SVC):  # Its memory is libsvm's, which cannot be traced.
        return seconds, "-"
    tracemalloc.start()
    estimator.fit(windows, labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, f"{(peak + windows.nbytes) / 1e6:,.0f}"


def main() -> None:
    windows, labels = beats()
    many = np.tile(windows, (10, 1))
    many += np.random.default_rng(0).normal(0, JITTER_MV, many.shape)
    runs = [
        (SVC(), windows, labels),
        (VPSVC(random_state=0), windows, labels),
        (VPSVC(random_state=0), many, np.tile(labels, 10)),
    ]
    results = [(type(run[0]).__name__, len(run[1]), *measure(*run)) for run in runs]
    print_table(
        ["", "rows", "seconds", "times SVC's", "peak MB"],
        [
            [name, f"{rows:,}", f"{seconds:.1f}", f"{seconds / results[0][2]:.2f}", megabytes]
            for name, rows, seconds, megabytes in results
        ],
    )


if __name__ == "__main__":
    main()
