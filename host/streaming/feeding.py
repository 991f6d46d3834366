"""Gets a recording into a target as a sensor would deliver it, and collects what comes out."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from vpsvm.codegen.answers import StreamEvents
from vpsvm.codegen.interface import Interface
from vpsvm.host.targets.base import Target
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.resampling import resample_stored
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

# Some seconds of a serial link, so that progress moves; the host is no slower for it.
BLOCK_SAMPLES = 1 << 15
_TOLERATED_SATURATION = 0.01


def streaming_front_end(model: Model) -> StreamingFrontEnd:
    """Return the model's front end, or refuse a model that has no stream."""
    if not isinstance(model.front_end, StreamingFrontEnd):
        raise InputError(
            f"A model of recipe {model.front_end.recipe} takes cut windows, not a stream. "
            "Use `vpsvm predict`, or train with --recipe sliding, clips, ecg or spikes."
        )
    return model.front_end


def stored(recording: Recording | StoredRecording) -> StoredRecording:
    """Return either kind of recording as the kind that is read piece by piece."""
    return StoredRecording.of(recording) if isinstance(recording, Recording) else recording


def for_device(front_end: StreamingFrontEnd, recording: StoredRecording) -> StoredRecording:
    """Return the recording at the rate that the stream takes."""
    require(
        len(recording.channels) == len(front_end.channels),
        f"The model takes the channels {', '.join(front_end.channels)}, but {recording.name} "
        f"gives {', '.join(recording.channels)}. Choose as many with --channel.",
    )
    return resample_stored(recording, front_end.rate) if front_end.resamples else recording


def shortened(recording: StoredRecording, length: int) -> StoredRecording:
    """Return at most the first `length` samples, with their events."""
    events = recording.events
    if events is not None:
        events = events.take(events.samples < length)
        if events.ends is not None:
            events = replace(events, ends=np.minimum(events.ends, length))
    return replace(recording, length=min(length, len(recording)), events=events)


def blocks(interface: Interface, recording: StoredRecording) -> Iterator[Floats]:
    """Yield the signal piece by piece, and then warn if 16 bits could not hold it."""
    beyond = 0
    for block in recording.blocks(BLOCK_SAMPLES):
        if interface.arithmetic == "q15":
            sizes = np.abs(interface.stream_units.counts(block))
            beyond += int(np.count_nonzero((sizes > np.iinfo(np.int16).max).any(axis=1)))
        yield block
    if beyond > _TOLERATED_SATURATION * len(recording):
        log.warning(
            f"{beyond / len(recording):.0%} of {recording.name} is beyond what the q15 stream can "
            "take. Check the unit, or train on such signals too."
        )


def flush(front_end: StreamingFrontEnd, recording: StoredRecording) -> Floats:
    """Return the samples that bring out the last events: the final one, held, makes no new peak."""
    last = recording.read(max(len(recording) - 1, 0), len(recording))
    return np.repeat(last, front_end.flush_length, axis=0)


def pushed(
    target: Target, interface: Interface, pieces: Iterable[Floats]
) -> Iterator[tuple[int, StreamEvents]]:
    """Feed the running stream, and yield the length of each block with its events."""
    for block in pieces:
        if len(block):
            yield len(block), target.push(interface.encode_samples(block))


def joined(interface: Interface, parts: Iterable[StreamEvents]) -> StreamEvents:
    """Return the events of successive blocks as one, with their cycles added up."""
    none = np.zeros(0, dtype=np.int64)
    scores: list[Any] = [np.zeros((0, interface.score_count), interface.score_dtype)]
    parts = list(parts)
    cycles = [part.cycles for part in parts if part.cycles is not None]
    return StreamEvents(
        np.concatenate([none, *(part.samples for part in parts)], dtype=np.int64),
        np.concatenate([none, *(part.classes for part in parts)], dtype=np.int64),
        np.concatenate(scores + [part.scores for part in parts]),
        sum(cycles) if cycles else None,
        max((part.worst_cycles for part in parts if part.worst_cycles is not None), default=None),
    )
