"""Models and scores in words, shared by the console and the report."""

from collections.abc import Sequence

from vpsvm.trainer.model import Model
from vpsvm.trainer.scoring import Evaluation

Table = tuple[Sequence[str], list[Sequence[object]]]
"""A header and its rows."""


def percent(fraction: float | None) -> str:
    """Format a rate; one with no cases behind it is a dash."""
    return "-" if fraction is None else f"{fraction:.2%}"


def model_facts(model: Model) -> dict[str, object]:
    """Return what the model is made of."""
    classifier = model.classifier
    basis, layout, kernel = classifier.basis, classifier.layout, classifier.kernel
    rate = getattr(model.front_end, "rate", None)
    window = f"{layout.length} samples" + (
        f" in {layout.channels} channels" * (layout.channels > 1)
    )
    centers = "" if kernel.name == "linear" else f", {len(classifier.centers):,} centres"
    return {
        "recipe": model.front_end.recipe + (f" at {rate:g} Hz" if rate else ""),
        "classes": ", ".join(model.labels),
        "window": window + (f", and {layout.extras} more features" if layout.extras else ""),
        "basis": f"{basis.size} {basis.form} Hermite functions, {1 / basis.dilation:.1f} samples "
        f"wide, at sample {basis.shift:.1f}",
        "kernel": f"{kernel.name} on {classifier.features}{centers}",
    }


def front_table(model: Model) -> Table | None:
    """Return the search's front of accuracy against cycles, if there was a search."""
    if "search" not in model.provenance:
        return None
    rows: list[Sequence[object]] = []
    for trial in model.provenance["search"]["front"]:
        chosen = {**model.front_end.estimator_defaults, **trial["parameters"]}
        rows.append(
            [
                chosen.get("basis", "sampled"),
                chosen["n_basis"],
                "linear" if chosen.get("kernel") == "linear" else chosen["n_centers"],
                percent(trial["macro_f1"]),
                percent(trial["accuracy"]),
                *(f"{trial[key]:,}" if key in trial else "-" for key in ("cycles", "flash_bytes")),
            ]
        )
    return (
        "basis",
        "functions",
        "centres",
        "mean F1",
        "accuracy",
        "modelled cycles",
        "flash",
    ), rows


def class_table(evaluation: Evaluation) -> Table:
    """Return the rates of each class."""
    return ("class", "windows", "sensitivity", "predictivity", "F1"), [
        [label, f"{s.support:,}", *map(percent, (s.sensitivity, s.positive_predictivity, s.f1))]
        for label, s in evaluation.classes.items()
    ]


def record_table(evaluation: Evaluation) -> Table:
    """Return a row for each record, with the rates of every class but the most common."""
    common = max(evaluation.labels, key=lambda label: evaluation.classes[label].support)
    shown = [label for label in evaluation.labels if label != common] * (len(evaluation.labels) < 4)
    header = [f"{label}{column}" for label in shown for column in ("", " Se", " +P")]
    rows: list[Sequence[object]] = []
    for name, record in evaluation.records.items():
        cells = [name, f"{record.n:,}", percent(record.accuracy)]
        for score in map(record.classes.__getitem__, shown):
            cells += [
                f"{score.support:,}",
                *map(percent, (score.sensitivity, score.positive_predictivity)),
            ]
        rows.append(cells)
    return ("record", "windows", "accuracy", *header), rows
