"""Turns the bytes of a serial port into samples, once it has learned the form of their lines."""

import math
import re
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from serial import SerialBase

from vpsvm.host.link.transport import LinkError
from vpsvm.trainer.data.serial_lines import Line, LineFormat, parse_line, split_stamp
from vpsvm.trainer.data.tables.cells import quoted

_POLL_SECONDS = 0.02
_TORN_SECONDS = 0.05
"""A line that is under way so soon after opening may have lost its start."""
_LONGEST_LINE = 4096
_RECENT_LINES, _RECENT_SECONDS = 40, 5.0
_CONVINCING_LINES = 30
_SETTLING_SECONDS = 2.0
"""After this long, a few lines are enough: the board is slow, not starting up."""
_PATIENCE_SECONDS = 15.0
_GARBLED = re.compile("[\ufffd\x01-\x08\x0e-\x1a\x1c-\x1f]")
_NUMBERS_ALONE = re.compile(r"[\d\s.,;|+-]+")
_AXIS_NAME = re.compile(r"\w{1,4}|\w*[\d_]\w*|\w+[xyzXYZ]|\w+[(\[].+")


@dataclass(frozen=True)
class Sample:
    """The values of one moment."""

    arrival: float
    """Seconds on the host's clock."""
    line: Line
    lost: int = 0
    """How many since the one before came torn or garbled."""


class LineReader:
    """Reads samples, and counts the lines that are none."""

    def __init__(self, port: SerialBase) -> None:
        self.names: tuple[str, ...] = ()
        """One for each value, once samples have come. Empty strings where the board gives none."""
        self.bad = 0
        """Lines that were samples, but are torn or garbled."""
        self.chatter = 0
        """All other lines that are passed over."""
        self.failure: str | None = None
        """Why the port gives no more."""
        self._port: Any = port
        self._port.timeout = 0
        self._opened = time.monotonic()
        self._unfinished: bytes | None = None
        self._is_torn = False
        self._waiting: deque[tuple[float, str]] = deque()
        self._format: LineFormat | None = None
        self._parser: Iterator[Line | None] = iter(())
        self._text = ""
        self._has_words = False
        self._bad_before = 0

    def read(self) -> list[Sample]:
        """Wait a moment, and return the samples that have come."""
        self._receive()
        if self._format is None and not self._learn():
            return []
        samples = []
        while self._waiting:
            arrival, self._text = self._waiting.popleft()
            if line := self._parse():
                samples.append(Sample(arrival, line, self._count_lost()))
        return samples

    def _count_lost(self) -> int:
        """Bad lines in a row may all be of one sample."""
        assert self._format is not None
        bad, self._bad_before = self.bad - self._bad_before, self.bad
        return math.ceil(bad / len(self._format.parts))

    def _receive(self) -> None:
        received = b""
        try:
            while len(received) < 2**20 and (more := self._port.read(2**16)):
                received += more
        except OSError:
            self.failure = f"{self._port.port} was unplugged"
        now = time.monotonic()
        if received:
            if self._unfinished is None:
                self._is_torn = now - self._opened < _TORN_SECONDS
            *lines, rest = re.split(rb"[\r\n]", (self._unfinished or b"") + received)
            self._unfinished = rest[-_LONGEST_LINE:]
            texts = [line[:_LONGEST_LINE].decode(errors="replace") for line in lines]
            if texts and self._is_torn:
                self._is_torn = False
                del texts[: bool(parse_line(texts[0]))]
            self._waiting.extend((now, text) for text in texts if text.strip())
        if not self.failure:
            time.sleep(_POLL_SECONDS)

    def _learn(self) -> bool:
        """Settle on the form of the latest lines, unless the board may still be starting up."""
        now = time.monotonic()
        is_last_chance = self.failure or now - self._opened > _PATIENCE_SECONDS
        recent = [
            text
            for arrival, text in list(self._waiting)[-_RECENT_LINES:]
            if (is_last_chance or now - arrival < _RECENT_SECONDS) and not _GARBLED.search(text)
        ]
        form = LineFormat.of(recent)
        if form is None:
            if is_last_chance:
                raise LinkError(self._diagnosis())
            return False
        samples = list(filter(None, form.samples(recent)))
        explained = len(samples) * len(form.parts)
        has_settled = now - self._waiting[0][0] > _SETTLING_SECONDS
        enough = max(4, len(recent) / 2) if has_settled else _CONVINCING_LINES
        if explained < enough and not is_last_chance:
            return False
        texts = [text for _, text in self._waiting]
        order = [line.names for line in map(parse_line, texts) if line]
        self._format = form = LineFormat(tuple(sorted(form.parts, key=order.index)))
        self._parser = form.samples(iter(lambda: self._text, None))
        self._has_words = 2 * sum(bool(sample.word) for sample in samples) > len(samples)
        self.names = form.names if any(form.names) else _heading(texts, len(form.names))
        return True

    def _parse(self) -> Line | None:
        assert self._format is not None
        if _GARBLED.search(self._text):
            self.bad += 1
            return None
        if line := next(self._parser, None):
            # Among single values, "3 sensors found" would pass for one.
            if len(line.cells) > 1 or self._has_words or not line.word:
                return line
            self.chatter += 1
            return None
        parsed = parse_line(self._text)
        if parsed and parsed.names in self._format.parts:
            return None  # The start of a sample that takes several lines.
        is_numeric = _NUMBERS_ALONE.match(split_stamp(self._text)[1])
        if parsed and (is_numeric or {*parsed.names} & {*self._format.names} - {""}):
            self.bad += 1
        else:
            self.chatter += 1
        return None

    def _diagnosis(self) -> str:
        name, baud = self._port.port, self._port.baudrate
        texts = [text for _, text in self._waiting]
        if self.failure:
            return f"{self.failure} before it printed any samples. Check the cable."
        if self._unfinished is None:
            return f"{name} prints nothing. Check that it is the board's port, and reset the board."
        if not texts or 2 * sum(bool(_GARBLED.search(text)) for text in texts) > len(texts):
            return f"{name} prints no lines of text at {baud} baud. Give its speed with --baud."
        return (
            f"{name} prints {quoted(texts[-1])}, but no samples. Print a line of numbers for each."
        )


def _heading(texts: Sequence[str], width: int) -> tuple[str, ...]:
    """Return the names on the last line before the samples that has one for each value."""
    names = ("",) * width
    for text in texts:
        parsed, text = parse_line(text), split_stamp(text)[1].lstrip("# ")
        if parsed and parsed.names == ("",) * width:
            break
        is_delimited = re.search("[,;\t|]", text)
        words = [word.strip() for word in re.split("[,;\t|]" if is_delimited else " +", text)]
        words = [word for word in words if word]
        # Between blanks, "Sensor is ready" must not name three channels, nor "Hello, world!" two.
        is_name = re.compile(r"[^\W\d][^!.:]*") if is_delimited else _AXIS_NAME
        if len(words) == width and all(map(is_name.fullmatch, words)):
            names = tuple(words)
    return names
