"""The Holter summary in words and tables, for the terminal and the page."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from vpsvm.host.reporting.descriptions import Table
from vpsvm.host.reporting.stream_summary import duration
from vpsvm.host.streaming.holter import Episode, Holter
from vpsvm.trainer.data.wording import counted

RESEARCH_TOOL = "This is a research tool, not a medical device. Do not use it to diagnose or treat."
RHYTHMS = {
    "VF": "ventricular fibrillation or flutter",
    "VT": "ventricular tachycardia",
    "pause": "3 s or more without a beat",
    "AF": "atrial fibrillation",
}
"""The gravest first."""


def when(holter: Holter, seconds: float, *, to_the_minute: bool = False) -> str:
    """Format a moment on the recording's own clock, or else as the time since its start."""
    if holter.start is None:
        minutes, rest = divmod(int(seconds), 60)
        text = f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"
    else:
        text = f"{holter.start + timedelta(seconds=seconds):%H:%M:%S}"
    return text[:-3] if to_the_minute else text


def dated(holter: Holter, seconds: float, *, to_the_minute: bool = False) -> str:
    """The same with its day, if the recording passes midnight."""
    text, start = when(holter, seconds, to_the_minute=to_the_minute), holter.start
    if start is None or (start + timedelta(seconds=holter.seconds - 1e-3)).date() == start.date():
        return text
    moment = start + timedelta(seconds=seconds)
    if isinstance(holter.recording.start, datetime):
        return f"{moment.day} {moment:%b} {text}"
    return f"day {(moment.date() - start.date()).days + 1}, {text}"


def heart_facts(holter: Holter) -> dict[str, object]:
    """Return what was recorded, and how fast the heart went."""
    mean, start, pause = holter.whole.heart_rates[0], holter.recording.start, holter.longest_pause
    since = "" if start is None else f" from {start.replace(microsecond=0)}"
    extremes = zip(("slowest", "fastest"), holter.extreme_rates or (), strict=False)
    return {
        "recorded": duration(holter.seconds) + since,
        "unreadable": f"{share(holter.whole.unreadable[0])} of the time",
        "heart rate": None if np.isnan(mean) else f"{mean:.0f} a minute",
        **{name: f"{each.value:.0f} at {dated(holter, each.time)}" for name, each in extremes},
        "longest pause": pause and f"{pause.value:.2f} s at {dated(holter, pause.time)}",
    }


def rhythm_facts(holter: Holter) -> dict[str, object]:
    """Return the ectopic beats and the episodes."""
    whole = holter.whole
    lines: dict[str, object] = {}
    for label in holter.ectopic_labels:
        count, groups = whole.counts[label][0], holter.ectopy(label)
        lines[f"{label} beats"] = f"{count:,}" + bool(count) * (
            f" ({share(whole.burden(label)[0])}): {groups.singles:,} alone, "
            f"{counted(groups.couplets, 'couplet')}, {counted(groups.runs, 'run')}"
        )
        if run := groups.longest_run:
            lines[f"longest run of {label}"] = f"{run.value} beats at {dated(holter, run.time)}"
    for label in RHYTHMS:
        if label in whole.episodes:
            seconds = whole.episodes[label][0]
            lines[label] = (
                f"{counted(len(holter.spans(label)), 'episode')}, {duration(seconds)} in all "
                f"({share(seconds / holter.seconds)})"
            )
    if not holter.episodes:
        lines["episodes"] = "not looked for by this model" if holter.ranges is None else "none"
    return lines


def overview(holters: Sequence[Holter]) -> Table:
    """Return a row for each recording."""
    labels = holters[0].ectopic_labels
    rhythms = [] if holters[0].ranges is None else list(RHYTHMS)
    rows: list[Sequence[object]] = [
        [
            each.recording.name,
            rate(each.whole.heart_rates[0]),
            *(share(each.whole.burden(label)[0]) for label in labels),
            *each.ectopy("V")[1:3],
            f"{each.longest_pause.value:.2f} s" if each.longest_pause else "-",
            *(len(each.spans(label)) for label in rhythms),
            share(each.whole.unreadable[0]),
        ]
        for each in holters
    ]
    groups = ["V couplets", "V runs", "longest pause"]
    return ["record", "heart rate", *labels, *groups, *rhythms, "unreadable"], rows


def by_hour(holter: Holter) -> Table:
    """Return a row for each hour of the clock."""
    hours, labels = holter.hours, holter.ectopic_labels
    columns: dict[str, list[str]] = {
        "from": [dated(holter, start, to_the_minute=True) for start in hours.edges[:-1]],
        "beats": [f"{count:,}" for count in hours.beats],
        "heart rate": list(map(rate, hours.heart_rates)),
    }
    for label in labels:
        columns[label] = [f"{count:,}" for count in hours.counts[label]]
        columns[f"{label} burden"] = list(map(share, hours.burden(label)))
    for label in RHYTHMS:
        if label in hours.episodes:
            columns[label] = [duration(each) if each else "-" for each in hours.episodes[label]]
    columns["unreadable"] = list(map(share, hours.unreadable))
    return list(columns), list(zip(*columns.values(), strict=True))


def episodes(holters: Sequence[Holter], most: int) -> tuple[Table, str | None]:
    """Return the longest episodes of each rhythm in order of time, and a note on any others."""
    found = [(holter, episode) for holter in holters for episode in holter.episodes]
    ranks = np.zeros(len(found), dtype=int)
    for label in RHYTHMS:
        own = [at for at, (_, episode) in enumerate(found) if episode.label == label]
        ranks[sorted(own, key=lambda at: -length(found[at][1]))] = range(len(own))
    first = int(len(holters) == 1)  # A lone recording needs no column.
    rows: list[Sequence[object]] = [
        [
            holter.recording.name,
            episode.label,
            dated(holter, episode.start),
            dated(holter, episode.end),
            duration(length(episode)),
            rate(holter.heart_rate(episode)),
        ][first:]
        for holter, episode in (found[at] for at in np.sort(ranks.argsort(kind="stable")[:most]))
    ]
    rest = len(found) - len(rows)
    note = f"... and {rest:,} shorter ones; --json or -o FOLDER gives them all" if rest else None
    return (["record", "rhythm", "from", "to", "length", "heart rate"][first:], rows), note


def length(episode: Episode) -> float:
    return episode.end - episode.start


def rate(beats_a_minute: float) -> str:
    return "-" if np.isnan(beats_a_minute) else f"{beats_a_minute:.0f}"


def share(fraction: float) -> str:
    """Format a percentage. A little is never shown as none."""
    if np.isnan(fraction):
        return "-"
    return "<0.1%" if 0 < fraction < 0.001 else f"{fraction:.1%}"
