"""report.html: whether a build can be trusted, what its model learned, and how to repeat it."""

from collections.abc import Mapping
from typing import Any

from vpsvm.host.building.folder import Build
from vpsvm.host.reporting import descriptions as words
from vpsvm.host.reporting import model_plots, result_plots
from vpsvm.host.reporting.page import Code, Facts, Page, Section, Table
from vpsvm.host.reporting.verdicts import chip_verdict, model_verdict, warning_verdicts
from vpsvm.host.validation.results import Results

_MOST_SOURCES = 60


def build_page(build: Build, results: Results | None) -> Page:
    """Return the page. Without results it shows the model and the firmware's size alone."""
    sizes = {"flash": _kilobytes(build.flash_bytes), "RAM": _kilobytes(build.ram_bytes)}
    title = f"{build.model.front_end.recipe} model for the {build.board.part.name}"
    made = build.model.provenance
    if results is None:
        return Page(
            title=title,
            verdict="This build has not been tested yet.",
            tone="warning",
            detail="To score and validate it, give labelled data: vpsvm report DIR DATA",
            further=warning_verdicts(made.get("warnings", ()), made.get("notice")),
            highlights=sizes,
            sections=[
                _model(build, None),
                Section("On the chip", [result_plots.limits_plot(build, None)]),
                _repeating(build, ""),
            ],
        )

    validation, evaluation = results.validation, results.evaluation
    rarest = min(evaluation.classes.items(), key=lambda item: item[1].support or float("inf"))
    second_figure = {f"F1 of {rarest[0]}": words.percent(rarest[1].f1)}
    if evaluation.auc is not None:
        second_figure = {"area under the ROC curve": f"{evaluation.auc:.3f}"}
    cycles = validation.cycles and f"{validation.cycles:,}"
    first, second = model_verdict(results), chip_verdict(validation)
    if not validation.passed:
        first, second = second, first
    return Page(
        title=title,
        verdict=first.answer,
        tone=first.tone,
        detail=" ".join(first.details),
        further=[second, *warning_verdicts(results.warnings, made.get("notice"))],
        highlights={
            "accuracy": words.percent(evaluation.accuracy),
            **second_figure,
            **sizes,
            f"{validation.cycles_source} cycles": cycles,
        },
        sections=[
            _model(build, results),
            _accuracy(build, results),
            Section(
                "On the chip",
                [
                    Facts(words.agreement_facts(validation), "C against Python"),
                    Facts(words.cost_facts(validation), f"Cost in {validation.arithmetic}"),
                    result_plots.agreement_plot(results),
                    result_plots.limits_plot(build, validation),
                ],
            ),
            _repeating(build, results.command),
        ],
    )


def _model(build: Build, results: Results | None) -> Section:
    model, examples = build.model, results.examples if results else ()
    front = words.front_table(model)
    return Section(
        "What the model learned",
        [
            Facts(words.model_facts(model)),
            model.front_end.window_content or None,
            "The pictures show the first channel of each window."
            if model.classifier.layout.channels > 1 and not model.classifier.views
            else None,
            *model_plots.learned_plots(model, examples),
            front and Table(*front, "The search's front; the first row was chosen"),
        ],
    )


def _accuracy(build: Build, results: Results) -> Section:
    evaluation = results.evaluation
    return Section(
        f"Accuracy on {words.scored_on(results)}",
        [
            Table(*words.class_table(evaluation)),
            result_plots.confusion_plot(evaluation),
            result_plots.precision_recall_plot(results),
            result_plots.mistakes_plot(build.model, results) if results.mistakes else None,
            Table(*words.record_table(evaluation), "By record") if evaluation.records else None,
        ],
    )


def _repeating(build: Build, command: str) -> Section:
    made = build.model.provenance
    sources = [f"{source['name']} ({source['digest'][:8]})" for source in made.get("sources", ())]
    more = f", and {len(sources) - _MOST_SOURCES} more" if sources[_MOST_SOURCES:] else ""
    facts = {
        "seed": made.get("seed"),
        "parameters": _listed({**made.get("options", {}), **made.get("parameters", {})}, "="),
        "training rows": made.get("rows"),
        "training data (digest)": ", ".join(sources[:_MOST_SOURCES]) + more or None,
        "versions": _listed(made.get("versions", {}), " "),
        "compiler": build.compiler,
        "fingerprint": f"{build.code.interface.fingerprint:016x}",
    }
    return Section("To repeat this run", [Code(command) if command else None, Facts(facts)])


def _listed(values: Mapping[str, Any], between: str) -> str | None:
    return ", ".join(f"{name}{between}{value}" for name, value in values.items()) or None


def _kilobytes(count: int) -> str:
    return f"{count / 1024:.1f} KB"
