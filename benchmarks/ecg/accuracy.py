"""Models trained on DS1, scored on DS2 and on the harder records of svdb."""

from collections.abc import Sequence

from benchmarks.common import print_table
from benchmarks.ecg.subjects import ds1_model, errors, noisy, pooled, rates, recordings, streamed
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.evaluation.windows import evaluate
from vpsvm.trainer.recipes.base import RecipeOptions
from vpsvm.trainer.recipes.beats import AAMI_CLASSES
from vpsvm.trainer.simulation.noise import NOISES
from vpsvm.trainer.training.pipeline import train

HEADER = ["DS2", "Se, %", "+P, %", "F1"]
SAME_PERSON_AS_201 = "202"


def veb() -> None:
    test = recordings("ds2")
    scores = {r.recording.name: r.score.classes["V"] for r in streamed(ds1_model(), test).records}
    others = [score for name, score in scores.items() if name != SAME_PERSON_AS_201]
    rows = [
        ["from raw samples, f32", *rates(pooled(list(scores.values())))],
        ["from raw samples, q15", *_streamed_rates(test)],
        [f"without {SAME_PERSON_AS_201}", *rates(pooled(others))],
        ["at annotated positions", *rates(evaluate(ds1_model(), test).classes["V"])],
    ]
    print_table(HEADER, rows)
    print_table(
        ["record", "V beats", "missed", "false"],
        [[name, score.support, *errors(score)] for name, score in scores.items()],
    )


def balanced() -> None:
    model = train(recordings("ds1"), "ecg", protocol="balanced")
    accuracy = evaluate(model, recordings("ds2"), "balanced").accuracy
    print_table(["accuracy, %"], [[f"{100 * accuracy:.2f}"]])


def three_classes() -> None:
    model = train(recordings("ds1"), "ecg", options=RecipeOptions(classes=AAMI_CLASSES))
    scores = streamed(model, recordings("ds2"), "q15").score.classes
    print_table(HEADER, [[label, *rates(score)] for label, score in scores.items()])


def svdb() -> None:
    print_table(HEADER[1:], [_streamed_rates(recordings(None, "svdb-more"))])


def noise() -> None:
    rows = [[kind, *_streamed_rates(list(map(noisy(kind), recordings("ds2"))))] for kind in NOISES]
    print_table(HEADER, rows)


def _streamed_rates(test: Sequence[Recording]) -> list[str]:
    return rates(streamed(ds1_model(), test, "q15").score.classes["V"])
