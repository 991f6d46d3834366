"""A session with the firmware, over any pyserial port."""

import zlib
from contextlib import suppress
from typing import Self

from serial import SerialBase

from vpsvm.host.link.protocol import WORD, Command, Greeting, Outcome, ResetCause, Status
from vpsvm.host.link.transport import Transport
from vpsvm.trainer.support.errors import CheckFailed, VpsvmError

_GOODBYE_SECONDS = 0.5
_REFUSALS: dict[int, str] = {
    Outcome.UNSUPPORTED: "it does not have that command",
    Outcome.MALFORMED: "it cannot use the values sent",
    Outcome.OUT_OF_ORDER: "it has lost what came before",
    Outcome.MODEL_ERROR: "the model returned an error",
}


class Restarted(CheckFailed):
    """The device was reset, and has lost its state. The client has already greeted it again."""


class Client:
    """Shakes hands with the firmware behind `port`, which the caller keeps and closes.

    With a `fingerprint`, firmware built from any other model raises `CheckFailed`. As a context
    manager, it says goodbye at the end.
    """

    def __init__(
        self, port: SerialBase, fingerprint: int | None = None, name: str | None = None
    ) -> None:
        self.name = name or str(port.port)
        self.baud = port.baudrate
        self._transport = Transport(port, self.name)
        self._fingerprint = fingerprint
        self._greet()

    @property
    def retries(self) -> int:
        """How many requests had to be sent again."""
        return self._transport.retries

    def request(self, command: Command, body: bytes = b"") -> bytes:
        """Have a command carried out exactly once, and return the body of the reply."""
        outcome, reply = self._transport.exchange(command, body)
        if outcome == Outcome.DONE:
            return reply
        if outcome == Outcome.NOT_GREETED and command != Command.HELLO:
            self._greet()
            raise Restarted(f"{self.name} restarted after {self.greeting.last_reset}.")
        reason = _REFUSALS.get(outcome, f"outcome {outcome:#04x}")
        raise CheckFailed(f"The firmware on {self.name} refused {command.name}: {reason}.")

    def status(self) -> Status:
        """Return the stack's high-water mark and the link's error counts."""
        return Status.decode(self.request(Command.STATUS))

    def holds(self, binary: bytes) -> bool:
        """Tell, by their CRC-32, whether the device's flash holds just this firmware."""
        return self.request(Command.CHECKSUM) == WORD.pack(zlib.crc32(binary))

    def restart(self, cause: ResetCause = ResetCause.SOFTWARE) -> None:
        """Have the firmware reset itself: plainly, or as a self-test by a fault or its watchdog.

        The next request raises `Restarted`, unless this one does.
        """
        self.request(Command.RESTART, WORD.pack(cause))

    def goodbye(self) -> None:
        """End the session if the device still listens, so that stand-alone mode resumes."""
        with suppress(VpsvmError):
            self._transport.exchange(Command.GOODBYE, patience=_GOODBYE_SECONDS)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.goodbye()

    def _greet(self) -> None:
        self.greeting = Greeting.decode(self.request(Command.HELLO))
        found, wanted = self.greeting.fingerprint, self._fingerprint
        if wanted is not None and found != wanted:
            self.goodbye()
            remedy = (
                "Generate its library from this model, in this arithmetic, and upload it again."
                if self.greeting.is_port
                else "Run `vpsvm flash` first."
            )
            raise CheckFailed(
                f"The firmware on {self.name} was built from another model or arithmetic "
                f"(fingerprint {found:016x}, not {wanted:016x}). {remedy}"
            )
