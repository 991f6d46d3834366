"""Carries one request and its reply over a line that may lose, change or add bytes."""

import secrets
import time
from dataclasses import dataclass
from typing import Any

from serial import SerialBase

from vpsvm.host.link.framing import FrameReader, encode_frame
from vpsvm.host.link.protocol import HEADER, VERSION, Outcome
from vpsvm.trainer.support.errors import CheckFailed, InputError

_PATIENCE_SECONDS = 4.0
"""Longer than the slowest watchdog, so that a hung firmware is back in time to say so."""
_TURNAROUND_SECONDS = 0.25
_ROUND_TRIP_BITS = 10 * 500
_MOST_ATTEMPTS = 64
# On POSIX the lock on a port is only advisory, so opening one that is in use does not fail.
_SHARED_PORT = "Close any serial monitor or terminal that has the port open: it takes the replies."


class LinkError(InputError):
    """The port is gone, or no vpsvm firmware answers on it."""


@dataclass
class _Heard:
    """What has come back so far, which tells a dead port from a wrong one."""

    noise: bool = False
    echo: bool = False
    firmware: bool = False


class Transport:
    """Repeats a request until its reply arrives. The firmware carries it out only once."""

    def __init__(self, port: SerialBase, name: str) -> None:
        self.name = name
        self.retries = 0
        self._port: Any = port  # The stubs give `in_waiting` only to its subclasses.
        self._reader = FrameReader()
        self._heard = _Heard()
        # Random, so that a reply left over from an earlier connection cannot pass for ours.
        self._sequence = secrets.randbelow(2**16)
        self._timeout = _TURNAROUND_SECONDS + _ROUND_TRIP_BITS / port.baudrate
        port.timeout = self._timeout
        try:
            port.write_timeout = _PATIENCE_SECONDS
        except NotImplementedError:  # Over RFC 2217, whose socket has a time-out of its own.
            port.write_timeout = None

    def exchange(
        self, command: int, body: bytes = b"", patience: float = _PATIENCE_SECONDS
    ) -> tuple[int, bytes]:
        """Return the reply's outcome and body, or raise `LinkError` after `patience` seconds."""
        self._sequence = (self._sequence + 1) % 2**16
        frame = encode_frame(HEADER.pack(VERSION, command, self._sequence) + body)
        for attempt in range(_MOST_ATTEMPTS):
            self.retries += attempt > 0
            try:
                self._port.write(frame)
                reply, waited = self._await_reply()
            except OSError as error:
                raise LinkError(
                    f"{self.name} stopped working ({error}). "
                    "Check the cable, and that no other program uses the port."
                ) from error
            if reply:
                return reply
            patience -= waited
            if patience <= 0:
                break
        raise LinkError(self._diagnosis())

    def _await_reply(self) -> tuple[tuple[int, bytes] | None, float]:
        """Return the reply, or None once it is time to ask again; and the seconds that cost.

        An emulator's time is not the wall's. So silence is timed by the port, and the wall clock
        only ends a stream of bytes that never makes a reply.
        """
        first_byte = None
        while received := self._port.read(max(1, self._port.in_waiting)):
            self._heard.noise = True
            messages = self._reader.feed(received)
            replies = [reply for reply in map(self._parse, messages) if reply]
            for reply in replies:
                if reply[0] != Outcome.DAMAGED:
                    return reply, 0.0
            first_byte = first_byte or time.monotonic()
            if replies:
                return None, 0.0 if self._heard.firmware else self._timeout / 2
            if time.monotonic() - first_byte > self._timeout:
                break
        return None, self._timeout

    def _parse(self, message: bytes | None) -> tuple[int, bytes] | None:
        """Return a reply to the present request or a sign of damage; None for anything else."""
        if message is None or len(message) < HEADER.size:
            return Outcome.DAMAGED, b""
        version, code, sequence = HEADER.unpack_from(message)
        if code < Outcome.DONE:
            self._heard.echo = True
            return None
        if version != VERSION:
            raise CheckFailed(
                f"The firmware on {self.name} speaks protocol {version}, but this vpsvm speaks "
                f"{VERSION}. Upgrade vpsvm, or build and flash the firmware again."
            )
        self._heard.firmware = True
        if code == Outcome.DAMAGED or sequence == self._sequence:
            return code, message[HEADER.size :]
        return None

    def _diagnosis(self) -> str:
        name, baud = self.name, self._port.baudrate
        if self._heard.firmware:
            return (
                f"The firmware on {name} stopped answering, or the line is too noisy. "
                f"{_SHARED_PORT} Check the cable, and press the board's reset button."
            )
        if self._heard.echo:
            return (
                f"{name} only echoes what it is sent. Choose the board's port: see `vpsvm doctor`."
            )
        if self._heard.noise:
            return (
                f"{name} answers, but not as vpsvm firmware at {baud} baud. "
                f"{_SHARED_PORT} Check the port and the baud rate, or run `vpsvm flash`."
            )
        return (
            f"Nothing answers on {name} at {baud} baud. "
            f"{_SHARED_PORT} Check that it is the board's port, and run `vpsvm flash`."
        )
