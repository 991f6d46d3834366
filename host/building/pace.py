"""Checks that stand-alone firmware keeps up with its sample rate."""

import numpy as np

from vpsvm.host.building.folder import Build
from vpsvm.host.profiling.measuring import LinkedModel
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_LEAST_SAMPLES, _MOST_SAMPLES = 2000, 50_000
# About what the firmware's own loop adds to the model's cycles.
_CYCLES_PER_SAMPLE, _CYCLES_PER_VALUE, _CYCLES_PER_CHARACTER = 10, 25, 150
# A line has a sample's index of up to ten digits, a tab, the label and two ends.
_CHARACTERS_BESIDE_LABEL = 13
_BITS_PER_CHARACTER = 10
# The cycle model has no wait states, so a board may need this much more.
_WAIT_STATES = 1.3


def require_pace(build: Build, queue_length: int) -> None:
    """Raise `InputError` if samples would be lost, judging by the stream's work on noise.

    `queue_length` is the number of ADC counts that may wait to be read.
    """
    interface, part, recipe = build.code.interface, build.board.part, build.model.front_end
    assert isinstance(recipe, StreamingFrontEnd)
    rate, channels = interface.stream_rate, interface.stream_channels
    length = np.clip(4 * (recipe.span + recipe.latency), _LEAST_SAMPLES, _MOST_SAMPLES)
    noise = np.random.default_rng(0).normal(size=(length, channels))
    model = LinkedModel(build.image, interface, build.board.core, state="inference_stream")
    model.start_stream()
    samples = (1000 * noise).astype(np.int16) if interface.arithmetic == "q15" else noise
    model.push(samples[: length // 2])  # These only fill the stream's window.
    steady = model.push(samples[length // 2 :])

    line = _CHARACTERS_BESIDE_LABEL + max(len(label.encode()) for label in build.model.labels)
    characters = line * len(steady.events.samples) / len(steady.work)
    own = _CYCLES_PER_SAMPLE + _CYCLES_PER_VALUE * channels + _CYCLES_PER_CHARACTER * characters
    cycles = steady.work.mean() + own
    if reason := part.too_slow(cycles, rate):
        raise InputError(reason)
    baud = _BITS_PER_CHARACTER * characters * rate
    require(
        baud <= build.baud,
        f"Printing the events takes about {baud:,.0f} baud, but the port has {build.baud:,}. "
        "Raise --baud, or train with a longer hop.",
    )
    # The sampler drops samples once three quarters of its queue wait, an eighth being in use.
    arriving, room = steady.work.max() / part.clock_hz * rate, queue_length * 5 / 8 / channels
    require(
        arriving <= room,
        f"{arriving:,.0f} samples arrive while one window is classified, but only {room:,.0f} "
        "can wait. Train with a lower rate or a shorter window.",
    )
    if part.too_slow(cycles * _WAIT_STATES, rate):
        log.warning(
            f"The stream takes {cycles * rate / part.clock_hz:.0%} of the {part.name}'s modelled "
            "cycles. With the flash's wait states, a board may lose samples."
        )
