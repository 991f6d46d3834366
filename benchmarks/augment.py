"""Are generated rows realistic, new and useful? Also the dimension of two known systems."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from sklearn.svm import SVC

from benchmarks.common import DATA, print_table, timed
from vpsvm.trainer.augmentation.classes import split_classes
from vpsvm.trainer.augmentation.rows import generate_rows
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.augmentation.similarity import nearest_distances
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import ReadOptions
from vpsvm.trainer.manifold.synthesis.dimension import estimate_dimension
from vpsvm.trainer.manifold.synthesis.reading import read_windows
from vpsvm.trainer.simulation.systems import duffing, narendra
from vpsvm.trainer.support.arrays import Floats

GENERATED, SEEDS, COMPARED = 400, 10, 40


def ucr(name: str) -> tuple[Dataset, Dataset]:
    """Return the archive's own training and test sets."""
    train, test = (DATA / "ucr" / f"{name}_{part}.tsv" for part in ("TRAIN", "TEST"))
    return read_windows([train], ReadOptions()), read_windows([test], ReadOptions())


def ds1_halves() -> tuple[Dataset, Dataset]:
    """Return the beats of alternate DS1 records, so that no person is on both sides."""
    beats = read_windows([DATA / "mitdb"], ReadOptions(records="ds1"))
    assert beats.groups is not None
    first = np.isin(beats.groups, np.unique(beats.groups)[::2])
    return beats.take(first), beats.take(~first)


def draw(rows: Dataset, each: int, seed: int = 0) -> Dataset:
    """Return up to `each` random rows of every class."""
    rng = np.random.default_rng(seed)
    parts = split_classes(rows).values()
    return Dataset.join([part.take(rng.permutation(len(part))[:each]) for part in parts])


def dimensions() -> Iterator[list[object]]:
    systems = [("Duffing", 2, duffing, size) for size in (200, 1000)]
    systems += [("Narendra", 3, narendra, size) for size in (3000, 30_000)]
    for name, truth, simulate, size in systems:
        draws = [simulate(size, seed=seed) for seed in range(3)]
        found = (
            ", ".join(str(estimate_dimension(rows, paper=paper).dimension) for rows in draws)
            for paper in (False, True)
        )
        yield [name, f"{size:,}", truth, *found]


def dtw_distances(rows: Floats, others: Floats) -> Floats:
    """Return the dynamic-time-warping distance of every pair, in shape (rows, others).

    It is the root of the least sum of squared differences along a path, with no window.
    """
    previous = np.full((others.shape[1] + 1, len(rows), len(others)), np.inf)
    previous[0] = 0
    for sample in rows.T:
        current = np.full_like(previous, np.inf)
        for index, other in enumerate(others.T):
            best = np.minimum(np.minimum(previous[index], previous[index + 1]), current[index])
            current[index + 1] = best + (sample[:, None] - other) ** 2
        previous = current
    return np.sqrt(previous[-1])


def dtw_by_class(rows: Dataset, held_out: Dataset) -> Floats:
    """Return each row's DTW distances to held-out rows of its class."""
    real = split_classes(draw(held_out, COMPARED))
    classes = split_classes(draw(rows, COMPARED)).items()
    size = min(map(len, real.values()))
    return np.vstack([dtw_distances(one.windows, real[key].windows[:size]) for key, one in classes])


def quality(name: str, train: Dataset, test: Dataset) -> Iterator[list[object]]:
    usual = np.median(nearest_distances(test.windows, train.windows))

    def judge(draws: list[Dataset]) -> list[str]:
        dtw = dtw_by_class(draws[0], test)
        novelty = min(np.median(nearest_distances(d.windows, train.windows)) for d in draws) / usual
        scores = [SVC().fit(d.windows, d.labels).score(test.windows, test.labels) for d in draws]
        return [
            f"{dtw.mean():.2f} ± {dtw.std():.2f}",
            f"{dtw.min(axis=0).mean():.2f}",
            f"{novelty:.2f}",
            f"{np.mean(scores):.1%} ({min(scores):.1%})",
        ]

    yield [name, "real training rows", *judge([train])]
    for method in ("bernstein", "nlpca"):
        for paper in (False, True):
            options = GeneratorOptions(paper=paper)
            draws = [
                generate_rows(train, method, GENERATED, s, options=options) for s in range(SEEDS)
            ]
            yield [name, f"`{method}{' --paper' * paper}`", *judge(draws)]


def speeds(beats: Dataset) -> Iterator[list[object]]:
    for method in ("bernstein", "nlpca"):
        _, seconds = timed(partial(generate_rows, beats, method, 10_000))
        yield [method, f"{len(beats):,}", f"{seconds:.1f}"]


def main() -> None:
    print_table(["system", "rows", "true", "default", "`--paper`"], dimensions())
    first, second = ds1_halves()
    sets = {name: ucr(name) for name in ("ECG200", "TwoLeadECG")}
    sets["DS1"] = draw(first, 100), draw(second, 500)
    print_table(
        ["data", "rows", "DTW, all pairs", "DTW, nearest", "distance ratio", "SVC (worst seed)"],
        (row for name, (train, test) in sets.items() for row in quality(name, train, test)),
    )
    print_table(["method", "real beats", "seconds for 10,000 rows"], speeds(first))


if __name__ == "__main__":
    main()
