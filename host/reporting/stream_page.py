"""The page of `vpsvm stream`: what was found, when, and what the signal looked like there."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vpsvm.host.reporting import stream_summary as summary
from vpsvm.host.reporting.descriptions import percent
from vpsvm.host.reporting.holter_page import holter_page
from vpsvm.host.reporting.look import GREY, INK, colour, plot
from vpsvm.host.reporting.page import Block, Page, Section, Table
from vpsvm.host.streaming.results import Replay, Replays
from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.recipes.base import UNREADABLE

_MOST_RECORDS = 6
_MOST_CHANNELS = 3
_TIMELINE_COLUMNS = 1200
_EXCERPT_EVENTS = 12
_EXCERPT_SAMPLES = (500, 20_000)
_PLACES = {"host": "this computer", "emulator": "the emulated chip", "qemu": "QEMU"}


def stream_page(replays: Replays, target: str = "host") -> Page:
    """Return the page for replays through the target of this name: for an ECG, a Holter summary."""
    score, scores = replays.score, summary.class_table(replays)
    place = _PLACES.get(target, f"the device at {target}")
    counted: list[Block | None] = [
        *(f"{name} is left out: {reason}" for name, reason in replays.failures.items()),
        scores and Table(*scores, "Against the annotations"),
        summary.left_out(replays),
        Table(*summary.record_table(replays), "By recording"),
    ]
    page = Page(
        title="Events in the stream",
        verdict=summary.headline(replays),
        tone="warning" if replays.failures else "neutral",
        detail=f"Could not be read: {listed(list(replays.failures))}. " * bool(replays.failures)
        + f"The generated C took the raw samples one at a time, on {place}. "
        + ("Missed events and false detections count as errors. " if score else "")
        + (summary.cost(replays) or ""),
        sections=[Section("Counts", counted)],
    )
    return holter_page(page, replays) if replays.holters else _with_pictures(page, replays)


def _with_pictures(page: Page, replays: Replays) -> Page:
    score = replays.score
    # The usual class comes first, and so gets the calm colour.
    labels = sorted(replays.counts, key=lambda label: (label == UNREADABLE, -replays.counts[label]))
    # Recordings with the most errors are the ones worth a look.
    shown = sorted((r for r in replays.records if len(r.recording)), key=_errors, reverse=True)
    (counts,) = page.sections
    if len(shown) > _MOST_RECORDS and score:
        note = f"The {_MOST_RECORDS} recordings with the most errors follow."
        counts = replace(counts, blocks=[*counts.blocks, note])
    highlights = {
        f"F1 of {label}": percent(each.f1)
        for label, each in (score.classes.items() if score else ())
        if each.f1 is not None
    } or {label: f"{count:,}" for label, count in replays.counts.items()}
    pictures = [
        Section(replay.recording.name, [_timeline(replay, labels), _excerpt(replay, labels)])
        for replay in shown[:_MOST_RECORDS]
    ]
    return replace(
        page, highlights=dict(list(highlights.items())[:6]), sections=[counts, *pictures]
    )


def _errors(replay: Replay) -> int:
    return len(replay.score.mistakes) if replay.score else 0


def _colour(label: str, labels: list[str]) -> str:
    return colour(labels.index(label)) if label in labels and label != UNREADABLE else GREY


@plot(height=1.7, wide=True)
def _timeline(figure: Figure, replay: Replay, labels: list[str]) -> str:
    axes, seconds = figure.subplots(), len(replay.recording) / replay.recording.rate
    unit, size = ("hours", 3600) if seconds > 7200 else ("minutes", 60)
    unit, size = (unit, size) if seconds > 300 else ("seconds", 1)
    width = seconds / size / _TIMELINE_COLUMNS
    rows = [
        (label, replay.events.samples[replay.events.labels == label], _colour(label, labels))
        for label in labels
    ]
    if replay.score:
        rows.append(("mistakes", replay.score.mistakes, INK))
    for row, (_, samples, shade) in enumerate(rows):
        # No more marks than can be told apart.
        times = np.unique(np.rint(samples / replay.recording.rate / size / width)) * width
        axes.vlines(times, row - 0.35, row + 0.35, color=shade, linewidth=0.8, clip_on=False)
    axes.set_yticks(range(len(rows)), [name for name, _, _ in rows])
    axes.set(xlim=(0, seconds / size), ylim=(len(rows) - 0.5, -0.5), xlabel=unit)
    figure.set_figheight(max(figure.get_figheight(), 0.6 + 0.2 * len(rows)))
    return "Every event of the recording, by class."


@plot(height=2.8, wide=True)
def _excerpt(figure: Figure, replay: Replay, labels: list[str]) -> str:
    recording = replay.recording
    start, stop, subject = _worth_showing(replay)
    signal = recording.read(start, stop)[:, :_MOST_CHANNELS]
    marks, *traces = figure.subplots(
        1 + signal.shape[1],
        sharex=True,
        height_ratios=[1, *[4 / signal.shape[1]] * signal.shape[1]],
    )
    for axes, values, name, unit in zip(
        traces, signal.T, recording.channels, recording.units, strict=False
    ):
        axes.plot(np.arange(start, stop) / recording.rate, values, color=INK, linewidth=0.7)
        axes.set_ylabel(f"{name} ({unit})" if unit else name)
    traces[-1].set(xlim=(start / recording.rate, stop / recording.rate), xlabel="seconds")

    rows = {"reported": replay.events, "annotated": replay.reference}
    known = {name: events for name, events in rows.items() if events is not None}
    for row, events in enumerate(known.values()):
        _mark(marks, row, events, slice(start, stop), recording.rate, labels)
    marks.set_yticks(range(len(known)), list(known))
    marks.set_ylim(len(known) - 0.4, -0.6)
    marks.spines[["left", "bottom"]].set_visible(False)
    marks.tick_params(length=0)
    return f"The signal {subject}. The marks have the colours of their classes above."


def _mark(
    axes: Axes, row: int, events: Events, span: slice, rate: float, labels: list[str]
) -> None:
    inside = slice(*np.searchsorted(events.samples, (span.start, span.stop)))
    colours = [_colour(label, labels) for label in events.labels[inside]]
    axes.scatter(events.samples[inside] / rate, [row] * len(colours), c=colours, marker="v")


def _worth_showing(replay: Replay) -> tuple[int, int, str]:
    """Return about a dozen events' worth of samples round a mistake, or else a rare event."""
    events, length = replay.events, len(replay.recording)
    spacing = np.median(np.diff(events.samples)) if len(events) > 1 else 0
    size = min(int(np.clip(_EXCERPT_EVENTS * spacing, *_EXCERPT_SAMPLES)), length)
    if replay.score and _errors(replay):
        candidates, subject = replay.score.mistakes, "round a mistake"
    elif len(events):
        found, counts = np.unique(events.labels, return_counts=True)
        candidates = events.samples[events.labels == found[counts.argmin()]]
        subject = f"round an event labelled {found[counts.argmin()]}"
    else:
        return 0, size, "at the start"
    start = int(np.clip(candidates[len(candidates) // 2] - size // 2, 0, length - size))
    return start, start + size, subject
