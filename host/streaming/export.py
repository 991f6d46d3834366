"""A stream's events in the formats that other tools read."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from vpsvm.host.streaming.results import Replay, Replays
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.recipes.beats import AAMI_CLASSES

ANNOTATOR = "vpsvm"
"""The extension of the WFDB annotation files."""

_NOISE, _COMMENT, _RHYTHM, _UNCLASSIFIED = "~", '"', "+", "Q"
_RHYTHM_NOTES = {"AF": "(AFIB", "VT": "(VT", "VF": "(VF", "pause": "(ASYS"}
_NO_EPISODE = "(N"
_NO_SIGNAL_READABLE = -1
_LONGEST_NOTE = 254
_END_OF_ANNOTATIONS = bytes(2)


class _Mark(NamedTuple):
    sample: int
    symbol: str
    note: str = ""
    subtype: int = 0


def write_events_csv(replays: Replays, path: Path) -> None:
    """Write a row for each event. Two classes have one score, positive for the second."""
    labels = replays.labels
    scores = ["score"] if len(labels) == 2 else [f"score_{label}" for label in labels]
    blank = [None] * len(scores)
    rows = ((*event, *(values or blank)) for *event, values in replays.rows())
    write_csv(path, ["record", "sample", "time", "label", *scores], rows)


def write_episodes_csv(replays: Replays, path: Path) -> None:
    """Write a row for each rhythm episode, with its start and end in seconds."""
    rows = (episode.values() for episode in replays.episodes())
    write_csv(path, ["record", "label", "start", "end"], rows)


def json_pieces(replays: Replays) -> Iterator[str]:
    """Yield the text of `Replays.to_dict`, without ever holding a day of events as objects."""
    yield '{"events": ['
    for index, event in enumerate(replays.event_dicts()):
        yield ", " * (index > 0) + json.dumps(event)
    yield "], " + json.dumps(replays.totals()).removeprefix("{") + "\n"


def encode_annotations(replay: Replay, *, are_heartbeats: bool) -> bytes:
    """Return a WFDB annotation file: beats by their symbols, other labels as comments."""
    marks = [*_rhythm_marks(replay), *_event_marks(replay, are_heartbeats)]
    if not marks:
        return _END_OF_ANNOTATIONS  # wfdb refuses to write an empty list.
    import wfdb

    samples, symbols, notes, subtypes = zip(*sorted(marks, key=lambda m: m.sample), strict=True)
    with TemporaryDirectory(prefix="vpsvm-") as scratch:  # wfdb takes only plain record names.
        wfdb.wrann(
            "events",
            ANNOTATOR,
            np.array(samples),
            symbol=list(symbols),
            subtype=np.array(subtypes),
            aux_note=list(notes),
            fs=replay.recording.rate,
            write_dir=scratch,
        )
        return Path(scratch, f"events.{ANNOTATOR}").read_bytes()


def _event_marks(replay: Replay, are_heartbeats: bool) -> Iterator[_Mark]:
    # With rhythms comes PhysioNet's whole convention: noise lasts until a clean mark ends it.
    shuts_down, before, previous = replay.episodes is not None, "", 0
    events = replay.events
    for sample, label in zip(events.samples.tolist(), events.labels.tolist(), strict=True):
        if shuts_down and before == UNREADABLE != label:
            yield _Mark(sample, _NOISE)
        if shuts_down and label == UNREADABLE != before:
            # As in the summary, an event stands for the time that is nearest to it.
            start = (previous + sample + 1) // 2 if before else 0
            yield _Mark(start, _NOISE, label, _NO_SIGNAL_READABLE)
        elif label == UNREADABLE:
            yield _Mark(sample, _NOISE, label, _NO_SIGNAL_READABLE if shuts_down else 0)
        elif label in AAMI_CLASSES:
            yield _Mark(sample, label)
        else:
            yield _Mark(sample, _UNCLASSIFIED if are_heartbeats else _COMMENT, _note(label))
        before, previous = label, sample


def _rhythm_marks(replay: Replay) -> Iterator[_Mark]:
    """Mark each change of rhythm, and bracket fibrillation, in which `bxb` compares no beats."""
    episodes, last = replay.episodes, len(replay.recording) - 1
    if episodes is None:
        return
    assert episodes.ends is not None
    starts = set(episodes.samples.tolist())
    if 0 not in starts:
        yield _Mark(0, _RHYTHM, _NO_EPISODE)
    for label, start, end in zip(episodes.labels, episodes.samples, episodes.ends, strict=True):
        yield _Mark(start, _RHYTHM, _RHYTHM_NOTES[label])
        if label == "VF":
            yield from (_Mark(start, "["), _Mark(min(end, last), "]"))
        if end <= last and end not in starts:
            yield _Mark(end, _RHYTHM, _NO_EPISODE)


def _note(label: str) -> str:
    """Return the label on one line, in UTF-8: wfdb stores each character as one byte."""
    return " ".join(label.split()).encode()[:_LONGEST_NOTE].decode("latin-1")
