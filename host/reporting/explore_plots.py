"""The plots of an exploration."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpsvm.host.reporting.look import BLUE, FAINT, GREY, INK, RED, plot
from vpsvm.trainer.manifold.exploration.analysis import Exploration
from vpsvm.trainer.manifold.exploration.cycles import RATE
from vpsvm.trainer.manifold.exploration.respiration import Respiration
from vpsvm.trainer.support.arrays import Floats, Ints

_MOST_DOTS = 15_000
_MOST_TRACES = 60
_EXCERPT_SECONDS = 12
_ERAS = 6
_SERIES = 4
_BY_TIME = colormaps["viridis"]


@plot()
def shapes(figure: Figure, found: Exploration) -> str:
    axes = _wave_axes(figure, found)
    for rows, shade, label in _classes(found):
        waves = found.cycles.waves[_thin(rows, _MOST_TRACES)]
        axes.plot(_milliseconds(found), waves.T, color=shade, linewidth=0.6, alpha=0.3)
        axes.plot([], [], color=shade, label=f"{label} ({len(rows):,})")
    axes.legend(loc="upper right")
    return "Cycles from across the recording, laid over one another."


@plot()
def shape_map(figure: Figure, found: Exploration) -> str:
    axes = figure.subplots()
    for rows, shade, _ in _classes(found):
        across, up = found.coordinates[_thin(rows), :2].T
        axes.scatter(across, up, s=7, color=shade, alpha=0.55)
    axes.set(xlabel="coordinate 1", ylabel="coordinate 2")
    return "The diffusion map. Each dot is a cycle, and like shapes lie close."


@plot(height=2.2, wide=True)
def excerpt(figure: Figure, found: Exploration) -> str:
    axes, recording = figure.subplots(), found.recording
    flagged = found.samples[found.ectopic]
    size = max(round(_EXCERPT_SECONDS * recording.rate), 2)
    start = max(flagged[len(flagged) // 2] - size // 2, 0) if len(flagged) else 0
    signal = recording.signal[start : start + size, 0]
    axes.plot((start + np.arange(len(signal))) / recording.rate, signal, color=INK, linewidth=0.7)
    shown = (found.samples >= start) & (found.samples < start + size)
    top = axes.get_xaxis_transform()
    for rows, shade, _ in _classes(found):
        times = found.seconds[rows[shown[rows]]]
        axes.plot(times, np.ones(len(times)), "v", color=shade, ms=5, transform=top, clip_on=False)
    axes.margins(x=0, y=0.12)
    axes.set(xlabel="seconds", ylabel=recording.units[0])
    return f"The signal as recorded, {'round a flagged cycle' if len(flagged) else 'at its start'}."


@plot(height=4.2, wide=True)
def series(figure: Figure, found: Exploration) -> str:
    times, unit = _timescale(found.seconds)
    for column, axes in enumerate(figure.subplots(_SERIES, sharex=True)):
        for rows, shade, _ in _classes(found):
            axes.scatter(
                times[_thin(rows)], found.coordinates[_thin(rows), column], s=3, color=shade
            )
        axes.set_ylabel(f"coordinate {column + 1}")
        axes.margins(x=0.005)
    axes.set_xlabel(unit)
    figure.align_ylabels()
    return (
        "The embedding as time series. Jumps are changes of beat type, slow bends are drift of "
        "the usual shape, and embedding.csv holds every coordinate."
    )


@plot()
def trajectory(figure: Figure, found: Exploration) -> str:
    axes, usual = figure.subplots(), np.flatnonzero(found.labels == "N")
    rows = _thin(usual if len(usual) else np.arange(len(found.cycles)))
    times, unit = _timescale(found.seconds)
    # Where odd cycles take the first coordinates, the usual ones move along later ones.
    spreads = np.subtract(*np.quantile(found.coordinates[rows], [0.75, 0.25], axis=0))
    pair = np.sort(np.argsort(-spreads)[:2])
    points = found.coordinates[rows][:, pair]
    dots = axes.scatter(points[:, 0], points[:, 1], c=times[rows], s=7, cmap=_BY_TIME, alpha=0.8)
    path = [np.median(part, axis=0) for part in np.array_split(points, min(len(rows) // 8 + 1, 24))]
    axes.plot(*np.transpose(path), color=INK, linewidth=0.9)
    axes.set(xlabel=f"coordinate {pair[0] + 1}", ylabel=f"coordinate {pair[1] + 1}")
    figure.colorbar(dots, label=unit).outline.set(visible=False)
    return "The trajectory of the usual shape. The line follows its median."


@plot()
def drift(figure: Figure, found: Exploration) -> str:
    axes = _wave_axes(figure, found)
    eras = np.array_split(np.flatnonzero(found.labels == "N"), _ERAS)
    for era, rows in enumerate(eras):
        if len(rows):
            wave = np.median(found.cycles.waves[rows], axis=0)
            axes.plot(_milliseconds(found), wave, color=_BY_TIME((era + 0.5) / _ERAS))
    return "The median usual cycle in each sixth of the recording, from dark to light."


@plot(height=2.4)
def breath_wave(figure: Figure, breathing: Respiration) -> str:
    axes, shown = figure.subplots(), breathing.seconds < breathing.seconds[0] + 60
    axes.plot(breathing.seconds[shown], breathing.wave[shown], color=BLUE)
    axes.set(xlabel="seconds", yticks=[])
    return "The first minute of the wave derived from the ECG. Its sign and size mean nothing."


@plot(height=2.4)
def breath_rates(figure: Figure, breathing: Respiration) -> str:
    axes = figure.subplots()
    times, unit = _timescale(breathing.stretch_seconds)
    axes.axhline(breathing.rate, color=FAINT)
    axes.plot(times, breathing.stretch_rates, "o", color=BLUE, markersize=4)
    axes.set(xlabel=unit, ylabel="breaths a minute", xlim=(0, None))
    axes.set_ylim(0, 1.3 * breathing.stretch_rates.max())
    return "The rate in each stretch of about two minutes that shows breathing, and the median."


@plot(height=2.9)
def scores(figure: Figure, values: Floats) -> str:
    axes, reach = figure.subplots(), np.ceil(np.abs(values).max()) + 1
    for side, shade in ((values <= 0, BLUE), (values > 0, RED)):
        counts, edges = np.histogram(values[side], np.linspace(-reach, reach, 61))
        axes.stairs(counts, edges, fill=True, color=shade)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set(
        yscale="log", ylim=(0.7, None), xlabel="score: log odds of ventricular", ylabel="beats"
    )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    return "A wide gap round zero means that the labels are easy."


def _classes(found: Exploration) -> list[tuple[Ints, str, str]]:
    """Return the rows, colour and label of each class that occurs."""
    labels, shades = found.labels, {"Q": GREY, "N": BLUE, "V": RED, "early": RED}
    return [
        (np.flatnonzero(labels == label), shade, label)
        for label, shade in shades.items()
        if label in labels
    ]


def _wave_axes(figure: Figure, found: Exploration) -> Axes:
    axes, is_ecg = figure.subplots(), found.kind == "ecg"
    axes.set_xlabel(f"ms from the {'QRS complex' if is_ecg else 'steepest rise'}")
    axes.set_ylabel(found.recording.units[0] if is_ecg else "standard deviations")
    return axes


def _milliseconds(found: Exploration) -> Floats:
    return (np.arange(found.cycles.waves.shape[1]) - found.cycles.landmark) * 1000 / RATE


def _thin(rows: Ints, most: int = _MOST_DOTS) -> Ints:
    return rows[:: -(-len(rows) // most)]


def _timescale(seconds: Floats) -> tuple[Floats, str]:
    if seconds[-1] > 7200:
        return seconds / 3600, "hours"
    return (seconds / 60, "minutes") if seconds[-1] > 300 else (seconds, "seconds")
