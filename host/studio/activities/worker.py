"""The process that trains: it reads one `Order`, and tells of its work in lines of JSON."""

import _thread
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import msgspec

from vpsvm.host.studio.activities.training import Order
from vpsvm.host.studio.folder import Folder
from vpsvm.host.workflows.deployment import TestData, deploy_files
from vpsvm.host.workflows.training import train_files
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.recipes.options import RecipeOptions
from vpsvm.trainer.support.errors import VpsvmError
from vpsvm.trainer.support.progress import Advance, listening, log

_TELLING_SECONDS = 0.1


class _Teller(logging.Handler):
    """Has standard output to itself; whatever else is printed goes to standard error."""

    def __init__(self) -> None:
        super().__init__()
        self._output = os.fdopen(os.dup(1), "wb", buffering=0)
        os.dup2(2, 1)
        self._tasks: list[dict[str, Any]] = []
        self._told = 0.0

    def tell(self, kind: str, content: object) -> None:
        with suppress(BrokenPipeError):  # The studio is gone, and the work is about to end.
            self._output.write(msgspec.json.encode([kind, content]) + b"\n")
        self._told = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        self.tell("warning" if record.levelno >= logging.WARNING else "note", record.getMessage())

    @contextmanager
    def task(self, description: str, total: int | None) -> Iterator[Advance]:
        task: dict[str, Any] = {"description": description, "total": total, "done": 0}

        def advance(steps: int) -> None:
            task["done"] += int(steps)
            if time.monotonic() - self._told > _TELLING_SECONDS:
                self.tell("tasks", self._tasks)

        self._tasks.append(task)
        self.tell("tasks", self._tasks)
        try:
            yield advance
        finally:
            self._tasks.remove(task)
            self.tell("tasks", self._tasks)


def _carry_out(order: Order) -> str:
    folder = Folder(Path(order.folder), ReadOptions(rate=order.rate, channel=order.channel))
    asked = order.train
    data, test, output = asked.paths(folder)
    training = {
        "recipe": asked.recipe,
        "options": RecipeOptions(window=asked.window, view=asked.view),
        "unknown": asked.unknown,
        "one_class": asked.one_class,
        "arithmetic": asked.arithmetic,
    }
    if asked.deploy:
        options = {"board": asked.board, "port": asked.port, "command": asked.command(folder)}
        deploy_files(data, output, folder.options, training, TestData(tuple(test)), **options)
    else:
        train_files(data, output, folder.options, training)
    return folder.name_of(output)


def _interrupt_at_end_of_input() -> None:
    os.read(0, 1)
    _thread.interrupt_main()


def _main() -> None:
    for ending in (signal.SIGINT, signal.SIGTERM):  # A shell's & has even the first ignored.
        signal.signal(ending, signal.default_int_handler)
    order, teller = msgspec.json.decode(sys.stdin.buffer.readline(), type=Order), _Teller()
    threading.Thread(target=_interrupt_at_end_of_input, daemon=True).start()
    log.addHandler(teller)
    log.setLevel(logging.INFO)
    try:
        with listening(teller.task):
            teller.tell("result", _carry_out(order))
    except (VpsvmError, OSError) as error:
        teller.tell("error", str(error))


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        _main()
