"""Prints the results that several commands share."""

from typing import Any

from vpsvm.host.cli.console import percent, show, show_facts, show_table
from vpsvm.host.descriptions import class_table, front_table, model_facts, record_table
from vpsvm.trainer.model import Model
from vpsvm.trainer.scoring import Evaluation


def model_summary(model: Model) -> dict[str, Any]:
    """Return the object that `train --json` prints."""
    return {
        "recipe": model.front_end.recipe,
        "labels": model.labels,
        "n": model.provenance["rows"],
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


def show_evaluation(evaluation: Evaluation, where: str = "") -> None:
    """Print the accuracy and the rates of each class."""
    show(f"Accuracy {percent(evaluation.accuracy)} on {evaluation.n:,} windows{where}", "bold")
    show_table(*class_table(evaluation))


def show_records(evaluation: Evaluation) -> None:
    """Print the rates of each record, where there are several."""
    if len(evaluation.records) > 1:
        show()
        show_table(*record_table(evaluation))
