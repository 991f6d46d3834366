"""Pictures of how a model did, and of what its firmware takes."""

import numpy as np
from matplotlib.figure import Figure

from vpsvm.host.building.folder import Build
from vpsvm.host.reporting.look import BLUE, FAINT, GREY, INK, SHADES, colour, plot
from vpsvm.host.reporting.model_plots import MOST_CLASSES, first_channel, time_axis
from vpsvm.host.validation.checking import Validation
from vpsvm.host.validation.results import Results
from vpsvm.trainer.evaluation.scoring import Evaluation
from vpsvm.trainer.model.trained import Model

_MOST_NUMBERED_CLASSES = 12
_SMALLEST_ERROR = 1e-9


@plot(height=3.4)
def confusion_plot(figure: Figure, evaluation: Evaluation) -> str:
    axes, counts = figure.subplots(), evaluation.confusion
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    edges = np.arange(len(counts) + 1) - 0.5
    axes.pcolormesh(edges, edges, shares, cmap=SHADES, vmin=0, vmax=1)
    if len(counts) <= _MOST_NUMBERED_CLASSES:
        for (row, column), count in np.ndenumerate(counts):
            ink = "white" if shares[row, column] > 0.6 else INK
            axes.text(column, row, f"{count:,}", ha="center", va="center", color=ink)
        slanted = max(map(len, evaluation.labels)) * len(counts) > 40
        axes.set_xticks(range(len(counts)), evaluation.labels, rotation=90 * slanted)
        axes.set_yticks(range(len(counts)), evaluation.labels)
    axes.set(xlabel="predicted", ylabel="true", aspect=1, ylim=edges[[-1, 0]])
    axes.spines[:].set_visible(False)
    return "Windows by true and predicted class, shaded by their share of the true class."


@plot(height=3.4)
def precision_recall_plot(figure: Figure, results: Results) -> str:
    axes, evaluation, lines = figure.subplots(), results.evaluation, {}
    for label, points in list(results.curves.items())[:MOST_CLASSES]:
        ink, score = colour(evaluation.labels.index(label)), evaluation.classes[label]
        (lines[label],) = axes.plot(*np.transpose(points), color=ink)
        if score.claimed:
            axes.plot(score.hits / score.support, score.hits / score.claimed, "o", color=ink)
    axes.set(xlabel="sensitivity (recall)", ylabel="precision", xlim=(0, 1.02), ylim=(0, 1.02))
    axes.grid()
    axes.legend(lines.values(), lines.keys(), loc="lower left")
    return "What moving the threshold would give. Dots mark the model as it is."


@plot(height=3.8, wide=True)
def mistakes_plot(figure: Figure, model: Model, results: Results) -> str:
    times, unit = time_axis(model)
    panels = figure.subplots(2, 4, sharex=True).ravel()
    for axes, mistake in zip(panels, results.mistakes, strict=False):
        if peers := [example for example in results.examples if example.truth == mistake.truth]:
            axes.plot(times, np.median(first_channel(model, peers), axis=0), color=FAINT)
        axes.plot(times, first_channel(model, [mistake])[0], color=colour(mistake.truth))
        labels = model.labels[mistake.truth], model.labels[mistake.predicted]
        axes.set_title("{} taken for {}".format(*labels) + f"\n{mistake.place[-30:]}", size=8.5)
    for axes in panels[len(results.mistakes) :]:
        axes.set_axis_off()
    return f"The most confident mistakes, over the median of their true class, against {unit}."


@plot(height=2.8)
def agreement_plot(figure: Figure, results: Results) -> str:
    axes = figure.subplots()
    errors = np.maximum([example.c_error for example in results.examples], _SMALLEST_ERROR)
    edges = np.geomspace(_SMALLEST_ERROR, max(errors.max(), 1), 55)
    axes.hist(errors, edges.tolist(), color=BLUE)
    axes.set(xscale="log", xlabel="difference in score", ylabel="windows")
    axes.set_xticks([1e-9, 1e-6, 1e-3, 1], ["1e-9 or less", "1e-6", "0.001", "1"])
    axes.minorticks_off()
    return f"The C against Python on {len(errors)} of the windows. The SVM's margin is 1."


@plot(height=2.8)
def limits_plot(figure: Figure, build: Build, validation: Validation | None) -> str:
    chip = build.board.part
    shares = {
        "flash": build.flash_bytes / chip.flash_bytes,
        "RAM": build.ram_bytes / chip.ram_bytes,
    }
    if validation and validation.stack_bytes:
        reserved = [build.image.symbol(name).address for name in ("stack_top", "stack_limit")]
        shares["reserved stack"] = validation.stack_bytes / (reserved[0] - reserved[1])
    if validation and validation.stream and validation.stream.worst_cycles:
        period = chip.clock_hz / build.code.interface.stream_rate
        shares["sample period"] = validation.stream.worst_cycles / period

    axes, rows = figure.subplots(), range(len(shares))
    axes.barh(rows, 1, 0.5, color=FAINT, alpha=0.5)
    axes.barh(rows, list(shares.values()), 0.5, color=BLUE)
    for row, share in enumerate(shares.values()):
        axes.text(1.03, row, f"{share:.1%}", va="center", color=GREY)
    axes.set_yticks(rows, list(shares))
    axes.set(xticks=[], xlim=(0, 1.18), ylim=(max(len(shares), 3) - 0.5, -0.5))
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    return "The share that the firmware takes, at worst, of each limit."
