"""The tables that the terminal and the page both show."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vpsvm.host.reporting.descriptions import Table, percent
from vpsvm.host.streaming.results import Replays
from vpsvm.trainer.data.wording import counted


def clock(seconds: float) -> str:
    """Format a time as minutes and seconds, with hours in front if there are any."""
    minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
    hours = f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else str(minutes)
    return f"{hours}:{milliseconds / 1000:06.3f}"


def duration(seconds: float) -> str:
    """Format a length of time in the unit that suits it."""
    unit, size = ("h", 3600) if seconds >= 7200 else ("min", 60) if seconds >= 120 else ("s", 1)
    return f"{seconds / size:.1f} {unit}"


def headline(replays: Replays) -> str:
    """Say in a sentence how many events of each kind were found."""
    counts = replays.counts
    length, total = f"{duration(replays.seconds)} of signal", sum(counts.values())
    if not total:
        return f"No events in {length}."
    kinds = ", ".join(f"{count:,} {label}" for label, count in counts.items() if count)
    return f"{counted(total, 'event')} in {length}: {kinds}."


def cost(replays: Replays) -> str | None:
    """Say what the stream cost the device, if the target could tell."""
    if replays.cycles_per_sample is None:
        return None
    return (
        f"{replays.cycles_per_sample:,.0f} {replays.cycles_source} cycles a sample on average, "
        f"{replays.worst_cycles:,} at worst."
    )


def run_table(replays: Replays, most: int) -> tuple[Table, int]:
    """Return the first runs of events with one label, and the number of events that follow."""
    rows: list[Sequence[object]] = []
    rest = sum(len(replay.events) for replay in replays.records)
    for replay in replays.records:
        name, rate, events = replay.recording.name, replay.recording.rate, replay.events
        changes = np.flatnonzero(events.labels[1:] != events.labels[:-1]) + 1
        bounds = np.unique(np.concatenate([[0], changes, [len(events)]]))
        for first, stop in pairwise(bounds[: most - len(rows) + 1].tolist()):
            sample = int(events.samples[first])
            rows.append(
                [name, sample, clock(sample / rate), events.labels[first], f"{stop - first:,}"]
            )
            rest -= stop - first
    return (["record", "sample", "time", "label", "in a row"], rows), rest


def class_table(replays: Replays) -> Table | None:
    """Each class against the annotations of all recordings, if there are any."""
    if replays.score is None:
        return None
    scores = [*replays.score.classes.items(), ("any event", replays.score.detection)]
    return (
        ["class", "annotated", "reported", "right", "sensitivity", "predictivity", "F1"],
        [
            [
                name,
                f"{s.support:,}",
                f"{s.claimed:,}",
                f"{s.hits:,}",
                *map(percent, (s.sensitivity, s.positive_predictivity, s.f1)),
            ]
            for name, s in scores
        ],
    )


def left_out(replays: Replays) -> str | None:
    """Say why the classes' table can count fewer reports than the stream made."""
    scored = replays.score.classes if replays.score else {}
    rest = sum(replays.counts[label] - score.claimed for label, score in scored.items())
    if not rest:
        return None
    return f"Not scored: {counted(rest, 'event')} where the annotations name none of these classes."


def record_table(replays: Replays) -> Table:
    """The events of each recording by class, and its errors where it has annotations."""
    labels, rows = list(replays.counts), []
    for replay in replays.records:
        counts = [int((replay.events.labels == label).sum()) for label in labels]
        if replay.score:
            found, matched = replay.score.detection, replay.score.confusion[:-1, :-1]
            wrong = int(matched.sum() - matched.trace())
            counts += [found.support - found.hits, found.claimed - found.hits, wrong]
        elapsed = clock(len(replay.recording) / replay.recording.rate)
        rows.append([replay.recording.name, elapsed, *(f"{count:,}" for count in counts)])
    header = [
        "record",
        "length",
        *labels,
        *(["missed", "false", "mislabelled"] * bool(replays.score)),
    ]
    return header, [row + ["-"] * (len(header) - len(row)) for row in rows]
