"""The firmware behind a serial port: on a board, in the emulator or in QEMU."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import TypeVar

import numpy as np

from vpsvm.codegen.answers import Predictions, Raw, StreamEvents
from vpsvm.codegen.interface import Interface
from vpsvm.host.boards.parts import Part
from vpsvm.host.link import protocol
from vpsvm.host.link.client import Client, Restarted
from vpsvm.host.link.protocol import Command
from vpsvm.host.targets.base import Target
from vpsvm.trainer.support.errors import CheckFailed
from vpsvm.trainer.support.progress import log, track

T = TypeVar("T")

_MOST_RESETS = 3


class SerialTarget(Target):
    """Runs the model through a `client`. Closing it says goodbye, then closes `resources`."""

    def __init__(
        self,
        client: Client,
        interface: Interface,
        *,
        modelled: bool = False,
        resources: ExitStack | None = None,
    ) -> None:
        self.client = client
        if client.greeting.counts_cycles:
            self.cycles_source = "modelled" if modelled else "measured"
        if client.greeting.is_port:
            self.other_board = Part(f"board on {client.name}", 0, 0, client.greeting.clock_hz)
        self._interface = interface
        self._resources = resources or ExitStack()
        self._resources.enter_context(client)
        self._position: int | None = None
        self._stream_lost: Restarted | None = None
        if client.greeting.crashed:
            log.warning(f"{client.name} last restarted after {client.greeting.last_reset}.")

    def predict(self, windows: Raw) -> Predictions:
        windows = self._rows(windows, self._interface.input_length)
        replies = [
            self._despite_resets(partial(self._classify, window))
            for window in track(windows, f"Predicting on {self.client.name}")
        ]
        found = np.frombuffer(b"".join(replies), protocol.prediction_type(self._interface))
        cycles = found["cycles"].astype(np.int64) if self.cycles_source else None
        return Predictions(found["label"].copy(), found["scores"].copy(), cycles=cycles)

    def start_stream(self) -> None:
        self._require_stream()
        self._despite_resets(lambda: self.client.request(Command.STREAM_START))
        self._position, self._stream_lost = 0, None

    def push(self, samples: Raw) -> StreamEvents:
        if self._position is None:
            self.start_stream()
        samples = self._rows(samples, self._interface.stream_channels)
        events, total, worst = bytearray(), 0, 0
        while len(samples):
            reply = self._push_chunk(samples)
            taken, cycles, dearest = protocol.PUSH_SUMMARY.unpack_from(reply)
            events += reply[protocol.PUSH_SUMMARY.size :]
            samples, total, worst = samples[taken:], total + cycles, max(worst, dearest)
            self._position = (self._position or 0) + taken
        found = np.frombuffer(events, protocol.event_type(self._interface))
        counted = (total, worst) if self.cycles_source else (None, None)
        return StreamEvents(
            found["sample"].copy(), found["label"].copy(), found["scores"].copy(), *counted
        )

    def stack_bytes(self) -> int | None:
        return self._despite_resets(self.client.status).stack_used or None

    def close(self) -> None:
        self._resources.close()

    def _classify(self, window: Raw) -> bytes:
        chunks = protocol.window_chunks(window)
        return [self.client.request(Command.PREDICT, chunk) for chunk in chunks][-1]

    def _push_chunk(self, samples: Raw) -> bytes:
        if not self._stream_lost:
            try:
                chunk = protocol.encode_chunk(self._position or 0, samples)
                return self.client.request(Command.STREAM_PUSH, chunk)
            except Restarted as reset:
                self._stream_lost = reset
        raise CheckFailed(
            f"{self._stream_lost} The stream was lost at sample {self._position}; run it again."
        )

    def _despite_resets(self, step: Callable[[], T]) -> T:
        """Repeat a step that needs no earlier state, unless the firmware crashed in it."""
        for _ in range(_MOST_RESETS):
            try:
                return step()
            except Restarted as reset:
                self._stream_lost = reset
                if self.client.greeting.crashed:
                    raise
                log.warning(f"{reset} Carrying on.")
        raise CheckFailed(f"{self.client.name} keeps restarting. Check its power and reset lines.")
