"""How the time and memory of a fit grow with its rows: python -m benchmarks.fitting [beats] [views]

`beats` fits the aligned basis to DS1, beside SVC. `views` chooses views for the largest sensor set.
"""

import sys
import tracemalloc

import numpy as np
from sklearn.svm import SVC

from benchmarks.common import DATA, print_table, timed
from vpsvm.trainer import VPSVC, ReadOptions, RecipeOptions, read_for_training
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.recipes.qrs import Qrs
from vpsvm.trainer.support.arrays import Floats, Texts
from vpsvm.trainer.training.problem import pose_problem

JITTER = 0.05
"""Of the copies, as a share of the standard deviation."""


def beats() -> tuple[Floats, Texts]:
    recordings = read_for_training(DATA / "mitdb", "qrs", ReadOptions(records="ds1"))
    front_end = Qrs.design(recordings, RecipeOptions())
    parts = [front_end.windows(recording) for recording in recordings]
    windows = np.concatenate([part.windows for part in parts])
    labels = np.concatenate([part.required_labels() for part in parts])
    return windows[labels != UNSCORED], labels[labels != UNSCORED]


def muscles() -> tuple[Floats, Texts]:
    recordings = read_for_training(DATA / "sensors" / "MyoA" / "train")
    options = RecipeOptions(window=256 / recordings[0].rate)
    rows = pose_problem(recordings, "sliding", options, "veb", 0, {}).rows
    return rows.windows, rows.required_labels()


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


def grown(windows: Floats, labels: Texts) -> tuple[Floats, Texts]:
    """Return ten noisy copies."""
    rng, noise = np.random.default_rng(0), JITTER * windows.std()
    copies = [
        windows + rng.normal(0, noise, windows.shape).astype(windows.dtype) for _ in range(10)
    ]
    return np.vstack(copies), np.tile(labels, 10)


def main() -> None:
    parts, lines = sys.argv[1:] or ["beats", "views"], []

    def run(name: str, estimator: VPSVC | SVC, windows: Floats, labels: Texts) -> None:
        seconds, megabytes = measure(estimator, windows, labels)
        size = f"{windows.nbytes / 1e6:,.0f}"
        lines.append([name, f"{len(windows):,}", size, f"{seconds:.1f}", megabytes])

    if "beats" in parts:
        run("SVC", SVC(), *(data := beats()))
        for rows in (data, grown(*data)):
            run("aligned", VPSVC(random_state=0), *rows)
    if "views" in parts:
        for rows in (data := muscles(), grown(*data)):
            run("auto", VPSVC(view="auto", kernel="auto", n_channels=8, random_state=0), *rows)
    print_table(["", "rows", "their MB", "seconds", "peak MB"], lines)


if __name__ == "__main__":
    main()
