"""Replays recordings through a target, and scores the events against their annotations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vpsvm.codegen import interface as codes
from vpsvm.codegen.answers import StreamEvents
from vpsvm.codegen.interface import Interface
from vpsvm.host.streaming import feeding, rhythms
from vpsvm.host.streaming.results import Replay as Replay
from vpsvm.host.streaming.results import Replays as Replays
from vpsvm.host.targets.base import Target
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.evaluation.episodes import reported_episodes
from vpsvm.trainer.evaluation.events import StreamScore, score_events
from vpsvm.trainer.model.sources import note_resampling
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNKNOWN, UNREADABLE, UNSCORED, StreamingFrontEnd
from vpsvm.trainer.recipes.ecg import Ecg
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import Advance, log, task


@dataclass(frozen=True, eq=False)
class Run:
    """What a target answered to one recording, at the stream's own rate."""

    found: StreamEvents
    pushed: int
    """Samples, with those that flush the stream."""
    cycles_source: str | None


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
    chosen = prepared(front_end, recordings, seconds)
    with task("Streaming", sum(map(len, chosen))) as advance:
        runs = {each: run(front_end, interface, target, each, advance) for each in chosen}
    return gathered(model, interface, runs, {})


def prepared(
    front_end: StreamingFrontEnd,
    recordings: Sequence[Recording | StoredRecording],
    seconds: float | None,
) -> list[StoredRecording]:
    """Cut the recordings to `seconds`, and say what becomes of those at another rate."""
    require(seconds is None or 0 < seconds < np.inf, "--seconds must be a positive number.")
    chosen = [
        feeding.shortened(each, len(each) if seconds is None else round(seconds * each.rate))
        for each in map(feeding.stored, recordings)
    ]
    note_resampling(front_end, [each.rate for each in chosen])
    others = [each for each in chosen if not np.isclose(each.rate, front_end.rate, rtol=0.01)]
    if others and not front_end.resamples:
        log.info(
            f"Taking {others[0].name} at its own {others[0].rate:g} Hz, not the model's "
            f"{front_end.rate:g} Hz: the recipe {front_end.recipe} counts in samples"
        )
    return chosen


def run(
    front_end: StreamingFrontEnd,
    interface: Interface,
    target: Target,
    recording: StoredRecording,
    advance: Advance,
) -> Run:
    """Push one recording through a fresh stream. `advance` counts the recording's own samples."""
    if isinstance(front_end, Ecg):
        recording = front_end.adapted(recording)
    signal, parts = feeding.for_device(front_end, recording), []
    target.start_stream()
    for length, events in feeding.pushed(target, interface, feeding.blocks(interface, signal)):
        parts.append(events)
        advance(round(length * recording.rate / signal.rate))
    for _, events in feeding.pushed(target, interface, [feeding.flush(front_end, signal)]):
        # The held sample is no part of the recording: nor is its flatness, or anything in it.
        real = (events.samples < len(signal)) & (events.classes != codes.UNREADABLE)
        parts.append(rhythms.taken(events, real))
    pushed = len(signal) + front_end.flush_length
    return Run(feeding.joined(interface, parts), pushed, target.cycles_source)


def gathered(
    model: Model,
    interface: Interface,
    runs: Mapping[StoredRecording, Run],
    failures: Mapping[str, str],
) -> Replays:
    """Name and score the events of each recording's run."""
    records = tuple(_replay(model, interface, each, run.found) for each, run in runs.items())
    is_ecg = isinstance(model.front_end, Ecg)
    notice = model.provenance.get("notice")
    replays = Replays(
        model.labels, records, are_heartbeats=is_ecg, failures=failures, notice=notice
    )
    costs = feeding.joined(interface, [run.found for run in runs.values()])
    if costs.cycles is None:
        return replays
    return replace(
        replays,
        cycles_per_sample=costs.cycles / sum(run.pushed for run in runs.values()),
        worst_cycles=costs.worst_cycles,
        cycles_source=next(iter(runs.values())).cycles_source,
    )


def _replay(
    model: Model, interface: Interface, original: StoredRecording, found: StreamEvents
) -> Replay:
    def at_own_rate(samples: Ints, last: int = len(original) - 1) -> Ints:
        return np.minimum(np.rint(samples * (original.rate / signal.rate)).astype(np.int64), last)

    front_end = feeding.streaming_front_end(model)
    signal = feeding.for_device(front_end, original)
    found, changes = rhythms.split_changes(found)
    changes = replace(changes, samples=at_own_rate(changes.samples, len(original)))
    episodes = reported_episodes(changes, len(original), original.rate)

    order = np.argsort(found.samples, kind="stable")
    classes = np.where(found.classes == codes.UNKNOWN, len(model.labels), found.classes)[order]
    events = Events(found.samples[order], np.array([*model.labels, UNKNOWN, UNREADABLE])[classes])
    replay = Replay(
        original,
        Events(at_own_rate(events.samples), events.labels),
        interface.decode_scores(found.scores[order]),
        reference=None,
        score=None,
        episodes=episodes if rhythms.follows_rhythms(model) else None,
    )
    if (reference := _reference(model, front_end, signal)) is None:
        return replay
    score = _score(model, signal, reference, events)
    return replace(
        replay,
        reference=Events(at_own_rate(reference.samples), reference.labels),
        score=replace(score, mistakes=at_own_rate(score.mistakes)),
    )


def _score(model: Model, signal: StoredRecording, reference: Events, events: Events) -> StreamScore:
    front_end = feeding.streaming_front_end(model)
    claims = events.take(events.labels != front_end.background)
    is_classless = ~np.isin(claims.labels, (*model.labels, UNREADABLE))
    return score_events(
        reference,
        replace(claims, labels=np.where(is_classless, UNSCORED, claims.labels)),
        [label for label in model.labels if label != front_end.background],
        front_end.tolerance * max(front_end.rate, signal.rate),
        signal.events,
    )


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
    if reference is None or (isinstance(front_end, Ecg) and _only_rhythms(signal, reference)):
        return None
    known = np.isin(reference.labels, (*model.labels, UNSCORED))
    if not known.all():
        log.warning(
            f"{signal.name} has the label {listed(np.unique(reference.labels[~known]).tolist())}, "
            f"which is not scored: the model knows only {listed(model.labels)}."
        )
    return replace(reference, labels=np.where(known, reference.labels, UNSCORED))


def _only_rhythms(signal: StoredRecording, beats: Events) -> bool:
    """Tell annotations of rhythm, as in vfdb and CinC 2017, which say nothing of single beats."""
    events = signal.events
    assert events is not None
    is_range = events.ends is not None and (events.ends - events.samples > signal.rate).all()
    return not len(beats) or bool(is_range)
