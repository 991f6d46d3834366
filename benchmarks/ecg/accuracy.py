"""Models trained on DS1, scored on people who are not in it."""

from collections.abc import Sequence

import numpy as np

from benchmarks.common import print_table
from benchmarks.ecg.subjects import (
    ds1_model,
    errors,
    noisy,
    pooled,
    rates,
    recordings,
    scaled,
    streamed,
)
from vpsvm.codegen.generation import generate
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.streams import compare_streams
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.evaluation.scoring import ClassScore, score_labels
from vpsvm.trainer.evaluation.windows import evaluate, scored_windows
from vpsvm.trainer.recipes.base import RecipeOptions
from vpsvm.trainer.recipes.beats import AAMI_CLASSES
from vpsvm.trainer.simulation.noise import NOISES
from vpsvm.trainer.training.pipeline import train

RATES = ["Se, %", "+P, %", "F1"]
SAME_PERSON_AS_201 = "202"


def veb() -> None:
    model, test = ds1_model(), recordings("ds2")
    ways = _veb_by_record(test)
    rows = [[way, *rates(pooled(list(scores.values())))] for way, scores in ways.items()]
    for way, scores in ways.items():
        others = [score for name, score in scores.items() if name != SAME_PERSON_AS_201]
        rows.append([f"{way}, without {SAME_PERSON_AS_201}", *rates(pooled(others))])
    print_table(["DS2", *RATES], rows)
    _print_records(ways)

    windows, rows = scored_windows(model, test), []
    for arithmetic in ("f32", "q15"):
        code = generate(model, arithmetic=arithmetic)
        with HostTarget(code) as target:
            classes = target.predict(code.interface.encode_windows(windows.windows)).classes
            agreement = compare_streams(model, code.interface, test, target).event_agreement
        labels = np.array(model.labels)[classes]
        score = score_labels(windows.required_labels(), labels, model.labels).classes["V"]
        same = np.mean(labels == model.predict(windows.windows))
        rows.append([arithmetic, f"{score.f1:.4f}", f"{100 * same:.3f}", f"{100 * agreement:.3f}"])
    print_table(["C", "F1, annotated", "labels as in Python, %", "events as in Python, %"], rows)


def balanced() -> None:
    accuracies = []
    for seed in range(5):
        model = train(recordings("ds1"), "ecg", protocol="balanced", seed=seed)
        accuracies.append(100 * evaluate(model, recordings("ds2"), "balanced", seed).accuracy)
    draws = ", ".join(f"{accuracy:.2f}" for accuracy in accuracies)
    print_table(["accuracy, %", "draws"], [[f"{np.mean(accuracies):.2f}", draws]])


def three_classes() -> None:
    model = train(recordings("ds1"), "ecg", options=RecipeOptions(classes=AAMI_CLASSES))
    for name, test in {"DS2": recordings("ds2"), "svdb": recordings(None, "svdb")}.items():
        result = evaluate(model, test)
        rows = [
            [label, *counts, *rates(result.classes[label])]
            for label, counts in zip(result.labels, result.confusion, strict=True)
        ]
        print_table([name, *(f"called {label}" for label in result.labels), *RATES], rows)


def svdb() -> None:
    for channel in ("0", "1"):
        ways = _veb_by_record(recordings(None, "svdb", channel))
        rows = [[way, *rates(pooled(list(scores.values())))] for way, scores in ways.items()]
        print_table([f"svdb, channel {channel}", *RATES], rows)
        _print_records(ways)


def noise() -> None:
    changes = {"none": scaled(1), "inverted": scaled(-1)}
    changes |= {f"gain {gain:g}": scaled(gain) for gain in (0.1, 10)}
    changes |= {kind: noisy(kind) for kind in NOISES}
    rows = []
    for name, change in changes.items():
        ways = _veb_by_record([change(source) for source in recordings("ds2")])
        rows.append([name, *(rates(pooled(list(way.values())))[-1] for way in ways.values())])
    print_table(["change", *(f"F1, {way}" for way in ways)], rows)


def _veb_by_record(test: Sequence[Recording]) -> dict[str, dict[str, ClassScore]]:
    annotated = evaluate(ds1_model(), test).records
    ways = {"annotated": {name: result.classes["V"] for name, result in annotated.items()}}
    for arithmetic in ("f32", "q15"):
        ways[f"stream, {arithmetic}"] = {
            replay.recording.name: replay.score.classes["V"]
            for replay in streamed(ds1_model(), test, arithmetic).records
        }
    return ways


def _print_records(ways: dict[str, dict[str, ClassScore]]) -> None:
    print_table(
        ["record", "V beats", "missed", "false", "missed, stream", "false, stream"],
        [
            [name, score.support, *errors(score), *errors(ways["stream, f32"][name])]
            for name, score in ways["annotated"].items()
        ],
    )
