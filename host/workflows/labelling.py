"""Edits the labels of a recording, in the `.events.csv` that `train` reads."""

import csv
import hashlib
import io
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.tables.cells import as_label, defuse, is_missing, quoted
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_CLASSES, MAX_LABEL_CHARACTERS
from vpsvm.trainer.support.outputs import file_digest, staged_file


class Conflict(InputError):
    """Somebody else has changed what an edit would change."""


class Label(NamedTuple):
    """The samples from `start` to before `end`. An instant has just one."""

    start: int
    end: int
    name: str

    @staticmethod
    def all_of(events: Events | None) -> "list[Label]":
        """Return a label for each event."""
        if events is None:
            return []
        ends = events.samples + 1 if events.ends is None else events.ends
        return list(map(Label, events.samples.tolist(), ends.tolist(), events.labels.tolist()))


def events_path(recording: Path) -> Path:
    """Return where a recording's labels are kept."""
    return recording.with_name(f"{recording.stem}.events.csv")


def check_label(name: str) -> None:
    """Refuse a name that would not be read back as it is."""
    require(
        name.isprintable()
        and len(name) <= MAX_LABEL_CHARACTERS
        and as_label(defuse(name)) == name
        and not is_missing(name)
        and not name.startswith("#"),
        f"{quoted(name)} cannot be a label. Use a word, such as walk.",
    )


def write_labels(path: Path, labels: Iterable[Label], rate: float) -> None:
    """Write a new file of labels, in seconds."""
    _replace(path, _table(sorted(labels), rate), None)


@dataclass(frozen=True)
class Edit:
    """What came of a change."""

    version: str | None
    """Of the file as it is now."""
    merged: bool
    """Whether somebody else had changed the file, whose changes are kept."""
    backup: Path | None
    """A copy of the file as it was, if that held more than vpsvm writes."""


class LabelFile:
    """The labels of one recording. Until they are edited, they are whatever `train` would find."""

    def __init__(self, path: Path, opener: Callable[[], StoredRecording]) -> None:
        self.path = path
        self._opener = opener
        self._version = _version(path)
        self.recording = opener()
        self._labels = sorted(Label.all_of(self.recording.events))
        self._is_ours = False

    def read(self) -> tuple[str | None, list[Label]]:
        """Return the file's version, which is None if there is no file, and the labels in order."""
        if (version := _version(self.path)) != self._version:
            self._labels = sorted(Label.all_of(self._opener().events))
            self._version, self._is_ours = version, False
        return version, self._labels

    def edit(self, seen: str | None, remove: Sequence[Label], add: Sequence[Label]) -> Edit:
        """Change the file as it is now, which need not be the version that was `seen`."""
        for name in {label.name for label in add}:
            check_label(name)
        require(
            all(0 <= label.start < label.end <= len(self.recording) for label in add),
            f"A label lies outside {self.recording.name}.",
        )
        version, before = self.read()
        held, doomed = Counter(before), Counter(remove)
        if doomed - held:
            raise Conflict(f"Somebody else has changed that label in {self.path.name}.")
        labels = sorted([*(held - doomed).elements(), *add])
        require(
            len({label.name for label in labels}) <= MAX_CLASSES,
            f"A recording can have {MAX_CLASSES} different labels.",
        )
        backup = None if version is None or self._is_ours else self._backup(before)
        self._version = _replace(self.path, self._content(labels), version)
        self._labels, self._is_ours = labels, True
        return Edit(self._version, version != seen, backup)

    def _content(self, labels: Sequence[Label]) -> bytes:
        """Use seconds, unless they would be taken for readings of the recording's own clock."""
        rate, elapsed = self.recording.rate, self.recording.elapsed
        marks = np.linspace(0, len(self.recording) / rate, 65)
        is_plain = elapsed is None or np.abs(elapsed(marks) - marks).max() * rate < 0.1
        return _table(labels, rate if is_plain else None)

    def _backup(self, labels: Sequence[Label]) -> Path | None:
        content = self.path.read_bytes()
        if content == self._content(labels):
            return None
        copies = (self.path.with_name(f"{self.path.name}.{number}.bak") for number in count(1))
        backup = next(copy for copy in copies if not os.path.lexists(copy))
        _replace(backup, content, None)
        return backup


def _version(path: Path) -> str | None:
    return file_digest(path) if path.exists() else None


def _table(labels: Sequence[Label], rate: float | None) -> bytes:
    """Return rows in seconds, or without a rate, in samples. An instant ends where it starts."""
    digits = max(int(np.ceil(np.log10(rate or 1))) + 1, 1)

    def place(sample: int) -> str:
        return f"{sample / rate:.{digits}f}".rstrip("0").rstrip(".") if rate else str(sample)

    cells = {name: defuse(name) for name in {label.name for label in labels}}
    text = io.StringIO()
    writer = csv.writer(text)
    if all(end == start + 1 for start, end, _ in labels):
        writer.writerow(["time" if rate else "sample", "label"])
        writer.writerows((place(start), cells[name]) for start, _, name in labels)
    else:
        writer.writerow(
            ["start", "end", "label"] if rate else ["start_sample", "end_sample", "label"]
        )
        writer.writerows(
            (place(start), place(start if end == start + 1 else end), cells[name])
            for start, end, name in labels
        )
    return text.getvalue().encode()


def _replace(path: Path, content: bytes, version: str | None) -> str:
    """Write the file whole, unless it is no longer this version. Return the new one."""

    def is_unchanged(path: Path) -> bool:
        if _version(path) != version:
            raise Conflict(f"Somebody else has just written {path.name}.")
        return True

    with staged_file(path, ours=is_unchanged) as file:
        file.write(content)
    return hashlib.sha256(content).hexdigest()
