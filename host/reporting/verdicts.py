"""Two questions that are kept apart: is the model good, and does the chip match Python?"""

from collections.abc import Sequence

from vpsvm.host.reporting import descriptions as words
from vpsvm.host.reporting.page import Tone, Verdict
from vpsvm.host.validation.checking import Validation
from vpsvm.host.validation.results import Results
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.recipes.base import UNKNOWN

_GOOD_F1 = 0.9
"""For every class."""
_POOR_SKILL = 0.5
"""Of the way from guessing to a perfect balanced accuracy."""
_FEW_WINDOWS = 30


def model_verdict(results: Results) -> Verdict:
    """Say how often the model was right. Only a clean test that every class passes is good."""
    evaluation = results.evaluation
    present = {label: score for label, score in evaluation.classes.items() if score.support}
    label, weakest = min(present.items(), key=lambda item: item[1].f1 or 0)
    guessing = 1 / max(len(present), 2)

    doubts = []
    if results.scored_on == "training data":
        doubts.append("It has seen these windows, so this says little about new ones.")
    if untested := [name for name in evaluation.labels if name not in {*present, UNKNOWN}]:
        doubts.append(f"The data has no window of {listed(untested)}, so that is untested.")
    if results.simulated:
        doubts.append("Real signals are harder than simulated ones.")
    if evaluation.n < _FEW_WINDOWS:
        doubts.append("So few windows make this figure uncertain.")
    if results.warnings:
        doubts.append("Read the warnings below before you trust this figure.")

    tone: Tone = "good"
    opening = "The model is right"
    if evaluation.balanced_accuracy < guessing + _POOR_SKILL * (1 - guessing):
        tone, opening = "bad", "The model is poor: it is right"
    elif doubts or (weakest.f1 or 0) < _GOOD_F1:
        tone = "warning"
    return Verdict(
        f"{opening} on {words.percent(evaluation.accuracy)} of "
        f"{counted(evaluation.n, 'window')} of {words.scored_on(results)}.",
        tone,
        [f"Its weakest class is {label}, with an F1 of {words.percent(weakest.f1)}.", *doubts],
    )


def chip_verdict(validation: Validation) -> Verdict:
    """Say whether the C computes what was trained. That is never green, since it is no praise."""
    where = words.where(validation)
    if not validation.passed:
        return Verdict(f"Failed {where}: do not use this firmware.", "bad", validation.failures)
    detail = "That proves the code, and not the model."
    if validation.cycles_source == "modelled":
        detail += " No physical board took part, and cycle counts are modelled."
    return Verdict(f"Passed {where}: the C computes what was trained.", "neutral", [detail])


def warning_verdicts(warnings: Sequence[str], notice: str | None) -> list[Verdict]:
    """Return a box for the warnings, and one for what the model's makers say of it, if any."""
    boxes = [Verdict(counted(len(warnings), "warning"), "warning", warnings)] if warnings else []
    return [*boxes, Verdict(notice)] if notice else boxes
