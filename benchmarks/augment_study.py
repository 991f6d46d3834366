"""What augmentation does to the test accuracy of VP-SVM and SVC, over ten seeds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import sem
from sklearn.base import BaseEstimator
from sklearn.svm import SVC

from benchmarks.augment import GENERATED, SEEDS, draw, ds1_halves, ucr
from benchmarks.common import print_table
from vpsvm.trainer.augmentation.rows import generate_rows
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.estimator import VPSVC

JITTER = 0.05  # Of the signal's standard deviation.
METHODS = ("jitter", "bernstein", "nlpca")
# More rows act like a larger C, so the second SVC tells that effect from new information.
CLASSIFIERS: dict[str, Callable[[int], BaseEstimator]] = {
    "VP-SVM": lambda seed: VPSVC(random_state=seed),
    "SVC": lambda seed: SVC(),
    "SVC, C = 100": lambda seed: SVC(C=100),
}


def augmented(train: Dataset, method: str, count: int, seed: int) -> Dataset:
    if method != "jitter":
        return Dataset.join([train, generate_rows(train, method, count, seed)])
    rng = np.random.default_rng(seed)
    copies = train.take(np.resize(rng.permutation(len(train)), count))
    noisy = rng.normal(copies.windows, JITTER * train.windows.std())
    return Dataset.join([train, replace(copies, windows=noisy)])


def study(name: str, trains: Sequence[Dataset], test: Dataset) -> Iterator[list[object]]:
    """Yield each classifier's accuracy in percent, and its paired changes with standard errors."""

    def scores(classifier: str, tables: Sequence[Dataset]) -> Floats:
        create = CLASSIFIERS[classifier]
        fits = (create(seed).fit(rows.windows, rows.labels) for seed, rows in enumerate(tables))
        return np.array([100 * fit.score(test.windows, test.labels) for fit in fits])

    counts = (len(trains[0]), GENERATED)  # The first is what `train --augment` adds.
    larger = {
        (count, method): [augmented(rows, method, count, seed) for seed, rows in enumerate(trains)]
        for count in counts
        for method in METHODS
    }
    for classifier in CLASSIFIERS:
        plain = scores(classifier, trains)
        for count in counts:
            changes = (scores(classifier, larger[count, method]) - plain for method in METHODS)
            cells = (f"{change.mean():+.1f} ± {sem(change):.1f}" for change in changes)
            yield [name, classifier, f"{plain.mean():.1f}", count, *cells]


def studies() -> Iterator[list[object]]:
    for name in ("ECG200", "TwoLeadECG"):
        train, test = ucr(name)
        yield from study(name, [train] * SEEDS, test)
    first, second = ds1_halves()
    subsets = [draw(first, 10, seed) for seed in range(SEEDS)]
    yield from study("DS1, 20 beats", subsets, draw(second, 1000))


if __name__ == "__main__":
    print_table(["data", "classifier", "none", "rows added", *METHODS], studies())
