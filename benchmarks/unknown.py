"""How well `--unknown` tells simulated faults from real windows, and `--one-class` one class from
the rest, beside scikit-learn's isolation forest on the same features.

python -m benchmarks.unknown
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score

from benchmarks.common import DATA, print_table
from vpsvm.trainer import RecipeOptions, cut_windows, read_for_training, train
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.model.sources import Sources, conformed
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.training.guarding import fit_guard
from vpsvm.trainer.training.problem import pose_problem

SENSORS = {"Watch": 64, "CwruDriveEnd": 512, "MyoA": 256}
_FAULTY_WINDOWS = 300


def sensor(name: str) -> tuple[Sources, Sources, RecipeOptions]:
    training, test = (
        read_for_training(DATA / "sensors" / name / part) for part in ("train", "test")
    )
    return training, test, RecipeOptions(window=SENSORS[name] / training[0].rate)


def tables() -> Iterator[tuple[Sources, Sources, RecipeOptions]]:
    for path in sorted(DATA.glob("ucr*/**/*_TRAIN.tsv")):
        test = path.with_name(path.name.replace("TRAIN", "TEST"))
        yield read_for_training(path), read_for_training(test), RecipeOptions()


def faults(real: Floats, seen: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    """Spoil signals in shape (rows, channels, length), by the sizes of those `seen` in training."""
    level, spread = seen.mean(axis=(0, 2))[:, None], seen.std(axis=(0, 2))[:, None]
    pitches = rng.uniform(0.04, 0.45, (len(real), 1, 1))
    phases = rng.uniform(0, 1, (*real.shape[:2], 1))
    hum = spread * np.sin(2 * np.pi * (pitches * np.arange(real.shape[2]) + phases))
    noise = spread * rng.normal(size=real.shape)
    return {
        "zeros": 0 * real,
        "a rail": 0 * real + seen.max(),
        "both rails": np.where(real > level, seen.max(), seen.min()),
        "noise, 1": level + noise,
        "noise, 3": level + 3 * noise,
        "noise, 10": level + 10 * noise,
        "times 1000": real * 1000,
        "over 1000": real / 1000,
        "times 9.81": real * 9.81,
        "over 9.81": real / 9.81,
        "hum, 1": real + hum,
        "hum, 3": real + 3 * hum,
    }


def called_unknown(training: Sources, test: Sources, options: RecipeOptions) -> dict[str, float]:
    """The guard does not depend on the classifier, so none is trained."""
    problem = pose_problem(training, None, options, "veb", 0, {})
    front_end, layout, rng = problem.front_end, problem.front_end.layout, np.random.default_rng(0)
    guard = fit_guard(problem, enforced=True)
    real = Dataset.join([front_end.windows(each) for each in conformed(front_end, test)]).windows
    some, seen = (
        layout.split(w)[0] for w in (rng.choice(real, _FAULTY_WINDOWS), problem.rows.windows)
    )
    spoiled = {name: each.reshape(len(each), -1) for name, each in faults(some, seen, rng).items()}
    return {
        name: float(np.mean(guard.novelty(windows, layout) > 1))
        for name, windows in {"real test windows": real, **spoiled}.items()
    }


def clips_called_unknown(name: str) -> dict[str, float]:
    """Spoil each recording, since the window of a clip holds none of its samples."""
    training, test = (read_for_training(DATA / "sensors" / name / p) for p in ("train", "test"))
    problem = pose_problem(training, "clips", RecipeOptions(), "veb", 0, {})
    front_end, guard = problem.front_end, fit_guard(problem, enforced=True)
    seen, rng = np.vstack([each.signal for each in training]).T[None], np.random.default_rng(0)
    novelties = defaultdict(list)
    for clip in test:
        real = clip.signal.T[None]
        for fault, signal in {"real test windows": real, **faults(real, seen, rng)}.items():
            windows = front_end.windows(replace(clip, signal=signal[0].T)).windows
            novelties[fault].extend(guard.novelty(windows, front_end.layout))
    return {fault: float(np.mean(np.array(own) > 1)) for fault, own in novelties.items()}


def one_class(training: Sources, test: Sources, options: RecipeOptions) -> Floats:
    """Return the mean, over the classes as the healthy one, of both AUCs and the false alarms."""
    rows = []
    for healthy in sorted({each.path.parent.name for each in training}):
        own = [each for each in training if each.path.parent.name == healthy]
        model = train(own, options=options, one_class=True)
        parts = [cut_windows(model, each).windows for each in test]
        faulty = np.repeat([e.path.parent.name != healthy for e in test], list(map(len, parts)))
        windows, embed = np.vstack(parts), model.classifier.embed
        forest = IsolationForest(random_state=0).fit(embed(cut_windows(model, own).windows))
        scores, peer = model.scores(windows)[:, 0], -forest.score_samples(embed(windows))
        areas = (roc_auc_score(faulty, each) for each in (scores, peer))
        rows.append([*areas, np.mean(scores[~faulty] > 0), np.mean(scores[faulty] > 0)])
    return np.mean(rows, axis=0)


def main() -> None:
    sensors = {name: sensor(name) for name in SENSORS}
    of_tables = [called_unknown(*table) for table in tables()]
    columns = {
        f"{len(of_tables)} tables": {k: np.mean([t[k] for t in of_tables]) for k in of_tables[0]},
        **{name: called_unknown(*data) for name, data in sensors.items()},
        "SpokenDigits, as clips": clips_called_unknown("SpokenDigits"),
    }
    print_table(
        ["called unknown, %", *columns],
        (
            [row, *(f"{100 * column[row]:.1f}" for column in columns.values())]
            for row in of_tables[0]
        ),
    )
    found = {name: one_class(*data) for name, data in sensors.items()}
    found["mean"] = np.mean(list(found.values()), axis=0)
    print_table(
        ["", "AUC", "isolation forest", "false alarms", "anomalies found"],
        ([name, *(f"{figure:.3f}" for figure in row)] for name, row in found.items()),
    )


if __name__ == "__main__":
    main()
