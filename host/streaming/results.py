"""What a stream reported for each recording, and how that compares with the annotations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from vpsvm.host.streaming.holter import Holter
from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.evaluation.events import StreamScore
from vpsvm.trainer.recipes.base import UNKNOWN, UNREADABLE
from vpsvm.trainer.support.arrays import Floats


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
    episodes: Events | None = None
    """Ranges of `AF`, `VT`, `VF` and `pause`; None if the model does not follow rhythms."""


@dataclass(frozen=True, eq=False)
class Replays:
    """The replays of several recordings through one target."""

    labels: tuple[str, ...]
    """The model's classes."""
    records: tuple[Replay, ...]
    """One for each recording that could be read, in the order given."""
    cycles_per_sample: float | None = None
    """The mean over all recordings, where the target can tell."""
    worst_cycles: int | None = None
    """Spent on the dearest sample."""
    cycles_source: str | None = None
    """`modelled` or `measured`."""
    are_heartbeats: bool = False
    """Whether the model's recipe is `ecg`."""
    failures: Mapping[str, str] = field(default_factory=dict)
    """Why each of the other recordings could not be read, by its name."""
    notice: str | None = None
    """What the model's makers ask to be shown with its results."""

    @cached_property
    def score(self) -> StreamScore | None:
        """The counts of all annotated recordings together."""
        scores = [replay.score for replay in self.records if replay.score]
        return StreamScore.pool(scores) if scores else None

    @cached_property
    def holters(self) -> tuple[Holter, ...]:
        """The Holter summary of each record, if the events are heartbeats."""
        records = self.records if self.are_heartbeats else ()
        return tuple(Holter(r.recording, r.events, r.episodes, self.labels) for r in records)

    @property
    def seconds(self) -> float:
        """The length of all recordings together."""
        return sum(len(replay.recording) / replay.recording.rate for replay in self.records)

    @cached_property
    def counts(self) -> dict[str, int]:
        """The number of events of each class, and of unknown and unreadable ones if any."""
        counts = {
            label: sum(int((replay.events.labels == label).sum()) for replay in self.records)
            for label in (*self.labels, UNKNOWN, UNREADABLE)
        }
        return {label: n for label, n in counts.items() if n or label in self.labels}

    def rows(self) -> Iterator[tuple[str, int, float, str, list[float] | None]]:
        """Yield each event's record, sample, time in seconds, label and scores, if it has any."""
        for replay in self.records:
            name, rate, events = replay.recording.name, replay.recording.rate, replay.events
            for sample, label, scores in zip(
                map(int, events.samples), map(str, events.labels), replay.scores, strict=True
            ):
                known = scores.tolist() if label in self.labels or label == UNKNOWN else None
                yield name, sample, round(sample / rate, 6), label, known

    def episodes(self) -> list[dict[str, Any]]:
        """Return each rhythm episode's `record`, `label`, and `start` and `end` in seconds."""
        return [
            {"record": holter.recording.name, **episode._asdict()}
            for holter in self.holters
            for episode in holter.episodes
        ]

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
            "episodes": self.episodes(),
            "counts": dict(self.counts),
            "cycles_per_sample": self.cycles_per_sample,
            "worst_cycles": self.worst_cycles,
            "cycles_source": self.cycles_source,
            "failures": dict(self.failures),
        }
        if self.holters:
            result["holter"] = {each.recording.name: each.to_dict() for each in self.holters}
        if self.score:
            records = {r.recording.name: r.score.to_dict() for r in self.records if r.score}
            result |= self.score.to_dict() | {"records": records}
        return result
