"""Frames: a message and its CRC-32, encoded with COBS so that zero bytes can part them."""

import zlib

from cobs import cobs

_CRC_BYTES = 4
_LONGEST_FRAME = 1 << 13


def encode_frame(message: bytes) -> bytes:
    """Return the bytes to send. The end is marked twice, so one lost byte cannot hide it."""
    return b"\0" + cobs.encode(message + _checksum(message)) + b"\0\0"


class FrameReader:
    """Finds the messages in bytes that arrive in any pieces, among any noise."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, received: bytes) -> list[bytes | None]:
        """Return the message of each frame that `received` ends, or None for a damaged one."""
        *frames, rest = (self._partial + received).split(b"\0")
        self._partial = rest[:_LONGEST_FRAME]
        return [_decode(frame) for frame in frames if frame]


def _decode(frame: bytes) -> bytes | None:
    try:
        decoded: bytes = cobs.decode(frame)
    except cobs.DecodeError:
        return None
    message = decoded[:-_CRC_BYTES]
    return message if decoded[-_CRC_BYTES:] == _checksum(message) else None


def _checksum(message: bytes) -> bytes:
    return zlib.crc32(message).to_bytes(_CRC_BYTES, "little")
