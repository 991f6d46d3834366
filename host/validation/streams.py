"""Checks that Python, the host's C and a device find the same events in the same samples."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from vpsvm.codegen.answers import StreamEvents
from vpsvm.codegen.interface import UNKNOWN, Interface
from vpsvm.codegen.interface import UNREADABLE as UNREADABLE_CLASS
from vpsvm.host.streaming import feeding
from vpsvm.host.streaming.rhythms import with_python_changes
from vpsvm.host.targets.base import Target
from vpsvm.host.validation.agreement import TOLERANCES
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNREADABLE, StreamingFrontEnd
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import task, track
from vpsvm.trainer.svm.classifier import decide

_LEAST_START = 5000
_ONE_TIE = 10
"""Among this many events or more, one may differ because it is a near tie."""


@dataclass(frozen=True)
class StreamComparison:
    """How far the three agree. What only a device can tell is None without one."""

    events: int
    """Reported by Python or by the host's C."""
    event_agreement: float
    """The share of them that both report at the same sample with the same label."""
    max_score_error: float
    """Between Python and the host's C, over those."""
    scores_off: int = 0
    """How many of those have a score beyond the tolerance."""
    device_samples: int | None = None
    device_events: int | None = None
    bit_identical: bool | None = None
    """Whether the device's events equal the host's in sample, label and every bit of score."""
    cycles_per_sample: float | None = None
    worst_cycles: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return asdict(self)


def compare_streams(
    model: Model,
    interface: Interface,
    recordings: Sequence[Recording | StoredRecording],
    host: Target,
    device: Target | None = None,
    *,
    device_samples: int = 20_000,
) -> StreamComparison:
    """Compare Python with `host` on whole recordings, and `host` with `device` on their starts.

    The device gets about `device_samples` in all, shared among the first few recordings.
    """
    front_end = feeding.streaming_front_end(model)
    signals = [feeding.for_device(front_end, feeding.stored(each)) for each in recordings]
    if interface.arithmetic == "q15":
        model = replace(model, front_end=front_end.in_fixed_point())
    events, same, error, off = 0, 0, 0.0, 0
    for signal in track(signals, "Comparing streams"):
        recording = signal.load()
        padded = np.vstack([recording.signal, feeding.flush(front_end, signal)])
        padded = interface.round_samples(padded)  # Both sides get what a converter would give.
        python = _python_events(model, replace(recording, signal=padded))
        count, errors, far = _agreement(
            interface, python, _run(host, interface, padded), len(signal)
        )
        events, same, error = events + count, same + len(errors), errors.max(initial=error)
        off += far
    comparison = StreamComparison(events, same / events if events else 1.0, float(error), off)
    if device is None:
        return comparison

    starts = _starts(front_end, signals, device_samples)
    expected = feeding.joined(interface, [_run(host, interface, start) for start in starts])
    with task("Streaming on the device"):
        found = feeding.joined(interface, [_run(device, interface, start) for start in starts])
    samples = sum(map(len, starts))
    return replace(
        comparison,
        device_samples=samples,
        device_events=len(found.samples),
        bit_identical=_identical(found, expected),
        cycles_per_sample=None if found.cycles is None else found.cycles / samples,
        worst_cycles=found.worst_cycles,
    )


def stream_failures(stream: StreamComparison, arithmetic: str) -> tuple[str, ...]:
    """Return a sentence for each check of the stream that did not pass."""
    failures = []
    allowed = max((1 - TOLERANCES[arithmetic].events) * stream.events, stream.events >= _ONE_TIE)
    if (differing := round((1 - stream.event_agreement) * stream.events)) > allowed:
        failures.append(
            f"Python and the C stream differ on {differing:,} of {stream.events:,} events."
        )
    if stream.scores_off > allowed:
        failures.append(
            f"The C stream's scores differ from Python's on {stream.scores_off:,} of "
            f"{stream.events:,} events, by up to {stream.max_score_error:.3g}."
        )
    if stream.bit_identical is False:
        failures.append("The firmware's stream and the host's give different events.")
    return tuple(failures)


def _starts(
    front_end: StreamingFrontEnd, signals: Sequence[StoredRecording], wanted: int
) -> list[Floats]:
    """Return the starts of the first recordings, each long enough to settle and report."""
    least = 8 * (front_end.span + front_end.latency)
    count = min(len(signals), max(wanted // max(least, _LEAST_START), 1))
    length = max(wanted // count, least)
    starts: list[Floats] = []
    for signal in signals:
        start = signal.read(0, min(length, len(signal)))
        whole = len(start) == len(signal)
        starts.append(np.vstack([start, feeding.flush(front_end, signal)]) if whole else start)
        if sum(map(len, starts)) + len(start) > wanted:
            break
    return starts


def _identical(found: StreamEvents, expected: StreamEvents) -> bool | None:
    if not len(found.samples) + len(expected.samples):
        return None  # Silence on both sides proves nothing.
    return (
        np.array_equal(found.samples, expected.samples)
        and np.array_equal(found.classes, expected.classes)
        and found.scores.tobytes() == expected.scores.tobytes()
    )


def _run(target: Target, interface: Interface, samples: Floats) -> StreamEvents:
    target.start_stream()
    size = feeding.BLOCK_SAMPLES
    blocks = (samples[start : start + size] for start in range(0, len(samples), size))
    return feeding.joined(interface, (e for _, e in feeding.pushed(target, interface, blocks)))


def _python_events(model: Model, recording: Recording) -> StreamEvents:
    front_end = feeding.streaming_front_end(model)
    rows = front_end.detect(recording)
    readable = np.ones(len(rows), bool) if rows.labels is None else rows.labels != UNREADABLE
    scores, unknown = np.zeros((len(rows), len(model.classifier.bias))), np.zeros(len(rows), bool)
    scores[readable] = model.scores(rows.windows[readable])
    unknown[readable] = model.rejects(rows.windows[readable])
    scores[readable & ~unknown] = front_end.smooth(scores[readable & ~unknown])
    classes = np.select([unknown, readable], [UNKNOWN, decide(scores)], UNREADABLE_CLASS)
    assert rows.samples is not None
    return with_python_changes(model, recording, StreamEvents(rows.samples, classes, scores))


def _agreement(
    interface: Interface, python: StreamEvents, c: StreamEvents, length: int
) -> tuple[int, Floats, int]:
    """Return the number of events, the score errors of those shared, and how many are too large."""
    ours, theirs = (
        np.argsort(side.samples, kind="stable")[: np.count_nonzero(side.samples < length)]
        for side in (python, c)
    )
    rows, columns = match_events(python.samples[ours], c.samples[theirs], 0)
    count = len(ours) + len(theirs) - len(rows)
    rows, columns = ours[rows], theirs[columns]
    shared = python.classes[rows] == c.classes[columns]
    expected, found = (
        python.scores[rows[shared]],
        interface.decode_scores(c.scores[columns[shared]]),
    )
    off = TOLERANCES[interface.arithmetic].exceeded(found, expected)
    return count, np.abs(found - expected).max(axis=1), int(off.sum())
