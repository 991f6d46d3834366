"""Which class holds at each moment of a recording: by its events, or else by its file."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.support.arrays import Ints, Texts

# The 2 of walk_2 or walk2, but not the 5 of load-0.5.
_COUNTER = re.compile(r"(?<=[^\W\d_])[-_ ]?\(?\d+\)?$")
_SETTING = re.compile(r"\d\.\d+$")


def classes_of_files(recordings: Sequence[Recording]) -> tuple[tuple[str, ...], str]:
    """Return the classes that the files' names suggest, and what they are the names of."""
    paths = [_path(recording) for recording in recordings]
    folders, stems = {path.parent.name for path in paths}, {path.stem for path in paths}
    # Beside load-0.5, the 1 of load-1 is no counter either.
    uncounted = stems if any(map(_SETTING.search, stems)) else {_COUNTER.sub("", s) for s in stems}
    if len({_COUNTER.sub("", folder) for folder in folders}) > 1:
        return tuple(sorted(folders)), "folder"
    if len(uncounted) > 1 and not all(map(str.isdigit, stems)):
        return tuple(sorted(uncounted)), "file"
    return (
        (tuple(sorted(folders)), "folder") if len(folders) > 1 else (tuple(sorted(stems)), "file")
    )


def class_of_file(recording: Recording, classes: Sequence[str]) -> str | None:
    """Return the class that the file's folder is named after, or else the longest in its name."""
    path = _path(recording)
    if path.parent.name in classes:
        return path.parent.name
    named = [name for name in classes if _holds_word(path.stem, name)]
    return max(named, key=len, default=None)


def labelled_ranges(recording: Recording, file_classes: Sequence[str]) -> Events | None:
    """Return the recording's classes as ranges. An instant's label lasts until the next one."""
    events = recording.events
    if events is None or not len(events):
        label = class_of_file(recording, file_classes)
        if label is None:
            return None
        events = Events(np.zeros(1, dtype=np.int64), np.array([label]))
    ends = np.append(events.samples[1:], len(recording)) if events.ends is None else events.ends
    # Ranges of one class that touch are one range, so that windows may lie across the joint.
    joined = (events.labels[1:] == events.labels[:-1]) & (events.samples[1:] == ends[:-1])
    first, last = np.append(True, ~joined), np.append(~joined, True)
    return Events(events.samples[first], events.labels[first], ends[last])


def window_labels(ranges: Events, starts: Ints, length: int) -> Texts:
    """Return the label of the last range to hold each whole window, or `UNSCORED`."""
    assert ranges.ends is not None
    labels = np.full(len(starts), UNSCORED, dtype=ranges.labels.dtype)
    firsts = np.searchsorted(starts, ranges.samples)
    stops = np.searchsorted(starts, ranges.ends - length, side="right")
    for first, stop, label in zip(firsts, stops, ranges.labels, strict=True):
        labels[first:stop] = label
    return labels


def _path(recording: Recording) -> Path:
    if recording.path is None:
        return Path(f"{recording.name}.none")  # Or a dot in the name would begin a suffix.
    return Path(os.path.abspath(recording.path))  # noqa: PTH100 (a link's own name is the label)


def _holds_word(text: str, word: str) -> bool:
    """Whether `word` stands in `text` and is not part of a longer word or number."""
    before = r"(?<![\d.])" if word[0].isdigit() else r"(?<![^\W\d_])"
    after = r"(?!\.?\d)" if word[-1].isdigit() else r"(?![^\W\d_])"
    return re.search(before + re.escape(word) + after, text) is not None
