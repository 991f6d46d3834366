"""What generated C costs on the Cortex-M4F, found by compiling and running it."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from vpsvm.codegen.answers import Predictions, Raw, StreamEvents
from vpsvm.codegen.generation import GeneratedCode
from vpsvm.codegen.interface import Interface
from vpsvm.host.emulator.core.image import Image
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.profile import Profile
from vpsvm.host.profiling.profiler import Call, Profiler
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import CheckFailed, require


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement:
    """The cost of each of a series of calls, and the memory that they need."""

    instructions: Ints
    """Exact, from entry to return."""
    cycles: Ints
    """Modelled."""
    profile: Profile
    flash_bytes: int
    """Code and constants of all that was linked."""
    ram_bytes: int
    """Its variables, with a stream's state."""
    stack_bytes: int


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowMeasurement(Measurement):
    """One call of `NAME_predict` for each window."""

    predictions: Predictions


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamMeasurement(Measurement):
    """One call of `NAME_stream_push` for each sample."""

    events: StreamEvents


def measure_code(
    code: GeneratedCode, inputs: ArrayLike, toolchain: str = "auto"
) -> WindowMeasurement:
    """Compile `code` at -O2 and classify `inputs`, of shape (windows, values).

    An int16 array holds q15 counts as they are; any other numbers are in the model's units.
    `toolchain` is `gcc`, `zig`, or `auto` for the first of those found.
    """
    return _measure_windows(_compile(code, toolchain), code.interface, inputs)


def measure_firmware(
    elf: str | PathLike[str], interface: Interface, inputs: ArrayLike
) -> WindowMeasurement:
    """Like `measure_code`, for the `NAME_predict` that is linked into a firmware."""
    return _measure_windows(Image.read(elf), interface, inputs)


def measure_stream(code: GeneratedCode, samples: Raw, toolchain: str = "auto") -> StreamMeasurement:
    """Like `measure_code`, for a fresh stream fed `samples` of shape (samples, channels)."""
    interface, name = code.interface, code.interface.name
    require(interface.stream_channels, "This model has no stream; measure it on windows.")
    samples = _encoded(samples, interface.stream_channels, interface.encode_samples)
    image = _compile(code, toolchain)
    profiler = Profiler(image)
    state = image.symbol(f"{name}_measured_stream").address
    fields = [("sample", "<u8"), ("label", "<i4")]
    event_type = np.dtype([*fields, ("scores", interface.score_dtype, interface.score_count)])
    event = profiler.allocate(1, event_type)
    sample = profiler.allocate(interface.stream_channels, interface.input_dtype)
    profiler.call(f"{name}_stream_init", state)
    profiler.take_profile()

    calls, reported = [], bytearray()
    for index, values in enumerate(samples):
        sample.values[:] = values
        calls.append(profiler.call(f"{name}_stream_push", state, sample.address, event.address))
        if calls[-1].result < 0:
            raise CheckFailed(f"{name}_stream_push returned {calls[-1].result} at sample {index}.")
        if calls[-1].result:
            reported += event.values.tobytes()
    cost, found = summarise(profiler, calls), np.frombuffer(reported, event_type)
    events = StreamEvents(
        found["sample"].astype(np.int64),
        found["label"],
        found["scores"],
        cycles=int(cost.cycles.sum()),
        worst_cycles=int(cost.cycles.max()),
    )
    return StreamMeasurement(**vars(cost), events=events)


def summarise(profiler: Profiler, calls: Sequence[Call]) -> Measurement:
    """Return the measurement of the `calls` made since the profiler's last profile."""
    _, instructions, cycles = np.array(calls, dtype=np.int64).T
    return Measurement(
        instructions=instructions,
        cycles=cycles,
        profile=profiler.take_profile(),
        flash_bytes=len(profiler.image.flash),
        ram_bytes=sum(map(len, profiler.image.variables.values())),
        stack_bytes=profiler.stack_bytes,
    )


def _measure_windows(image: Image, interface: Interface, inputs: ArrayLike) -> WindowMeasurement:
    windows = _encoded(inputs, interface.input_length, interface.encode_windows)
    profiler = Profiler(image)
    window = profiler.allocate(interface.input_length, interface.input_dtype)
    output = profiler.allocate(interface.score_count, interface.score_dtype)
    calls, scores = [], []
    for values in windows:
        window.values[:] = values
        calls.append(profiler.call(f"{interface.name}_predict", window.address, output.address))
        scores.append(output.values.copy())
    cost, classes = summarise(profiler, calls), np.array([call.result for call in calls])
    predictions = Predictions(classes, np.array(scores), cost.instructions, cost.cycles)
    return WindowMeasurement(**vars(cost), predictions=predictions)


def _encoded(given: ArrayLike, width: int, encode: Callable[[Floats], Raw]) -> Raw:
    rows = np.asarray(given)
    require(rows.dtype.kind in "iuf", f"A measurement takes numbers, not {rows.dtype}.")
    require(
        rows.ndim == 2 and len(rows) and rows.shape[1] == width,
        f"A measurement takes one or more rows of {width} values, not shape {rows.shape}.",
    )
    return rows if rows.dtype == np.int16 else encode(rows.astype(np.float64))


def _compile(code: GeneratedCode, toolchain: str) -> Image:
    name = code.interface.name
    keep, source = [f"{name}_predict", f"{name}_labels"], code.source
    if code.interface.stream_channels:
        keep += [f"{name}_stream_init", f"{name}_stream_push", f"{name}_measured_stream"]
        source += f"\n{name}_stream {name}_measured_stream;\n"
    with tempfile.TemporaryDirectory(prefix="vpsvm-") as scratch:
        path = Path(scratch, f"{name}.c")
        path.write_text(source, encoding="utf-8")
        path.with_suffix(".h").write_text(code.header, encoding="utf-8")
        return link_functions(arm_toolchain(toolchain), [path], keep, path.with_suffix(".elf"))
