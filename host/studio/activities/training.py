"""Trains or deploys in a process of its own, which can be cancelled at any moment."""

import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import IO, Annotated, Any, Literal

import msgspec
from msgspec import Meta

from vpsvm.host.boards.boards import DEFAULT_BOARD
from vpsvm.host.studio.activities.base import Activity, Progress, serial_port
from vpsvm.host.studio.folder import MODELS, Folder
from vpsvm.trainer.support.errors import CheckFailed, require

_TIDYING_SECONDS = 5
"""For a cancelled process to take away its half-written files."""


class Train(Activity):
    """As `deploy`, or without `deploy`, as `train`."""

    data: list[str] = msgspec.field(default_factory=list)
    test: list[str] = msgspec.field(default_factory=list)
    name: str = "model"
    deploy: bool = True
    recipe: str | None = None
    view: str | None = None
    window: Annotated[float, Meta(gt=0)] | None = None
    unknown: bool = False
    one_class: bool = False
    arithmetic: Literal["f32", "q15"] = "f32"
    board: str = DEFAULT_BOARD.name
    port: str | None = None
    """Of a board to flash."""

    def paths(self, folder: Folder) -> tuple[list[Path], list[Path], Path]:
        """Return the data to train on, the data to test on, and the output."""
        require(self.data, "Choose some recordings to train on.")
        require(
            len(self.name) <= 60 and self.name.replace("-", "").replace("_", "").isalnum(),
            "Name the model with letters, digits, - and _.",
        )
        output = folder.place(f"{MODELS}/{self.name}{'' if self.deploy else '.json'}")
        return folder.covering(self.data), folder.covering(self.test), output

    def command(self, folder: Folder) -> str:
        data, test, output = self.paths(folder)
        options = {
            "--recipe": self.recipe,
            "--view": self.view,
            "--window": self.window,
            "--arithmetic": self.arithmetic != "f32" and self.arithmetic,
            "--board": self.deploy and self.board != DEFAULT_BOARD.name and self.board,
            "--port": self.deploy and self.port and serial_port(self.port),
        }
        words: list[object] = [word for pair in options.items() if pair[1] for word in pair]
        words += ["--unknown"] * self.unknown + ["--one-class"] * self.one_class
        words += [word for path in test if self.deploy for word in ("--test", path)]
        return folder.command("deploy" if self.deploy else "train", *data, *words, "-o", output)

    def run(self, folder: Folder, progress: Progress) -> None:
        tasks: list[Any] = []
        notes: deque[str] = deque(maxlen=100)
        progress.details = lambda: {"tasks": list(tasks), "notes": list(notes)}
        order = Order(self, str(folder.path), folder.options.rate, folder.options.channel)
        # With -P, a file of the user's cannot stand in for a library.
        command = [sys.executable, "-P", "-m", f"{__package__}.worker"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdin
            assert process.stdout
            process.stdin.write(msgspec.json.encode(order) + b"\n")
            process.stdin.flush()
            canceller = threading.Thread(target=_cancel, args=(process, process.stdin, progress))
            canceller.start()
            for line in process.stdout:
                kind, content = msgspec.json.decode(line)
                if kind == "tasks":
                    tasks[:] = content
                elif kind == "note":
                    notes.append(content)
                elif kind == "warning":
                    progress.warnings.append(content)
                elif kind == "error":
                    progress.error = content
                else:
                    progress.result = content
            canceller.join()
        if progress.error or not (progress.result or progress.stopping.is_set()):
            raise CheckFailed(progress.error or "Training crashed. The terminal may say why.")


class Order(msgspec.Struct):
    """All that the worker is told."""

    train: Train
    folder: str
    rate: float | None
    channel: str | None


def _cancel(process: "subprocess.Popen[bytes]", lifeline: IO[bytes], progress: Progress) -> None:
    """The worker ends when its input does, and so also if the studio is killed."""
    while process.poll() is None and not progress.stopping.wait(0.1):
        pass
    lifeline.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_TIDYING_SECONDS)
    process.kill()
