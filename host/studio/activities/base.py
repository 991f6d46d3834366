"""Runs each kind of activity in a thread, one at a time."""

import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from msgspec import Struct

from vpsvm.host.studio.folder import Folder
from vpsvm.trainer.support.errors import VpsvmError, require
from vpsvm.trainer.support.progress import noting_warnings

_WINDOWS_PORT_OR_LOOPBACK = re.compile(r"COM\d+|socket://(127\.0\.0\.1|localhost):\d+")


@dataclass
class Progress:
    """What an activity and the page tell each other."""

    state: Literal["idle", "running", "done", "stopped", "failed"] = "running"
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    result: str | None = None
    """The name of what was written."""
    details: Callable[[], dict[str, Any]] = dict
    stopping: threading.Event = field(default_factory=threading.Event)


class Activity(Struct, forbid_unknown_fields=True, rename="camel"):
    """The fields of a form, and what they ask for."""

    def command(self, folder: Folder) -> str:
        """Return the command line that does the same, having refused what must not be done."""
        raise NotImplementedError

    def run(self, folder: Folder, progress: Progress) -> None:
        """Work until done, or until `progress.stopping` is set."""
        raise NotImplementedError


class Activities:
    """The latest activity of each kind."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._latest: dict[type[Activity], tuple[threading.Thread, Progress]] = {}
        self._lock = threading.Lock()

    def start(self, activity: Activity) -> None:
        """Begin, unless one of its kind is running."""
        activity.command(self._folder)
        with self._lock:
            require(self._progress(type(activity)).state != "running", "That is already running.")
            progress = Progress()
            thread = threading.Thread(target=self._run, args=(activity, progress))
            self._latest[type(activity)] = thread, progress
            thread.start()

    def status(self, kind: type[Activity]) -> dict[str, Any]:
        """Return how far it has come."""
        progress = self._progress(kind)
        told = {key: getattr(progress, key) for key in ("state", "error", "warnings", "result")}
        return told | progress.details()

    def stop(self, kind: type[Activity]) -> None:
        """Ask it to end soon."""
        self._progress(kind).stopping.set()

    def close(self) -> None:
        """End them all, and wait until they have saved what they have."""
        for kind in self._latest:
            self.stop(kind)
        for thread, _ in self._latest.values():
            thread.join()

    def _progress(self, kind: type[Activity]) -> Progress:
        return self._latest[kind][1] if kind in self._latest else Progress("idle")

    def _run(self, activity: Activity, progress: Progress) -> None:
        try:
            with noting_warnings() as progress.warnings:
                activity.run(self._folder, progress)
        except Exception as error:
            is_expected = isinstance(error, VpsvmError | OSError)
            progress.error = str(error) if is_expected else f"A fault in vpsvm: {error!r}"
            progress.state = "failed"
            if not is_expected:
                raise
        else:
            is_cut_short = progress.stopping.is_set() and progress.result is None
            progress.state = "stopped" if is_cut_short else "done"


def serial_port(name: str) -> str:
    """Refuse pyserial's other addresses, which can write files and reach other computers."""
    require(name, "Choose the board's port.")
    require(
        _WINDOWS_PORT_OR_LOOPBACK.fullmatch(name)
        or ("://" not in name and Path(name).is_char_device()),
        f"{name} is no serial port of this computer. Is the board plugged in?",
    )
    return name
