"""Replays recordings through a target, and scores the events against their annotations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vpsvm.codegen.answers import StreamEvents
from vpsvm.codegen.interface import Interface
from vpsvm.host.streaming import feeding
from vpsvm.host.targets.base import Target
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.evaluation.events import StreamScore, score_events
from vpsvm.trainer.model.sources import note_resampling
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED, StreamingFrontEnd
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import Advance, log, task


@dataclass(frozen=True, eq=False)
class Replay:
    """What a target reported for one recording. Samples count at the recording's own rate."""

    recording: StoredRecording
    events: Events
    scores: Floats
    """Shape (events, scores), in the units of `Model.scores`."""
    reference: Events | None
    """The events that the annotations call for."""
    score: StreamScore | None


@dataclass(frozen=True, eq=False)
class Replays:
    """The replays of several recordings through one target."""

    labels: tuple[str, ...]
    records: tuple[Replay, ...]
    cycles_per_sample: float | None = None
    worst_cycles: int | None = None
    cycles_source: str | None = None

    @cached_property
    def score(self) -> StreamScore | None:
        """The counts of all annotated recordings together."""
        scores = [replay.score for replay in self.records if replay.score]
        return StreamScore.pool(scores) if scores else None

    @property
    def seconds(self) -> float:
        """The length of all recordings together."""
        return sum(len(replay.recording) / replay.recording.rate for replay in self.records)

    @property
    def counts(self) -> dict[str, int]:
        """The number of events of each class, and of unreadable stretches if there are any."""
        counts = {
            label: sum(int((replay.events.labels == label).sum()) for replay in self.records)
            for label in (*self.labels, UNREADABLE)
        }
        return {label: n for label, n in counts.items() if n or label in self.labels}

    def rows(self) -> Iterator[tuple[str, int, float, str, list[float] | None]]:
        """Yield each event's record, sample, time in seconds, label and scores, if it has any."""
        for replay in self.records:
            name, rate, events = replay.recording.name, replay.recording.rate, replay.events
            for sample, label, scores in zip(
                map(int, events.samples), map(str, events.labels), replay.scores, strict=True
            ):
                known = scores.tolist() if label in self.labels else None
                yield name, sample, round(sample / rate, 6), label, known

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return {"events": list(self.event_dicts()), **self.totals()}

    def event_dicts(self) -> Iterator[dict[str, Any]]:
        """Yield the `events` of `to_dict` one by one."""
        keys = ("record", "sample", "time", "label", "scores")
        return (dict(zip(keys, row, strict=True)) for row in self.rows())

    def totals(self) -> dict[str, Any]:
        """Return the rest of `to_dict`."""
        result: dict[str, Any] = {
            "counts": self.counts,
            "cycles_per_sample": self.cycles_per_sample,
            "worst_cycles": self.worst_cycles,
            "cycles_source": self.cycles_source,
        }
        if self.score:
            records = {r.recording.name: r.score.to_dict() for r in self.records if r.score}
            result |= self.score.to_dict() | {"records": records}
        return result


def stream_recording(
    model: Model, interface: Interface, target: Target, recording: Recording | StoredRecording
) -> Replay:
    """Replay one recording through `target`, which runs `model` with this `interface`."""
    return stream_recordings(model, interface, target, [recording]).records[0]


def stream_recordings(
    model: Model,
    interface: Interface,
    target: Target,
    recordings: Sequence[Recording | StoredRecording],
    *,
    seconds: float | None = None,
) -> Replays:
    """Replay each recording, or its first `seconds`, as a fresh stream.

    The signal is read block by block, so only the events take memory that grows with its length.
    """
    front_end = feeding.streaming_front_end(model)
    originals = [feeding.stored(recording) for recording in recordings]
    if seconds is not None:
        require(0 < seconds < np.inf, "--seconds must be a positive number.")
        originals = [feeding.shortened(each, round(seconds * each.rate)) for each in originals]
    signals = [feeding.for_device(front_end, original) for original in originals]
    note_resampling(front_end, [original.rate for original in originals])
    if others := [s for s in signals if not np.isclose(s.rate, front_end.rate, rtol=0.01)]:
        log.info(
            f"Taking {others[0].name} at its own {others[0].rate:g} Hz, not the model's "
            f"{front_end.rate:g} Hz: the recipe {front_end.recipe} counts in samples"
        )
    references = [_reference(model, front_end, signal) for signal in signals]

    total = sum(len(signal) + front_end.flush_length for signal in signals)
    with task("Streaming", total) as advance:
        found = [_run(front_end, interface, target, signal, advance) for signal in signals]
    records = tuple(
        _replay(model, interface, *parts)
        for parts in zip(originals, signals, references, found, strict=True)
    )
    costs = feeding.joined(interface, found)
    if costs.cycles is None:
        return Replays(model.labels, records)
    return Replays(
        model.labels, records, costs.cycles / total, costs.worst_cycles, target.cycles_source
    )


def _run(
    front_end: StreamingFrontEnd,
    interface: Interface,
    target: Target,
    signal: StoredRecording,
    advance: Advance,
) -> StreamEvents:
    target.start_stream()
    parts = []
    for length, events in feeding.pushed(target, interface, feeding.blocks(interface, signal)):
        parts.append(events)
        advance(length)
    for length, events in feeding.pushed(target, interface, [feeding.flush(front_end, signal)]):
        # The held sample is no part of the recording: nor is its flatness, or anything in it.
        real = (events.samples < len(signal)) & (events.classes >= 0)
        samples, classes, scores = events.samples[real], events.classes[real], events.scores[real]
        parts.append(replace(events, samples=samples, classes=classes, scores=scores))
        advance(length)
    return feeding.joined(interface, parts)


def _reference(
    model: Model, front_end: StreamingFrontEnd, signal: StoredRecording
) -> Events | None:
    # A reference follows from the annotations and the length, so no sample need be read.
    blank = np.broadcast_to(np.float32(0), (len(signal), len(signal.channels)))
    reference = front_end.reference(
        Recording(
            signal.name,
            blank,
            signal.rate,
            signal.channels,
            signal.units,
            signal.events,
            signal.path,
        )
    )
    if reference is None:
        return None
    known = np.isin(reference.labels, (*model.labels, UNSCORED))
    if not known.all():
        log.warning(
            f"{signal.name} has the label {listed(np.unique(reference.labels[~known]).tolist())}, "
            f"which is not scored: the model knows only {listed(model.labels)}."
        )
    return replace(reference, labels=np.where(known, reference.labels, UNSCORED))


def _replay(
    model: Model,
    interface: Interface,
    original: StoredRecording,
    signal: StoredRecording,
    reference: Events | None,
    found: StreamEvents,
) -> Replay:
    def at_own_rate(samples: Ints) -> Ints:
        moved = np.rint(samples * (original.rate / signal.rate)).astype(np.int64)
        return np.minimum(moved, len(original) - 1)

    front_end = feeding.streaming_front_end(model)
    order = np.argsort(found.samples, kind="stable")
    events = Events(
        found.samples[order], np.array([*model.labels, UNREADABLE])[found.classes[order]]
    )
    scores = interface.decode_scores(found.scores[order])
    reported = Events(at_own_rate(events.samples), events.labels)
    if reference is None:
        return Replay(original, reported, scores, None, None)
    claims = events.labels != front_end.background
    score = score_events(
        reference,
        Events(events.samples[claims], events.labels[claims]),
        [label for label in model.labels if label != front_end.background],
        front_end.tolerance * max(front_end.rate, signal.rate),
        signal.events,
    )
    expected = Events(at_own_rate(reference.samples), reference.labels)
    score = replace(score, mistakes=at_own_rate(score.mistakes))
    return Replay(original, reported, scores, expected, score)
