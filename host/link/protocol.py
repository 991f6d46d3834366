"""The messages of the wire protocol, as firmware/app/protocol.h declares them."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from vpsvm.codegen.interface import Interface
from vpsvm.host.link.framing import encode_frame
from vpsvm.trainer.support.arrays import Floats, Ints

VERSION = 1
CHUNK_BYTES = 224
TICK_HZ = 10
PORT_BUILD_ID = 0
"""In the greeting of a user's own firmware, such as the `Validate` sketch."""

HEADER = struct.Struct("<BBH")
"""Version, command or outcome, and sequence number."""
WORD = struct.Struct("<I")
PUSH_SUMMARY = struct.Struct("<III")
"""Samples taken, cycles, and the cycles of the dearest sample. Events follow."""


class Command(IntEnum):
    HELLO = 1
    STATUS = 2
    PREDICT = 3
    STREAM_START = 4
    STREAM_PUSH = 5
    CAPTURE_START = 6
    CAPTURE_READ = 7
    RESTART = 8
    GOODBYE = 9
    CHECKSUM = 10


class Outcome(IntEnum):
    DONE = 0x80
    DAMAGED = 0x81
    NOT_GREETED = 0x82
    WRONG_VERSION = 0x83
    UNSUPPORTED = 0x84
    MALFORMED = 0x85
    OUT_OF_ORDER = 0x86
    MODEL_ERROR = 0x87


class ResetCause(IntEnum):
    UNKNOWN = 0
    POWER = 1
    PIN = 2
    SOFTWARE = 3
    WATCHDOG = 4
    FAULT = 5


@dataclass(frozen=True)
class Greeting:
    """What the firmware says of itself in the handshake."""

    fingerprint: int
    build_id: int
    clock_hz: int
    counts_cycles: bool
    reset_cause: ResetCause
    fault_address: int
    fault_status: int

    @classmethod
    def decode(cls, body: bytes) -> Self:
        fingerprint, build_id, clock, counts, cause, *fault = struct.unpack_from("<Q6I", body)
        known = ResetCause(cause) if cause <= max(ResetCause) else ResetCause.UNKNOWN
        return cls(fingerprint, build_id, clock, bool(counts), known, *fault)

    @property
    def is_port(self) -> bool:
        """Whether the firmware is a user's own, on a board of which only the clock is known."""
        return self.build_id == PORT_BUILD_ID

    @property
    def crashed(self) -> bool:
        """Whether the firmware itself is to blame for the last reset."""
        return self.reset_cause in (ResetCause.WATCHDOG, ResetCause.FAULT)

    @property
    def last_reset(self) -> str:
        """The cause in words."""
        place = f"at {self.fault_address:#010x}" if self.fault_address else "from a stack overflow"
        return {
            ResetCause.UNKNOWN: "a reset",
            ResetCause.POWER: "a loss of power",
            ResetCause.PIN: "a pulse on the reset pin",
            ResetCause.SOFTWARE: "a software reset",
            ResetCause.WATCHDOG: "a watchdog reset",
            ResetCause.FAULT: f"a fault {place} (CFSR {self.fault_status:#010x})",
        }[self.reset_cause]


@dataclass(frozen=True)
class Status:
    """Counts since the last reset."""

    stack_used: int
    stack_size: int
    damaged_frames: int
    bytes_lost: int

    @classmethod
    def decode(cls, body: bytes) -> Self:
        return cls(*struct.unpack_from("<4I", body))


def prediction_type(interface: Interface) -> np.dtype[np.void]:
    """Return the layout of the reply to a window's last chunk."""
    return np.dtype([("label", "<i4"), ("cycles", "<u4"), _scores_field(interface)])


def event_type(interface: Interface) -> np.dtype[np.void]:
    """Return the layout of one event in the reply to a push."""
    return np.dtype([("sample", "<i8"), ("label", "<i4"), _scores_field(interface)])


def encode_chunk(position: int, rows: Floats | Ints) -> bytes:
    """Return a request with as many of the leading `rows` as one chunk holds."""
    leading = rows[: CHUNK_BYTES // rows[0].nbytes]
    return WORD.pack(position % 2**32) + leading.astype(rows.dtype.newbyteorder("<")).tobytes()


def window_chunks(window: Floats | Ints) -> Iterator[bytes]:
    """Yield the requests that carry one window."""
    for position in range(0, len(window), CHUNK_BYTES // window.itemsize):
        yield encode_chunk(position, window[position:])


def predict_wire_bytes(interface: Interface) -> int:
    """Return the bytes, both ways, that one prediction puts on a clean line."""
    requests = list(window_chunks(interface.encode_windows(np.zeros(interface.input_length))))
    replies = [b""] * (len(requests) - 1) + [bytes(prediction_type(interface).itemsize)]
    return sum(len(encode_frame(bytes(HEADER.size) + body)) for body in requests + replies)


def _scores_field(interface: Interface) -> tuple[str, np.dtype[np.generic], tuple[int]]:
    return "scores", np.dtype(interface.score_dtype).newbyteorder("<"), (interface.score_count,)
