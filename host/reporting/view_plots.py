"""Pictures of what a model's views look at."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline
from scipy.signal import welch

from vpsvm.host.reporting.look import BLUE, FAINT, GREY, Plot, colour, plot
from vpsvm.host.reporting.view_axes import (
    by_class,
    channel_name,
    legend,
    signals_of,
    time_axis,
    with_names,
)
from vpsvm.host.validation.results import Example
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.views.bank.filters import LEAD, TAPS, Filter, outputs
from vpsvm.trainer.svm.views.bank.signals import halved
from vpsvm.trainer.svm.views.bank.view import Bank
from vpsvm.trainer.svm.views.spectrum import Spectrum

_COLUMNS = 4
_CHANNELS_DRAWN = 8
_FILTERS_DRAWN = 3
_FINE_TAPS = np.linspace(0, TAPS - 1, 30)
_FEATURES_LISTED = 12
_LONGEST_SEGMENT = 512
_DECIBELS_SHOWN = 90


def importances(classifier: Classifier) -> Floats:
    """Return how much each feature moves the scores, as shares that add up to 1."""
    centers, weights = classifier.centers, classifier.weights
    if classifier.kernel.has_centers:
        similarities = classifier.kernel(centers, centers)
        slopes = [
            classifier.kernel.gradients(centers, centers, similarities, column)[0]
            for column in weights.T
        ]
        moves = np.square(slopes).sum(axis=(0, 1))
    else:
        moves = np.square(weights.T @ centers).sum(axis=0)
    return moves / (moves.sum() or 1)


@plot(height=3.6, wide=True)
def importance_plot(figure: Figure, model: Model) -> str:
    views, shares, axes = model.classifier.views, importances(model.classifier), figure.subplots()
    assert views
    names = views.feature_names(model.front_end.window_rate)
    shown = np.argsort(-shares)[:_FEATURES_LISTED][::-1]
    axes.barh(np.arange(len(shown)), 100 * shares[shown], color=BLUE, height=0.6)
    axes.set_yticks(np.arange(len(shown)), [with_names(model, names[column]) for column in shown])
    axes.set_xlabel("share of the effect on the scores, %")
    if len(shown) == views.width:
        return "How much each chosen feature weighs."
    return f"The {len(shown)} of the {views.width} chosen features that weigh the most."


def windows_plot(model: Model, examples: Sequence[Example]) -> Plot:
    """Draw a typical window of each class, for the first few channels."""
    rows = -(-min(model.classifier.layout.channels, _CHANNELS_DRAWN) // _COLUMNS)
    return plot(height=0.9 + 1.8 * rows, wide=True)(_paint_windows)(model, examples)


def _paint_windows(figure: Figure, model: Model, examples: Sequence[Example]) -> str:
    channels, (times, unit) = model.classifier.layout.channels, time_axis(model)
    panels = _grid(figure, min(channels, _CHANNELS_DRAWN))
    for index, members in by_class(examples).items():
        signals = signals_of(model, [_typical(model, members)])[0]
        for axes, signal in zip(panels, signals, strict=False):
            axes.plot(times, signal, color=colour(index), linewidth=1, label=model.labels[index])
    for channel, axes in enumerate(panels):
        axes.set(title=channel_name(model, channel), xlabel=unit)
    legend(panels[0], below=figure)
    rest = f", in {len(panels)} of its {channels} channels" * (channels > len(panels))
    return f"A typical window of each class{rest}."


def filters_plot(model: Model, examples: Sequence[Example]) -> Plot | None:
    """Draw the weightiest filters over an example of each class, if the model has a bank."""
    views = model.classifier.views
    assert views
    for bank, start in zip(views.parts, views.starts, strict=False):
        if isinstance(bank, Bank) and examples:
            shares = importances(model.classifier)[start : start + bank.width]
            totals = np.bincount([pool.filter for pool in bank.pools], shares)
            ranked = [bank.filters[number] for number in np.argsort(-totals)]
            first = next((own for own in ranked if own.source.mixture == "channel"), ranked[0])
            filters = [own for own in ranked if own.source == first.source][:_FILTERS_DRAWN]
            rows = -(-len(by_class(examples)) // _COLUMNS)
            return plot(height=0.7 + 2.1 * rows, wide=True)(_paint_filters)(
                model, examples, filters
            )
    return None


def _paint_filters(
    figure: Figure, model: Model, examples: Sequence[Example], filters: Sequence[Filter]
) -> str:
    views, (times, unit), classes = model.classifier.views, time_axis(model), by_class(examples)
    assert views
    channel = filters[0].source.channel
    for axes, (index, members) in zip(_grid(figure, len(classes)), classes.items(), strict=True):
        typical = _typical(model, members)
        signal = signals_of(model, [typical])[0, channel]
        axes.plot(times, signal, color=GREY, linewidth=0.8)
        counts = views.quantiser(np.array([typical.window]), views.layout)
        counts = counts[:, : views.layout.channels * len(times)].reshape(1, -1, len(times))
        for rank, own in enumerate(filters):
            level = own.source(counts)
            for _ in range(own.level):
                level = halved(level)
            strongest = int(outputs([own], level).argmax())
            # A sample of a level stands for the middle of those that were merged into it.
            places = (strongest - LEAD + _FINE_TAPS + 0.5) * 2**own.level - 0.5
            shape = CubicSpline(np.arange(TAPS), own.taps)(_FINE_TAPS)
            shape *= np.ptp(signal) / 3 / (np.abs(shape).max() or 1)
            label = with_names(model, own.describe(model.front_end.window_rate))
            axes.plot(places * times[1], np.median(signal) + shape, color=colour(rank), label=label)
        axes.set(title=model.labels[index], xlabel=unit, xlim=(0, times[-1]))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(filters))
    return (
        f"A typical window of each class (grey: {channel_name(model, channel)}), with the filters "
        "on it that weigh the most, each where it responds most strongly."
    )


def spectra_plot(model: Model, examples: Sequence[Example]) -> Plot:
    """Draw the spectrum of each class, for every channel."""
    rows = -(-model.classifier.layout.channels // _COLUMNS)
    return plot(height=0.9 + 1.8 * rows, wide=True)(_paint_spectra)(model, examples)


def _paint_spectra(figure: Figure, model: Model, examples: Sequence[Example]) -> str:
    layout, rate = model.classifier.layout, model.front_end.window_rate
    unit = "Hz" if rate else f"cycles a {model.front_end.window_step}"
    panels = _grid(figure, layout.channels)
    for index, members in by_class(examples).items():
        segment = min(layout.length, _LONGEST_SEGMENT)
        frequencies, powers = welch(signals_of(model, members), rate or 1, nperseg=segment)
        medians = np.median(powers, axis=0)[:, 1:]
        for axes, median in zip(panels, medians, strict=True):
            floor = (median.max() or 1) * 10 ** (-_DECIBELS_SHOWN / 10)
            decibels = 10 * np.log10(np.maximum(median, floor))
            axes.plot(frequencies[1:], decibels, color=colour(index), label=model.labels[index])
    for channel, axes in enumerate(panels):
        axes.set(title=channel_name(model, channel), xlabel=unit)
    panels[0].set_ylabel("power density, dB")
    legend(panels[0], below=figure)

    shaded = False
    for part in model.classifier.views.parts if model.classifier.views else ():
        if isinstance(part, Spectrum):
            step = (rate or 1) / part.transform.size
            for channel, low, high in part.bands:
                ends = np.minimum([low + 0.5, high + 0.5], part.transform.bins) * step
                panels[channel].axvspan(*ends, color=FAINT, alpha=0.25, linewidth=0, zorder=0)
                shaded = True
    return "The median spectrum of each class." + " The bands that were chosen are shaded." * shaded


def _typical(model: Model, members: Sequence[Example]) -> Example:
    points = model.classifier.embed(np.array([member.window for member in members]))
    return members[int(np.square(points - np.median(points, axis=0)).sum(axis=1).argmin())]


def _grid(figure: Figure, count: int) -> list[Axes]:
    columns = min(count, _COLUMNS)
    return [figure.add_subplot(-(-count // columns), columns, place + 1) for place in range(count)]
