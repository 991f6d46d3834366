"""Prints the results that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from vpsvm.host.cli.console import show, show_facts, show_json, show_table
from vpsvm.host.reporting.descriptions import (
    agreement_facts,
    class_table,
    cost_facts,
    front_table,
    model_facts,
    percent,
    record_table,
    scored_on,
    where,
)
from vpsvm.trainer.support.errors import CheckFailed

if TYPE_CHECKING:
    from vpsvm.host.validation.checking import Validation
    from vpsvm.host.validation.results import Results
    from vpsvm.trainer.evaluation.scoring import Evaluation
    from vpsvm.trainer.model.trained import Model


def model_summary(model: Model) -> dict[str, Any]:
    """Return the object that `train --json` prints."""
    return {
        "recipe": model.front_end.recipe,
        "labels": model.labels,
        "n": model.provenance["rows"],
        "view": model.classifier.view,
        "n_basis": model.classifier.basis.size,
        "n_centers": len(model.classifier.centers),
        "search": model.provenance.get("search"),
        "threshold": model.provenance.get("threshold"),
    }


def show_model(model: Model) -> None:
    """Print what was trained, after the front that it was chosen from."""
    if front := front_table(model):
        show("Accuracy against cycles, on validation folds; the first was chosen", "bold")
        show_table(*front)
        show()
    show_facts("Model", model_facts(model))
    if notice := model.provenance.get("notice"):
        show(notice)


def show_evaluation(evaluation: Evaluation, origin: str = "") -> None:
    """Print the accuracy and the rates of each class."""
    show(f"Accuracy {percent(evaluation.accuracy)} on {evaluation.n:,} windows{origin}", "bold")
    show_table(*class_table(evaluation))
    if evaluation.auc is not None:
        show(f"  Area under the ROC curve: {evaluation.auc:.3f}")


def show_records(evaluation: Evaluation) -> None:
    """Print the rates of each record, where there are several."""
    if len(evaluation.records) > 1:
        show()
        show_table(*record_table(evaluation))


def show_validation(validation: Validation) -> None:
    """Print the verdict, the comparisons behind it, and the cost on the chip."""
    title = f"Validation FAILED {where(validation)}"
    if validation.passed:
        title = f"Validation passed {where(validation)}: the C matches Python"
    show_facts(title, agreement_facts(validation))
    show()
    show_facts(f"On the {validation.chip.name}, {validation.arithmetic}", cost_facts(validation))


def require_passed(validation: Validation) -> None:
    """End the command with status 1 unless the validation passed."""
    if not validation.passed:
        raise CheckFailed(" ".join(validation.failures))


def finish_deployment(model: Model, results: Results, folder: Path, json: bool) -> None:
    """Print all that `deploy` found, and fail if its validation did."""
    if json:
        show_json(results.to_dict())
    else:
        show_model(model)
        show()
        show_evaluation(results.evaluation, f" of {scored_on(results)}")
        show()
        show_validation(results.validation)
        show(f"\nWrote {folder / 'firmware.bin'} and {folder / 'report.html'}")
    require_passed(results.validation)
