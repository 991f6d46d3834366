"""Made-up inputs with known answers, for a check that runs on the user's own board."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from vpsvm.codegen.answers import Predictions, Raw, StreamEvents
from vpsvm.codegen.interface import UNKNOWN, UNREADABLE, Interface
from vpsvm.codegen.probes import probe_windows
from vpsvm.codegen.units import channel_units, stream_units
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.svm.classifier import decide, leads

_CASES = 4
_TOLERANCES = {"f32": 1e-3, "q15": 0.05}
_NO_LABEL = -1

_EVENTS = 24
_MAX_SAMPLES = 2**19
_HEARTBEAT_SECONDS = 0.8


class Reference(Protocol):
    """The same C, running on this computer."""

    def predict(self, windows: Raw) -> Predictions: ...

    def start_stream(self) -> None: ...

    def push(self, samples: Raw) -> StreamEvents: ...


class Shape(Constants):
    """Of the made-up signal."""

    HEIGHT = constant(8192, "counts: like a training peak, so that a narrow product overflows")
    ODD_ONE = constant(3, "each so many pulses, one is wide and inverted")
    LOST_PULSE = constant(13, "the pulse whose peak is lost")


@dataclass(frozen=True)
class Pulses:
    """Noisy triangles, which the self-test computes as it goes and so need not store."""

    period: int
    width: int
    """From the peak to the foot."""

    def counts(self, length: int, channels: int) -> Ints:
        """Return what `packaging/selftest_stream.c.j2` makes, in shape (length, channels)."""
        pulse, phase = np.divmod(np.arange(length)[:, None], self.period)
        odd = pulse % Shape.ODD_ONE == Shape.ODD_ONE - 1
        width = np.where(odd, 3 * self.width, self.width)
        height = np.maximum(width - np.abs(phase - self.period // 2), 0) * Shape.HEIGHT // width
        mixed = np.arange(length * channels, dtype=np.uint32) * np.uint32(0x9E3779B1)
        mixed = (mixed ^ mixed >> 15) * np.uint32(0x85EBCA6B)
        noise = (mixed >> 26).astype(np.int64).reshape(length, channels) - 32
        return np.where(odd, -height, height) + noise * (1 + height // 256)


def known_windows(model: Model, interface: Interface, reference: Reference) -> dict[str, Any]:
    """Return windows of several classes, each near its margin, with Python's scores."""
    inputs = interface.encode_windows(probe_windows(model))
    scores = model.scores(interface.decode_windows(inputs))
    classes = decide(scores)
    lead, turn = np.empty(len(scores)), np.empty(len(scores))
    for label in np.unique(classes):
        members = classes == label
        lead[members] = leads(scores[members], label)
        turn[members] = np.argsort(np.argsort(np.abs(lead[members] - 1)))
    chosen = np.lexsort((np.abs(lead - 1), turn))[:_CASES]

    tolerance = _TOLERANCES[interface.arithmetic] * max(1, np.abs(scores[chosen]).max())
    labels = np.where(lead > 2 * tolerance, classes, _NO_LABEL)[chosen]
    cases = {
        "input": inputs[chosen],
        "scores": (scores[chosen] * interface.score_scale).astype(interface.score_dtype),
        "label": np.where(reference.predict(inputs[chosen]).classes == UNKNOWN, UNKNOWN, labels),
    }
    return {"cases": cases, "tolerance": tolerance * interface.score_scale}


def known_events(model: Model, interface: Interface, reference: Reference) -> dict[str, Any] | None:
    """Return a signal and the events that `reference` finds in it. None if there is no event."""
    front_end = model.front_end
    if not isinstance(front_end, StreamingFrontEnd):
        return None
    beat = max(round(_HEARTBEAT_SECONDS * front_end.rate), 8)
    burst = max(2 * (front_end.span + front_end.latency), 16)
    trials = [
        _trial(model, front_end, interface, reference, pulses)
        for pulses in (Pulses(beat, max(beat // 24, 1)), Pulses(burst, burst // 16))
    ]
    best = max(trials, key=lambda trial: np.sum(trial["events"]["label"] != UNREADABLE))
    return best if len(best["events"]["label"]) else None


def _trial(
    model: Model,
    front_end: StreamingFrontEnd,
    interface: Interface,
    reference: Reference,
    pulses: Pulses,
) -> dict[str, Any]:
    length = min(2 * _EVENTS * pulses.period, _MAX_SAMPLES)
    counts = pulses.counts(length, interface.stream_channels)
    lost = np.arange(length)[:, None] == Shape.LOST_PULSE * pulses.period + pulses.period // 2
    units = None
    samples: Raw
    if interface.arithmetic == "f32":
        like_q15 = stream_units(front_end, channel_units(model.calibration))
        # With a power of two the product is exact, so a fused multiply-add gives the same sample.
        steps = 2.0 ** -np.rint(np.log2(like_q15.scales))
        offsets = like_q15.offsets.astype(np.float32)
        units = {"step": steps, "offset": offsets}
        samples = np.where(lost, np.nan, counts * steps + offsets).astype(np.float32)
    else:
        samples = np.where(lost, np.iinfo(np.int16).min, counts).astype(np.int16)

    reference.start_stream()
    found = reference.push(samples)
    events = {"sample": found.samples, "label": found.classes, "scores": found.scores}
    peak = np.abs(interface.decode_scores(found.scores[:_EVENTS])).max(initial=1)
    return {
        "shape": Shape,
        "pulses": pulses,
        "length": length,
        "units": units,
        "events": {field: values[:_EVENTS] for field, values in events.items()},
        "tolerance": _TOLERANCES["f32"] * peak,
    }
