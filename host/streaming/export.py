"""A stream's events in the formats that other tools read."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from vpsvm.host.streaming.replay import Replay, Replays
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.recipes.beats import AAMI_CLASSES

ANNOTATOR = "vpsvm"
"""The extension of the WFDB annotation files."""

_NOISE, _COMMENT = "~", '"'
_LONGEST_NOTE = 254
_END_OF_ANNOTATIONS = bytes(2)


def write_events_csv(replays: Replays, path: Path) -> None:
    """Write a row for each event. Two classes have one score, positive for the second."""
    labels = replays.labels
    scores = ["score"] if len(labels) == 2 else [f"score_{label}" for label in labels]
    blank = [None] * len(scores)
    rows = ((*event, *(values or blank)) for *event, values in replays.rows())
    write_csv(path, ["record", "sample", "time", "label", *scores], rows)


def json_pieces(replays: Replays) -> Iterator[str]:
    """Yield the text of `Replays.to_dict`, without ever holding a day of events as objects."""
    yield '{"events": ['
    for index, event in enumerate(replays.event_dicts()):
        yield ", " * (index > 0) + json.dumps(event)
    yield "], " + json.dumps(replays.totals()).removeprefix("{") + "\n"


def encode_annotations(replay: Replay) -> bytes:
    """Return a WFDB annotation file: beats by their symbols, other labels as comments."""
    if not len(replay.events):
        return _END_OF_ANNOTATIONS  # wfdb refuses to write an empty list.
    import wfdb

    symbols = {label: label for label in AAMI_CLASSES} | {UNREADABLE: _NOISE}
    labels = replay.events.labels.tolist()
    with TemporaryDirectory(prefix="vpsvm-") as scratch:  # wfdb takes only plain record names.
        wfdb.wrann(
            "events",
            ANNOTATOR,
            replay.events.samples,
            symbol=[symbols.get(label, _COMMENT) for label in labels],
            aux_note=["" if label in AAMI_CLASSES else _note(label) for label in labels],
            fs=replay.recording.rate,
            write_dir=scratch,
        )
        return Path(scratch, f"events.{ANNOTATOR}").read_bytes()


def _note(label: str) -> str:
    """Return the label on one line, in UTF-8: wfdb stores each character as one byte."""
    return " ".join(label.split()).encode()[:_LONGEST_NOTE].decode("latin-1")
