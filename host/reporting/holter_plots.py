"""The pictures of a Holter summary: the whole recording at a glance, and strips of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpsvm.host.reporting.holter_tables import RHYTHMS, dated, when
from vpsvm.host.reporting.look import BLUE, FAINT, GREEN, GREY, INK, ORANGE, PALETTE, RED, plot
from vpsvm.host.streaming.holter import HOUR, Holter
from vpsvm.host.streaming.results import Replay
from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.recipes.base import UNKNOWN, UNREADABLE, UNSCORED
from vpsvm.trainer.support.arrays import Floats

STRIP_SECONDS = 10
_COLOURS = {
    "N": BLUE,
    "S": GREEN,
    "V": RED,
    "AF": PALETTE[6],
    "VT": ORANGE,
    "VF": RED,
    "pause": INK,
}
_SIGNS = {UNREADABLE: "~", UNKNOWN: "?", UNSCORED: "Q"}
_STEPS = {
    **{seconds: f"{seconds} s" for seconds in (2, 5, 10, 30)},
    **{60 * minutes: f"{minutes} min" for minutes in (1, 2, 5, 10, 15, 30)},
    **{HOUR * hours: f"{hours} h" for hours in (1, 2, 3, 6, 12, 24)},
}
"""Round lengths of time."""


class Strip(NamedTuple):
    """A moment worth a look, and why."""

    title: str
    time: float


@plot(height=4.4, wide=True)
def trends(figure: Figure, holter: Holter) -> str:
    """Heart rate, ectopic beats and episodes, over one axis of time."""
    rows = [label for label in RHYTHMS if label in holter.whole.episodes] + [UNREADABLE]
    heights = [2, 1.3, 0.24 * len(rows)]
    figure.set_figheight(0.7 + sum(heights))
    rates, ectopy, episodes = figure.subplots(3, sharex=True, height_ratios=heights)

    fine = _step(holter.seconds / 300, least=5)
    periods = holter.every(fine)
    rates.plot(_middles(periods.edges), periods.heart_rates, ".-", color=INK, linewidth=1, ms=2)
    rates.set_ylabel("beats a minute")

    coarse = _step(holter.seconds / 50, least=5)
    periods = holter.every(coarse)
    below = np.zeros(len(periods.beats))
    for label in reversed(holter.ectopic_labels):
        counts, widths = periods.counts[label], 0.85 * np.diff(periods.edges)
        ectopy.bar(
            _middles(periods.edges), counts, widths, below, color=_COLOURS[label], label=label
        )
        below = below + counts
    ectopy.set(ylabel=f"beats in {_STEPS[coarse]}", ylim=(0, max(1.25 * below.max(), 4)))
    ectopy.locator_params("y", integer=True, nbins=4)
    ectopy.legend(ncols=2, loc="upper right", borderaxespad=0, handlelength=1)

    for row, label in enumerate(rows):
        spans = holter.unreadable if label == UNREADABLE else holter.spans(label)
        # The shortest episode must show. Unreadable moments are many, and must not add up to more.
        least = holter.seconds / (4000 if label == UNREADABLE else 500)
        bars = [(start, max(end - start, least)) for start, end in spans.tolist()]
        episodes.broken_barh(bars, (row - 0.35, 0.7), facecolor=_COLOURS.get(label, GREY))
    episodes.set_yticks(range(len(rows)), rows)
    episodes.set(xlim=(0, holter.seconds), ylim=(len(rows) - 0.5, -0.5))
    step = _step(holter.seconds / 10)
    ticks = holter.every(step).edges[bool(holter.start) : -1]
    episodes.set_xticks(ticks, [when(holter, tick, to_the_minute=step >= 60) for tick in ticks])
    since = "time since the start, h:min" + ":s" * (step < 60)
    episodes.set_xlabel("time of day" if holter.start else since)
    for axes in (rates, ectopy, episodes):
        axes.grid(axis="x")
    figure.align_ylabels()
    return (
        f"From the top: the heart rate, as means over {_STEPS[fine]}; ectopic beats; "
        + "episodes and " * bool(holter.episodes)
        + "unreadable stretches."
    )


@plot(wide=True)
def strips(
    figure: Figure, replay: Replay, holter: Holter, chosen: Sequence[Strip], caption: str
) -> str:
    """Some seconds of signal round each moment, under the labels of its beats."""
    figure.set_figheight((1.55 if replay.reference is None else 1.7) * len(chosen))
    recording = replay.recording
    size = min(round(STRIP_SECONDS * recording.rate), len(recording))
    for (axes,), strip in zip(figure.subplots(len(chosen), squeeze=False), chosen, strict=True):
        first = int(np.clip(strip.time * recording.rate - size / 2, 0, len(recording) - size))
        start, end = first / recording.rate, (first + size) / recording.rate
        signal = recording.read(first, first + size)[:, 0]
        axes.plot(start + np.arange(size) / recording.rate, signal, color=INK, linewidth=0.7)
        axes.axvspan(strip.time - 0.12, strip.time + 0.12, color=ORANGE, alpha=0.2, linewidth=0)
        for label, begins, ends in holter.episodes:
            if begins < end and start < ends:
                axes.axvspan(begins, ends, 0, 0.04, color=_COLOURS[label], linewidth=0)
                place = {"transform": axes.get_xaxis_transform(), "color": _COLOURS[label]}
                axes.text(max(begins, start), 0.06, f" {label}", weight="bold", **place)
        axes.set_title(f"{strip.title}, {dated(holter, strip.time)}")
        _rule(axes, holter, start, end)
        _label(axes, 0.9, replay.events, recording.rate)
        if replay.reference is not None:
            _label(axes, 0.77, replay.reference, recording.rate, shade=GREY)
    figure.align_ylabels()
    return caption


def _rule(axes: Axes, holter: Holter, start: float, end: float) -> None:
    """Draw a line every 0.2 s, as on ECG paper, and leave room for the labels."""
    low, high = axes.get_ylim()
    axes.set(xlim=(start, end), ylim=(low - 0.12 * (high - low), high + 0.45 * (high - low)))
    lines = np.arange(np.ceil(5 * start), 5 * end) / 5
    across = axes.get_xaxis_transform()
    axes.vlines(lines, 0, 0.72, transform=across, color=FAINT, linewidth=0.4, zorder=0)
    ticks = np.arange(np.ceil(start), end, 2)
    axes.set_xticks(ticks, [when(holter, tick) for tick in ticks])
    axes.locator_params("y", nbins=4)
    axes.set_ylabel(holter.recording.units[0])


def _label(
    axes: Axes, height: float, events: Events, rate: float, shade: str | None = None
) -> None:
    shown = events.take(slice(*events.samples.searchsorted(np.multiply(axes.get_xlim(), rate))))
    for sample, label in zip(shown.samples, shown.labels, strict=True):
        axes.text(
            sample / rate,
            height,
            _SIGNS.get(label, label),
            color=shade or _COLOURS.get(label, GREY),
            weight="normal" if shade else "bold",
            horizontalalignment="center",
            transform=axes.get_xaxis_transform(),
            in_layout=False,
        )


def _step(seconds: float, least: int = 0) -> int:
    return next((step for step in _STEPS if step >= max(seconds, least)), max(_STEPS))


def _middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2
