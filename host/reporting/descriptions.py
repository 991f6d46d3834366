"""Models and scores in words, shared by the console and the report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from vpsvm.host.boards.cores import CORES
from vpsvm.trainer.data.wording import counted

if TYPE_CHECKING:
    from vpsvm.host.validation.checking import Validation
    from vpsvm.host.validation.results import Results
    from vpsvm.trainer.evaluation.scoring import Evaluation
    from vpsvm.trainer.model.trained import Model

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
    step = model.front_end.window_step
    window = f"{layout.length} {step}s" + f" in {layout.channels} channels" * (layout.channels > 1)
    centers = "" if kernel.name == "linear" else ", " + counted(len(classifier.centers), "centre")
    features = {
        "basis": f"{basis.size} {basis.form} Hermite functions, {1 / basis.dilation:.1f} {step}s "
        f"wide, at {step} {basis.shift:.1f}"
    }
    if views := classifier.views:
        features = {
            "view": ", ".join(
                f"{part.name} ({counted(part.width, 'feature')})" for part in views.parts
            )
        }
    extras = {"unknown": model.says_unknown, "probabilities": model.sharpness}
    return {
        "recipe": model.front_end.recipe + (f" at {rate:g} Hz" if rate else ""),
        "classes": ", ".join(model.labels),
        "window": window
        + (f", and {counted(layout.extras, 'more feature')}" if layout.extras else ""),
        **features,
        "kernel": f"{kernel.name} on {'features' if views else classifier.features}{centers}",
        "also gives": " and ".join(extra for extra, given in extras.items() if given) or None,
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
                chosen.get("basis", "sampled") if "n_basis" in chosen else chosen.get("view", "-"),
                chosen.get("n_basis") or chosen.get("n_features") or "-",
                "linear" if chosen.get("kernel") == "linear" else chosen.get("n_centers"),
                percent(trial["macro_f1"]),
                percent(trial["accuracy"]),
                *(f"{trial[key]:,}" if key in trial else "-" for key in ("cycles", "flash_bytes")),
            ]
        )
    return (
        "basis or view",
        "features",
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


def scored_on(results: Results) -> str:
    """Name the data that was scored."""
    return f"simulated {results.scored_on}" if results.simulated else results.scored_on


def where(validation: Validation) -> str:
    """Name the place where the validation ran."""
    names = {"host": "on the host", "emulator": "on the emulated chip", "qemu": "in QEMU"}
    names |= {name: f"on an emulated {core.title}" for name, core in CORES.items()}
    return names.get(validation.target, f"on {validation.target}")


def agreement_facts(validation: Validation) -> dict[str, object]:
    """Return how Python, the host's C and the firmware compare. None is for what is unknown."""

    def sameness(identical: bool | None, count: int | None, things: str) -> str | None:
        verdict = "bit for bit the same" if identical else "DIFFERENT"
        return None if identical is None else f"{verdict} on {count:,} {things}"

    def by_class(counts: dict[str, int]) -> str | None:
        return ", ".join(f"{count:,} of class {label}" for label, count in counts.items()) or None

    stream, lost = validation.stream, validation.accuracy_lost
    return {
        "C and Python": f"the same label on {percent(validation.label_agreement)} of "
        f"{validation.n:,} windows, scores within {validation.max_score_error:.1e}",
        "firmware and C": sameness(validation.bit_identical, validation.n_device, "windows"),
        "saturated": by_class(validation.saturated),
        "mislabelled by that": by_class(validation.saturated_mislabelled),
        "lost to q15": None
        if lost is None or validation.arithmetic != "q15"
        else f"{lost:.2%} of accuracy, at most {validation.f1_lost:.4f} of a class's F1",
        "stream, C and Python": stream
        and (
            f"the same on {percent(stream.event_agreement)} of {stream.events:,} events"
            if stream.events
            else "not compared, as neither finds an event"
        ),
        "stream, firmware and C": stream
        and sameness(stream.bit_identical, stream.device_samples, "samples"),
    }


def cost_facts(validation: Validation) -> dict[str, object]:
    """Return the memory and time that the firmware takes. None is for what is unknown."""
    chip, megahertz = validation.chip, validation.chip.clock_hz / 1e6
    per_sample = validation.instructions_per_sample
    stack, cycles, stream = validation.stack_bytes, validation.cycles, validation.stream
    unit = f"{validation.cycles_source} cycles"
    stages = (validation.stage_cycles or {}).items()
    return {
        "flash": validation.flash_bytes
        and f"{validation.flash_bytes:,} bytes of {chip.flash_bytes:,}",
        "RAM": validation.ram_bytes
        and f"{validation.ram_bytes:,} bytes of {chip.ram_bytes:,}, stack included",
        "stack": stack and f"{stack:,} bytes used",
        "one window": cycles
        and f"{cycles:,} {unit}, {cycles / megahertz:,.0f} us at {megahertz:g} MHz",
        "by stage": ", ".join(f"{stage} {count:,}" for stage, count in stages) or None,
        "instructions": validation.instructions and f"{validation.instructions:,} a window",
        "one sample": f"{stream.cycles_per_sample:,.0f} {unit}, at worst {stream.worst_cycles:,}"
        if stream and stream.cycles_per_sample
        else per_sample and f"{per_sample:,.0f} instructions",
    }
