"""One take: from an open port to a recording, and from there to files."""

import math
import re
import time
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from os.path import lexists
from pathlib import Path

import numpy as np
from serial.tools import list_ports

from vpsvm.host.link.ports import open_port
from vpsvm.host.workflows.labelling import Label, check_label, events_path, write_labels
from vpsvm.host.workflows.lines.reading import LineReader, Sample
from vpsvm.host.workflows.lines.timing import (
    arrival_rate,
    find_clock,
    on_grid,
    seconds_of_stamp,
    silences,
)
from vpsvm.trainer.data.annotations import label_runs
from vpsvm.trainer.data.clocks import restarts
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.tables.names import is_time_name
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_MAGNITUDE, MAX_RATE
from vpsvm.trainer.support.outputs import check_file
from vpsvm.trainer.support.progress import log, task

USUAL_BAUD = 115_200

_TOLERATED_BAD = 0.01
_TOLERATED_RATE_ERROR = 0.05
_SHORTEST_WORD_RUN = 3
"""A word behind fewer samples is noise, not a label."""


@dataclass(frozen=True)
class Take:
    """What a board printed."""

    recording: Recording
    """With a channel for each value of a line, the board's own clock included."""
    rate_from: str
    """`--rate`, `the board's clock` or `the arrival of lines`."""
    bad: int
    chatter: int
    cut_short: str | None
    """Why it ended before its time."""


def usb_ports() -> dict[str, str]:
    """Return each USB serial port with its description."""
    found = sorted(list_ports.comports(), key=lambda port: port.device)
    return {port.device: port.description for port in found if port.vid is not None}


@contextmanager
def line_reader(port: str | None, baud: int | None) -> Iterator[LineReader]:
    """Listen to a port, by default the only USB one."""
    require(baud is None or 0 < baud < 2**31, "--baud must be a positive number.")
    if port is None:
        ports = usb_ports()
        require(ports, "No USB serial port was found. Plug the board in, or give --port.")
        require(len(ports) == 1, f"Several ports were found: {', '.join(ports)}. Use --port.")
        port = next(iter(ports))
    with open_port(port, baud or USUAL_BAUD) as opened:
        yield LineReader(opened)


def channel_names(printed: Sequence[str]) -> tuple[str, ...]:
    """Name the values that the board does not by their place, and tell repeated names apart."""
    names: list[str] = []
    for place, name in enumerate(printed, 1):
        name = f"board {name}" if is_time_name(name) and len(name) > 1 else name or f"ch{place}"
        names.append(f"{name}{place}" if name in names else name)
    return tuple(names)


def values_of(samples: Sequence[Sample], width: int) -> Floats:
    """Return shape (samples, width), with NaN for what no sensor could mean."""
    values = np.array([sample.line.values for sample in samples], float).reshape(-1, width)
    return np.where(np.abs(values) <= MAX_MAGNITUDE, values, np.nan)


def capture_lines(
    seconds: float,
    *,
    port: str | None = None,
    baud: int | None = None,
    rate: float | None = None,
    names: Sequence[str] = (),
    goes_on: Callable[[LineReader, Sequence[Sample]], bool] = lambda reader, samples: True,
) -> Take:
    """Record for `seconds` from the first sample. Unplugging or Ctrl-C ends the take early.

    `goes_on` is shown each batch of samples, many times a second, and may end it too.
    """
    require(0 < seconds < math.inf, "--seconds must be a positive number.")
    require(rate is None or 0 < rate <= MAX_RATE, "--rate must be a positive number.")
    most = round(seconds * rate) if rate else None
    kept, reason = _Kept(), None
    with line_reader(port, baud) as reader, task("Capturing", 100) as advance:
        try:
            shown = 0
            while reason is None and shown < 100:
                samples = reader.read()
                require(
                    not (names and reader.names) or len(names) == len(reader.names),
                    f"Give --names {counted(len(reader.names), 'name')}, one for each value.",
                )
                kept.add(samples, seconds, most)
                reason = reader.failure or (None if goes_on(reader, samples) else "stopped")
                done = 100 if len(kept) == most else min(int(100 * kept.age / seconds), 100)
                advance(done - shown)
                shown = done
        except KeyboardInterrupt:
            reason = "interrupted"
            kept.add(reader.read() if kept else (), seconds, most)
    return _take(kept, reader, tuple(names) or reader.names, rate, reason)


def take_path(output: Path, label: str | None) -> Path:
    """Return the file for a take, having refused one that it must not replace.

    Given a folder and a label, that is the first free one of `LABEL-1.csv`, `LABEL-2.csv`...
    """
    if label is not None:
        check_label(label)
    if output.suffix.lower() != ".csv":
        require(
            output.is_dir() or (label and not output.suffix),
            f"{output}: a capture is CSV. End its name in .csv, or give a folder and --label.",
        )
        stem = re.sub(r"[^\w-]+", "-", label or "").strip("-_")[:60] or "take"
        paths = (output / f"{stem}-{number}.csv" for number in count(1))
        output = next(path for path in paths if not (lexists(path) or lexists(events_path(path))))
    check_file(output)
    if label is not None:
        require(
            not events_path(output).exists(),
            f"{events_path(output)} labels an earlier take. Choose another name, or a folder.",
        )
    elif events_path(output).exists():
        log.warning(f"{events_path(output)} is from before, and will label this take.")
    return output


def write_take(recording: Recording, path: Path, label: str | None = None) -> None:
    """Write a time column and the channels, and label them."""
    rows = (
        (index / recording.rate, *("nan" if math.isnan(x) else _plain(x) for x in sample.tolist()))
        for index, sample in enumerate(recording.signal)
    )
    write_csv(path, ["time", *recording.channels], rows)
    label_take(recording, path, label)


def label_take(recording: Recording, path: Path, label: str | None) -> None:
    """Give the whole take at `path` this label; without one, write any that the board printed."""
    labels = [Label(0, len(recording), label)] if label else Label.all_of(recording.events)
    if labels:
        write_labels(events_path(path), labels, recording.rate)


def _plain(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


class _Kept:
    """The samples so far, packed."""

    def __init__(self) -> None:
        self.arrivals, self.stamps, self.values = array("d"), array("d"), array("d")
        self.lost = array("q")
        self.words: list[str] = []

    def __len__(self) -> int:
        return len(self.arrivals)

    @property
    def age(self) -> float:
        return time.monotonic() - self.arrivals[0] if self.arrivals else 0.0

    def add(self, samples: Sequence[Sample], seconds: float, most: int | None) -> None:
        for sample in samples:
            # A late batch holds the end of the take as well as what came after it.
            if len(self) == most or (self and self.arrivals[-1] - self.arrivals[0] >= seconds):
                return
            self.values.extend(values_of([sample], len(sample.line.cells))[0])
            self.stamps.append(seconds_of_stamp(sample.line.stamp))
            self.lost.append(sample.lost)
            self.words.append(sample.line.word)
            self.arrivals.append(sample.arrival)  # Last, so that Ctrl-C leaves no half of a sample.


def _take(
    kept: _Kept,
    reader: LineReader,
    printed: Sequence[str],
    stated: float | None,
    reason: str | None,
) -> Take:
    length = len(kept)
    require(length > 1, f"Nothing was recorded: {reason or 'the board is too slow for --seconds'}.")
    values = np.array(kept.values[: length * len(printed)]).reshape(length, -1)
    # A line that came garbled took its time too.
    sent = 1 + np.array([0, *kept.lost[1:length]])
    arrivals = np.repeat(kept.arrivals, sent)
    measured = arrival_rate(arrivals)
    names, times = list(channel_names(printed)), np.array(kept.stamps[:length])
    if clock := find_clock(printed, values, stated or measured):
        names[clock.column], times = clock.heading, values[:, clock.column] * clock.unit

    if timing := on_grid(times, stated):
        rate, source, places = timing.rate, "the board's clock", timing.samples
    elif rate := stated or measured or 0.0:
        source = "--rate" if stated else "the arrival of lines"
        unheard = silences(arrivals, measured)[sent.cumsum() - 1] * rate if measured else 0
        places = np.arange(length) + np.rint(unheard).astype(int)
        for row in restarts(times).tolist():
            log.warning(f"The board's clock starts again after {places[row] / rate:.1f} s.")
            places[row:] += places[row] - places[row - 1] == 1  # No window may span a reset.
    else:
        raise InputError("The lines came all at once, so their rate is unknown. Give --rate.")
    if stated and measured and abs(measured / stated - 1) > _TOLERATED_RATE_ERROR:
        log.warning(f"--rate is {stated:g}, but {measured:g} samples arrived a second.")
    if reader.bad > _TOLERATED_BAD * length:
        log.warning(f"{counted(reader.bad, 'line')} came torn or garbled. Check the cable.")
    if reason and reason != "stopped":
        log.warning(f"The take ends after {places[-1] / rate:.1f} s: {reason}.")

    signal = np.full((places[-1] + 1, len(names)), np.nan)
    signal[places] = values
    events = _printed_labels(kept.words[:length], places)
    recording = Recording("capture", signal, rate, tuple(names), events=events)
    return Take(recording, source, reader.bad, reader.chatter, reason)


def _printed_labels(words: Sequence[str], places: Ints) -> Events | None:
    runs = label_runs(Path(), np.array(words), places)
    if runs.ends is None:
        return None
    events = Events(runs.starts.astype(int), runs.labels, runs.ends.astype(int))
    return events.take(runs.ends - runs.starts >= _SHORTEST_WORD_RUN)
