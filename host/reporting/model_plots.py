"""Pictures of what a model has learned."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure

from vpsvm.host.reporting import view_plots
from vpsvm.host.reporting.look import FAINT, GREY, INK, Plot, colour, plot
from vpsvm.host.reporting.view_axes import MOST_CLASSES as MOST_CLASSES
from vpsvm.host.reporting.view_axes import by_class, legend, signals_of, with_names
from vpsvm.host.reporting.view_axes import time_axis as time_axis
from vpsvm.host.validation.results import Example
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.classifier import decide
from vpsvm.trainer.svm.hermite import hermite_functions

_LEAST_FOR_SPECTRA = 8
_FUNCTIONS_DRAWN = 5
_LABEL_WIDTH = 48
_CURVE_POINTS = 280
_MOST_CENTERS = 64


def learned_plots(model: Model, examples: Sequence[Example]) -> list[Plot]:
    """Return every picture that suits this model. Most need examples."""
    classifier = model.classifier
    if classifier.views:
        plots = [view_plots.windows_plot(model, examples) if examples else None]
        plots += [view_plots.filters_plot(model, examples), view_plots.importance_plot(model)]
    else:
        plots = [basis_plot(model, examples)]
        plots += [reconstruction_plot(model, examples)] if examples else []
    if examples:
        of_samples = classifier.views or not model.front_end.window_content
        if of_samples and classifier.layout.length >= _LEAST_FOR_SPECTRA:
            plots.append(view_plots.spectra_plot(model, examples))
        plots.append(feature_plot(model, examples))
    if has_centers(model) and not classifier.views:
        plots.append(centers_plot(model))
    return [picture for picture in plots if picture]


def first_channel(model: Model, examples: Sequence[Example]) -> Floats:
    """Return the examples' first channel, in shape (examples, samples)."""
    return signals_of(model, examples)[:, 0]


@plot(height=4.2, wide=True)
def basis_plot(figure: Figure, model: Model, examples: Sequence[Example]) -> str:
    basis, (times, unit) = model.classifier.basis, time_axis(model)
    *above, below = figure.subplots(1 + bool(examples), sharex=True, squeeze=False)[:, 0]
    for axes in above:
        for index, members in by_class(examples).items():
            low, median, high = np.percentile(first_channel(model, members), [25, 50, 75], axis=0)
            axes.fill_between(times, low, high, color=colour(index), alpha=0.15, linewidth=0)
            axes.plot(times, median, color=colour(index), label=model.labels[index])
        axes.set_title("Typical windows")
        legend(axes)
    step = times[1] if len(times) > 1 else 1
    fine = np.linspace(0, basis.length - 1, _CURVE_POINTS)
    functions = hermite_functions(basis.dilation * (fine - basis.shift), basis.size)
    for order, function in reversed(list(enumerate(functions.T[:_FUNCTIONS_DRAWN]))):
        below.plot(fine * step, function, color=INK, alpha=0.6**order)
    below.set(title="The learned basis", xlabel=unit, yticks=[], xlim=(0, max(times[-1], 1)))

    position, width = basis.shift * step, step / basis.dilation
    for axes in (*above, below):
        axes.axvspan(
            position - width, position + width, color=FAINT, alpha=0.35, linewidth=0, zorder=0
        )
    return "Above, the median and quartiles of each class. " * bool(examples) + (
        f"The first {min(basis.size, _FUNCTIONS_DRAWN)} of {basis.size} Hermite functions lie at "
        f"{position:.1f} {unit}, with a width of {width:.1f} {unit} (shaded on either side)."
    )


@plot(height=2.3, wide=True)
def reconstruction_plot(figure: Figure, model: Model, examples: Sequence[Example]) -> str:
    basis, (times, unit) = model.classifier.basis, time_axis(model)
    classes = list(by_class(examples).items())[:4]
    shown = [(i, e) for i, members in classes for e in members[: 4 // len(classes)]]
    mean = first_channel(model, examples).mean(axis=0)
    smoother = basis.functions() @ basis.transform("coefficients")
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, (index, example) in zip(panels, shown, strict=True):
        window = first_channel(model, [example])[0]
        axes.plot(times, window, color=GREY, linewidth=0.8)
        axes.plot(times, mean + smoother @ (window - mean), color=colour(index))
        axes.set(title=model.labels[index], xlabel=unit)
    seen = "leaves out" if model.classifier.features == "highpass" else "keeps"
    return (
        "Windows (grey), and the mean window plus the Hermite expansion of their difference from "
        f"it. The classifier sees what the expansion {seen}."
    )


@plot(height=3.6)
def feature_plot(figure: Figure, model: Model, examples: Sequence[Example]) -> str:
    classifier, axes = model.classifier, figure.subplots()
    points = classifier.embed(np.array([example.window for example in examples]))
    truth = np.array([example.truth for example in examples])
    means = np.array([points[truth == index].mean(axis=0) for index in np.unique(truth)])
    separation = means.var(axis=0) / (points.var(axis=0) + 1e-12)
    per_channel = len(classifier.transform)
    projected = classifier.layout.channels * per_channel or len(separation)
    x, y = np.resize(np.argsort(-separation[:projected]), 2).tolist()

    for index in by_class(examples):
        own = points[truth == index]
        axes.scatter(own[:, x], own[:, y], 12, colour(index), alpha=0.6, label=model.labels[index])
    if has_centers(model):
        centers = classifier.centers[:_MOST_CENTERS]
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())  # Far centres would shrink the rest.
        axes.scatter(centers[:, x], centers[:, y], 22, INK, marker="+", linewidths=0.8)

    def name(feature: int) -> str:
        if classifier.views:
            name = classifier.views.feature_names(model.front_end.window_rate)[feature]
            return fill(with_names(model, name), _LABEL_WIDTH)
        channel, order = divmod(feature, per_channel)
        kind = "residual" if classifier.features == "highpass" else "coefficient"
        return f"{kind} {order}" + f" of channel {channel + 1}" * (classifier.layout.channels > 1)

    axes.set(xlabel=name(x), ylabel=name(y))
    axes.locator_params(nbins=5)
    legend(axes)
    crosses = " Crosses are kernel centres." * has_centers(model)
    return f"The two scaled features of the window that part the classes best.{crosses}"


@plot(height=3.6)
def centers_plot(figure: Figure, model: Model) -> str:
    classifier, (times, unit), axes = model.classifier, time_axis(model), figure.subplots()
    strengths = np.abs(classifier.weights).max(axis=1)
    shown = np.argsort(-strengths)[:_MOST_CENTERS]
    count = len(classifier.transform)
    scale = classifier.scale[:count]
    features = classifier.centers[shown, :count] / np.where(scale > 0, scale, np.inf)
    synthesis = np.linalg.pinv(classifier.transform, rtol=0.02)
    if classifier.features != "highpass":
        synthesis = classifier.basis.functions()
        synthesis = synthesis @ np.linalg.pinv(classifier.transform @ synthesis, rtol=0.02)
    waveforms = (features + classifier.offset[:count]) @ synthesis.T

    owners = decide(classifier.weights[shown])
    for waveform, owner, strength in zip(waveforms, owners, strengths[shown], strict=True):
        weight = strength / (strengths.max() or 1)
        axes.plot(times, waveform, color=colour(owner), alpha=0.2 + 0.7 * weight, linewidth=1)
    axes.set_xlabel(unit)
    return (
        f"{len(shown)} kernel centres drawn back as waveforms, in the colour of the class that "
        "each speaks for. Darker ones weigh more."
    )


def has_centers(model: Model) -> bool:
    """Tell whether the model's centres stand for windows, as those of a linear one do not."""
    return model.classifier.kernel.has_centers
