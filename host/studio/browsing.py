"""The recordings that the page has open: their plots, labels and proposals."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from vpsvm.host.studio.envelope import Envelope
from vpsvm.host.studio.folder import Folder
from vpsvm.host.workflows.labelling import Label, LabelFile, events_path
from vpsvm.host.workflows.proposals.grouping import Kind, Proposals, propose
from vpsvm.trainer.data.finding import find_files
from vpsvm.trainer.data.reading import holds_windows, open_recordings
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import noting_warnings

_MOST_CHANNELS = 16
_MOST_GROUPED_VALUES = 2**23
_KEPT_OPEN = 3


class Opened:
    """One recording."""

    def __init__(self, folder: Folder, path: Path) -> None:
        self._folder, self._path = folder, path
        self._lock = threading.Lock()
        require(
            not holds_windows(path, folder.options),
            f"{path} is a table of windows, which can be trained on but not drawn. If it is a "
            "recording without times, start the studio with --rate.",
        )
        with noting_warnings() as self._warnings:
            self._file = LabelFile(
                events_path(find_files(path, folder.options)[0].path), self._read
            )
        self.recording = self._file.recording
        self.envelope = Envelope(self.recording, _MOST_CHANNELS)
        if len(self.recording.channels) > _MOST_CHANNELS:
            self._warnings.append(f"{_MOST_CHANNELS} channels are shown. Choose with --channel.")

    def facts(self) -> dict[str, Any]:
        """Return all that the page shows before any sample."""
        return {
            "length": len(self.recording),
            "rate": self.recording.rate,
            "channels": self.recording.channels[:_MOST_CHANNELS],
            "units": self.recording.units[:_MOST_CHANNELS],
            "warnings": self._warnings,
            "eventsFile": self._file.path.name,
            "command": self._folder.command("inspect", self._path),
        }

    def labels(self) -> dict[str, Any]:
        """Return the labels as they are on disk."""
        with self._lock:
            version, labels = self._file.read()
        return {"version": version, "labels": labels}

    def edit(self, seen: str | None, remove: Sequence[Label], add: Sequence[Label]) -> Any:
        """Save a change before returning."""
        require(
            self._file.path.is_relative_to(self._folder.path),
            f"{self._path} is packed. Unpack it to label it.",
        )
        with self._lock:
            edit = self._file.edit(seen, remove, add)
        return {**vars(edit), "backup": edit.backup and edit.backup.name}

    def proposals(self, start: int, kind: Kind | None, count: int | None) -> Proposals:
        """Group the whole recording or, of a very long one, the part from `start` on."""
        whole = self.recording
        length = min(_MOST_GROUPED_VALUES // len(whole.channels), len(whole))
        start = max(min(start, len(whole) - length), 0)
        signal = whole.read(start, start + length)
        part = Recording(whole.name, signal, whole.rate, whole.channels, whole.units)
        found = propose(part, kind, count)
        return replace(found, starts=found.starts + start, ends=found.ends + start)

    def _read(self) -> StoredRecording:
        opened = open_recordings(self._path, self._folder.options, multichannel=True)
        require(
            len(opened) == 1,
            f"{self._path} holds {len(opened)} recordings. To label them, give each a file.",
        )
        return opened[0]


class Browser:
    """Keeps the latest recordings open, for as long as their files stay the same."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._open = lru_cache(_KEPT_OPEN)(lambda path, *stamp: Opened(folder, path))
        self._lock = threading.Lock()

    def __getitem__(self, name: str) -> Opened:
        path = self._folder.existing(name)
        stamp = path.stat()
        with self._lock:  # Two of one recording would each take the other for somebody else.
            return self._open(path, stamp.st_mtime_ns, stamp.st_size)
