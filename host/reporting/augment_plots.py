"""Plots of generated data. What is real is grey, and what is generated is blue."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.signal import spectrogram

from vpsvm.host.reporting.look import BLUE, GREY, INK, ORANGE, SHADES, plot
from vpsvm.trainer.augmentation.scaling import Scaling, principal_axes
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.synthesis.dimension import IntrinsicDimension
from vpsvm.trainer.manifold.synthesis.gaps import FilledChannel
from vpsvm.trainer.manifold.synthesis.rhythm import Fundamental
from vpsvm.trainer.manifold.synthesis.series import SeriesCopies
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.layout import Layout

_MOST_LINES, _MOST_POINTS, _MOST_SAMPLES = 12, 700, 2500
_COMPARED_SAMPLES = 400  # Any more, and one line hides the other.


@plot()
def overlaid_rows(figure: Figure, real: Floats, made: Floats, title: str) -> str:
    panels = figure.subplots(2, sharex=True, sharey=True)
    for axes, rows, shade, name in zip(
        panels, (real, made), (GREY, BLUE), ("real", "generated"), strict=True
    ):
        axes.plot(_some(rows, _MOST_LINES).T, color=shade, alpha=0.6, linewidth=0.8)
        axes.set(ylabel=name)
    panels[0].set(title=title)
    panels[1].set(xlabel="sample")
    return "Some real rows, and some generated ones."


@plot()
def principal_plane(figure: Figure, real: Floats, made: Floats, title: str) -> str:
    scaled = Scaling.of_rows(real, Layout(real.shape[1])).apply
    real, made = scaled(_some(real, _MOST_POINTS)), scaled(_some(made, _MOST_POINTS))
    mean = real.mean(axis=0)
    plane, _ = principal_axes(real - mean, 2)
    plane = np.pad(plane, ((0, 2 - len(plane)), (0, 0)))
    axes = figure.subplots()
    axes.plot(*plane @ (made - mean).T, ".", color=BLUE, alpha=0.5, mew=0, label="generated")
    axes.plot(*plane @ (real - mean).T, "+", color=INK, markersize=4, mew=0.7, label="real")
    axes.set(title=title, xlabel="first principal component", ylabel="second")
    figure.legend(loc="outside upper left", ncols=2)
    return "Generated rows should fill the space between the real ones, and not leave it."


@plot()
def singular_values(figure: Figure, classes: Mapping[str, IntrinsicDimension]) -> str:
    axes = figure.subplots()
    for estimate in classes.values():
        values = np.maximum(estimate.singular_values, 1e-4)
        axes.semilogy(np.arange(1, len(values) + 1), values, ".-")
    axes.set(xlabel="direction", ylabel="singular value, over the largest")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    axes.legend(axes.lines, list(classes), title="class")
    return "The Jacobian has one large singular value for each dimension."


@plot()
def estimates_by_partition(figure: Figure, classes: Mapping[str, IntrinsicDimension]) -> str:
    axes = figure.subplots()
    for estimate in classes.values():
        axes.plot(list(estimate.by_partition), list(estimate.by_partition.values()), ".-")
    axes.set(xlabel="regressors", ylabel="estimated dimension", ylim=(0, axes.get_ylim()[1] + 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return "An estimate to trust stays level as regressors are added."


@plot(height=2.6, wide=True)
def signal(figure: Figure, made: Recording) -> str:
    values = made.signal[: 2 * _MOST_SAMPLES, 0]
    axes = figure.subplots()
    axes.plot(np.arange(len(values)) / made.rate, values, linewidth=0.9)
    axes.set(xlabel="seconds")
    return "The generated signal, from its start."


@plot(height=2.4, wide=True)
def frequency(figure: Figure, made: Recording, starts: Ints, fundamental: Fundamental) -> str:
    edges = starts[:200] / made.rate
    seconds = np.linspace(0, edges[-1] or len(made) / made.rate, 1000)
    axes = figure.subplots()
    axes.plot(seconds, fundamental.at(seconds), color=GREY, label="asked for")
    axes.plot((edges[:-1] + edges[1:]) / 2, 1 / np.diff(edges), ".", color=BLUE, label="each cycle")
    axes.set(xlabel="seconds", ylabel="Hz", ylim=(0, 1.1 * axes.get_ylim()[1]))
    figure.legend(loc="outside upper left", ncols=2)
    return "The fundamental frequency."


@plot(height=2.8, wide=True)
def series_and_copy(figure: Figure, series: Floats, copy: Floats) -> str:
    axes = figure.subplots()
    axes.plot(series[:_COMPARED_SAMPLES], color=GREY, alpha=0.6, label="series")
    axes.plot(copy[:_COMPARED_SAMPLES], color=BLUE, linewidth=0.8, label="first copy")
    axes.set(xlabel="sample")
    figure.legend(loc="outside upper left", ncols=2)
    return "The series and its first copy, from the start."


@plot()
def principal_curve(figure: Figure, made: SeriesCopies) -> str:
    axes = figure.subplots()
    axes.plot(*made.trajectory[:_MOST_POINTS, [0, -1]].T, ".", color=GREY, alpha=0.5, mew=0)
    axes.plot(*made.curve[:, [0, -1]].T, color=BLUE)
    later = (made.embedding - 1) * made.lag
    axes.set(xlabel="a sample, standardised", ylabel=f"{later} samples later")
    return "The delay embedding, and the first nonlinear component through it."


@plot()
def quantiles(figure: Figure, series: Floats, copy: Floats) -> str:
    real, made = (np.nanquantile(one, np.linspace(0.005, 0.995, 100)) for one in (series, copy))
    axes = figure.subplots()
    axes.plot(real, real, color=GREY, linewidth=0.8)
    axes.plot(real, made, ".", color=BLUE)
    axes.set(xlabel="quantiles of the series", ylabel="of the first copy")
    return "Points on the line mean that the copy keeps the distribution."


@plot(height=2.6, wide=True)
def spectrograms(figure: Figure, series: Floats, copy: Floats, rate: float) -> str:
    pair = np.column_stack([series, copy])[: 40 * _MOST_SAMPLES]
    pair = np.nan_to_num(Scaling.of_columns(series[np.isfinite(series)]).apply(pair))
    daily = rate < 1 / 60
    rate *= 86_400 if daily else 1
    segment = min(128, len(pair) // 4)
    frequencies, _, power = spectrogram(pair.T, rate, "hann", segment, segment // 2)
    decibels = 10 * np.log10(power / (power.max() or 1) + 1e-6)
    extent = (0, len(pair) / rate, 0, frequencies[-1])
    panels = figure.subplots(1, 2, sharey=True)
    for axes, image, name in zip(panels, decibels, ("series", "first copy"), strict=True):
        axes.imshow(image, SHADES, aspect="auto", origin="lower", extent=extent, vmin=-60, vmax=0)
        axes.set(title=name, xlabel="days" if daily else "seconds")
    panels[0].set(ylabel="cycles a day" if daily else "Hz")
    return "Power by time and frequency, over 60 dB. Copies lose the weakest detail."


@plot(height=3.0, wide=True)
def filled_gap(figure: Figure, recorded: Floats, made: FilledChannel, rate: float) -> str:
    rows = np.flatnonzero(made.filled)
    rows = rows[rows < rows[0] + _MOST_SAMPLES]
    margin = max((rows[-1] - rows[0]) // 5, 20)
    shown = np.arange(max(rows[0] - margin, 0), min(rows[-1] + margin, len(recorded)))
    inside = np.where(np.convolve(made.filled[shown], [1, 1, 1], "same"), 1, np.nan)
    axes = figure.subplots()
    axes.plot(shown / rate, recorded[shown], color=GREY, alpha=0.6, label="recorded")
    for values, shade, name in (
        (made.linear, ORANGE, "linear regression"),
        (made.signal, BLUE, "filled"),
    ):
        axes.plot(shown / rate, inside * values[shown], color=shade, linewidth=0.8, label=name)
    axes.set(xlabel="seconds")
    figure.legend(loc="outside upper left", ncols=3)
    return "The first gap, and its surroundings."


def _some(rows: Floats, most: int) -> Floats:
    return rows[np.random.default_rng(0).permutation(len(rows))[:most]]
