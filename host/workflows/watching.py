"""Runs a model's C on a signal as it comes: from a board that prints lines, or from a file."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vpsvm.codegen import interface as codes
from vpsvm.codegen.generation import generate
from vpsvm.host.building.folder import Build
from vpsvm.host.streaming import feeding
from vpsvm.host.targets.base import Target
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.targets.opening import open_target
from vpsvm.host.workflows.lines.takes import channel_names, line_reader, values_of
from vpsvm.host.workflows.lines.timing import arrival_rate, find_clock
from vpsvm.trainer.data.channels import choose_channels
from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.data.units import in_millivolts, split_unit
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import UNKNOWN, UNREADABLE, StreamingFrontEnd
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_STEP_SECONDS = 0.05
_MEASURING_SECONDS = 2.0
_TOLERATED_RATE_ERROR = 0.05


@dataclass(frozen=True)
class Decision:
    """One event of the stream."""

    sample: int
    label: str
    scores: list[float] | None


@dataclass(frozen=True)
class Running:
    """A model whose stream has been started on some target."""

    model: Model
    interface: codes.Interface
    target: Target

    @property
    def front_end(self) -> StreamingFrontEnd:
        return feeding.streaming_front_end(self.model)

    def push(self, samples: Floats) -> list[Decision]:
        """Feed the next samples, of shape (samples, channels), and return what they decide."""
        if not len(samples):
            return []
        events = self.target.push(self.interface.encode_samples(samples))
        names = {codes.UNKNOWN: UNKNOWN, **dict(enumerate(self.model.labels))}
        scores = self.interface.decode_scores(events.scores).tolist()
        return [
            Decision(sample, names.get(code, UNREADABLE), own if code in names else None)
            for sample, code, own in zip(
                events.samples.tolist(), events.classes.tolist(), scores, strict=True
            )
        ]


@contextmanager
def running(source: Path, target: str = "host") -> Iterator[Running]:
    """Start the stream of a build folder; on the host, a model file or `ready:ecg` will do."""
    build = Build.open(source) if source.is_dir() else None
    model = build.model if build else Model.load(source)
    feeding.streaming_front_end(model)
    require(
        build or target == "host", f"{source} is no firmware. Deploy it, or run it on the host."
    )
    code = build.code if build else generate(model)
    with open_target(build, target) if build else HostTarget(code) as opened:
        opened.start_stream()
        yield Running(model, code.interface, opened)


def replayed(
    front_end: StreamingFrontEnd, path: Path, options: ReadOptions, speed: float = 1
) -> Iterator[Floats]:
    """Yield a recording's samples no sooner than a sensor would, or `speed` times as soon."""
    opened = open_recordings(
        path, options, preferred=front_end.channels, multichannel=front_end.multichannel
    )
    signal = feeding.for_device(front_end, opened[0])
    pace, due = signal.rate * speed, time.monotonic()
    for block in signal.blocks(max(round(_STEP_SECONDS * pace), 1)):
        yield block
        due += len(block) / pace
        while (wait := due - time.monotonic()) > 0:
            time.sleep(min(wait, _STEP_SECONDS))
            yield block[:0]
    yield feeding.flush(front_end, signal)


def heard(front_end: StreamingFrontEnd, port: str, baud: int) -> Iterator[Floats]:
    """Yield the model's channels of what a board prints, and empty blocks while it is silent."""
    nothing = np.zeros((0, len(front_end.channels)))
    with line_reader(port, baud) as reader:
        first = reader.read()
        while not reader.failure and not (
            first and first[-1].arrival - first[0].arrival > _MEASURING_SECONDS
        ):
            yield nothing
            first += reader.read()
        values = values_of(first, len(reader.names))
        rate = arrival_rate(np.array([sample.arrival for sample in first]))
        if rate and abs(rate / front_end.rate - 1) > _TOLERATED_RATE_ERROR:
            log.warning(
                f"{port} prints {rate:g} samples a second, but the model takes "
                f"{front_end.rate:g}. Its labels may be wrong."
            )
        columns, factors = _model_columns(front_end, reader.names, values, rate, port)
        yield values[:, columns] * factors
        while not reader.failure:
            yield values_of(reader.read(), len(reader.names))[:, columns] * factors
    raise InputError(f"{reader.failure}.")


def _model_columns(
    front_end: StreamingFrontEnd,
    printed: tuple[str, ...],
    values: Floats,
    rate: float | None,
    port: str,
) -> tuple[list[int], list[float]]:
    """Return the columns that reading a capture would give the model, and their factors."""
    names, clock = channel_names(printed), find_clock(printed, values, rate)
    signals = [at for at in range(len(names)) if not (clock and at == clock.column)]
    offered = [names[at] for at in signals]
    chosen = choose_channels(offered, None, front_end.channels, front_end.multichannel, port)
    require(
        len(chosen) == len(front_end.channels),
        f"The model takes {', '.join(front_end.channels)}, but {port} prints {', '.join(offered)}.",
    )
    factors = [in_millivolts(split_unit(offered[at])[1])[1] for at in chosen]
    return [signals[at] for at in chosen], factors
