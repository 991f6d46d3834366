"""The recipe `spikes` on real shaker vibration with simulated faults, and the paper's table 1."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.metrics import accuracy_score, precision_recall_fscore_support
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from benchmarks.common import DATA, print_table
from vpsvm.codegen import generate
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.host.streaming.replay import stream_recordings
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.streams import compare_streams
from vpsvm.trainer import VPSVC, Model
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import ReadOptions, read_recordings
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.recipes.base import RecipeOptions
from vpsvm.trainer.recipes.spikes import Spikes
from vpsvm.trainer.simulation.faults import FAULT, inject_faults
from vpsvm.trainer.training.pipeline import train

TRAINING = "impact-0.0_vibration-1,impact-0.5_vibration-1,impact-0.8_vibration-0.2"
TEST = "impact-0.2_vibration-0.5,impact-1.0_vibration-0.0,impact-1.0_vibration-1"
CHANNELS = ("accelerometer_board", "accelerometer_base")
DRAWS = 20


def shaker(records: str, channel: str) -> list[Recording]:
    return read_recordings([DATA / "shaker"], ReadOptions(records=records, channel=channel))


def with_faults(recordings: Sequence[Recording], *seeds: int) -> list[Recording]:
    rngs = map(np.random.default_rng, seeds)
    return [inject_faults(recording, rng) for rng in rngs for recording in recordings]


def stuck_at_rail(recording: Recording, rng: np.random.Generator) -> Recording:
    """Faults of a kind that training never sees: samples replaced by the converter's limit."""
    signal, starts = recording.signal.copy(), np.arange(100, len(recording) - 300, 300)
    starts += rng.integers(0, 200, len(starts))
    rail = 2 * np.abs(signal).max()
    for start in starts:
        signal[start : start + rng.integers(1, 4)] = rng.choice([-rail, rail])
    return replace(recording, signal=signal, events=Events(starts, np.full(len(starts), FAULT)))


def streamed(model: Model, clean: Sequence[Recording]) -> list[str]:
    """Return one row of figures from raw samples through the generated C."""
    code, rng = generate(model), np.random.default_rng(0)
    faulty = with_faults(clean, *range(1000, 1000 + DRAWS))
    with HostTarget(code) as host:
        simulated, stuck, untouched = (
            stream_recordings(model, code.interface, host, recordings)
            for recordings in (faulty, [stuck_at_rail(each, rng) for each in clean], clean)
        )
        agreement = compare_streams(model, code.interface, faulty, host)
    assert simulated.score
    assert stuck.score
    found = simulated.score.classes[FAULT]
    return [
        f"{found.support:,}",
        f"{found.sensitivity:.1%} / {found.positive_predictivity:.1%}",
        f"{found.f1:.3f}",
        f"{stuck.score.classes[FAULT].f1:.3f}",
        f"{untouched.counts[FAULT]} of {sum(untouched.counts.values())}",
        f"{agreement.event_agreement:.3%} of {agreement.events:,}",
    ]


def on_chip(model: Model, recording: Recording) -> list[str]:
    """Return the size of the generated C, and its modelled cycles."""
    code = generate(model)
    cost = measure_stream(code, code.interface.encode_samples(recording.signal[:4000]))
    figures = (cost.flash_bytes, cost.ram_bytes, cost.cycles.mean(), cost.cycles.max())
    return [model.arithmetic, *(f"{figure:,.0f}" for figure in figures)]


def whole_detector() -> None:
    rows, costs = [], []
    for channel in CHANNELS:
        training, test = shaker(TRAINING, channel), shaker(TEST, channel)
        clean, listed = (train(each, "spikes") for each in (training, with_faults(training, 0)))
        fixed = replace(clean, arithmetic="q15")
        for kind, model in (("clean", clean), ("listed faults", listed), ("clean, in q15", fixed)):
            rows.append([channel.removeprefix("accelerometer_"), kind, *streamed(model, test)])
        costs = costs or [on_chip(model, with_faults(test, 0)[0]) for model in (clean, fixed)]
    header = ["sensor", "trained on", "faults", "Se / +P", "F1", "F1, stuck at rail"]
    print_table([*header, "alarms on untouched peaks", "C = Python"], rows)
    print_table(["", "flash, bytes", "state, bytes", "cycles a sample", "at worst"], costs)


def classifiers(extras: int, seed: int) -> dict[str, Any]:
    return {
        "VP-SVM": VPSVC(n_basis=3, n_extras=extras, random_state=seed),
        "SVM": SVC(),
        "random forest": RandomForestClassifier(random_state=seed),
        "decision tree": DecisionTreeClassifier(random_state=seed),
        "naive Bayes": GaussianNB(),
        "gradient boosting": GradientBoostingClassifier(random_state=seed),
    }


def eight_peaks() -> None:
    training, test = shaker(TRAINING, CHANNELS[0]), shaker(TEST, CHANNELS[0])
    front_end = Spikes.design(training, RecipeOptions())
    length, results = front_end.layout.length, dict[tuple[int, str], list[list[float]]]()
    for seed in range(DRAWS):
        pool, scored = (
            Dataset.join([front_end.windows(recording) for recording in recordings])
            for recordings in (with_faults(training, seed), with_faults(test, 1000 + seed))
        )
        rng, faulty, truth = (
            np.random.default_rng(seed),
            pool.labels == FAULT,
            scored.labels == FAULT,
        )
        drawn = np.ravel([rng.choice(np.flatnonzero(side), 4, False) for side in (faulty, ~faulty)])
        for extras in (0, front_end.layout.extras):
            for name, classifier in classifiers(extras, seed).items():
                classifier.fit(pool.windows[drawn, : length + extras], faulty[drawn])
                called = classifier.predict(scored.windows[:, : length + extras])
                predictivity, sensitivity, f1, _ = precision_recall_fscore_support(
                    truth, called, average="binary", zero_division=0
                )
                figures = [accuracy_score(truth, called), sensitivity, predictivity, f1]
                results.setdefault((extras, name), []).append(figures)
    print(f"The last draw has {len(truth):,} test peaks, {truth.sum()} of them faults.\n")
    print_table(
        ["input", "classifier", "accuracy, %", "Se, %", "+P, %", "F1, %"],
        [
            [
                "with scalar features" if extras else "scalogram alone",
                name,
                *(
                    f"{100 * each.mean():.1f} ± {100 * each.std():.1f}"
                    for each in np.array(draws).T
                ),
            ]
            for (extras, name), draws in results.items()
        ],
    )


if __name__ == "__main__":
    whole_detector()
    eight_peaks()
