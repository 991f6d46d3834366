"""What generated C costs on a core, found by compiling and running it."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from vpsvm.codegen.answers import Predictions, Raw, StreamEvents
from vpsvm.codegen.generation import GeneratedCode
from vpsvm.codegen.interface import Interface
from vpsvm.host.boards.cores import M4, Core, core_named
from vpsvm.host.emulator.core.image import Image
from vpsvm.host.emulator.core.timing import CYCLE_MODELS
from vpsvm.host.profiling.avr import AvrProfiler
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.profile import Profile
from vpsvm.host.profiling.profiler import Call, Profiler
from vpsvm.host.toolchain.compilers import cross_toolchain
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import CheckFailed, require


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurement:
    """The cost of each of a series of calls, and the memory that they need."""

    instructions: Ints
    """Exact, from entry to return."""
    cycles: Ints | None
    """Modelled. None on a core without a cycle model."""
    profile: Profile
    flash_bytes: int
    """Code and constants of all that was linked."""
    ram_bytes: int
    """Its variables, with a stream's state."""
    stack_bytes: int

    @property
    def work(self) -> Ints:
        """The cycles, or the instructions on a core without a cycle model."""
        return self.instructions if self.cycles is None else self.cycles


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowMeasurement(Measurement):
    """One call of `NAME_predict` for each window."""

    predictions: Predictions


@dataclass(frozen=True, eq=False, kw_only=True)
class StreamMeasurement(Measurement):
    """One call of `NAME_stream_push` for each sample."""

    events: StreamEvents


def measure_code(
    code: GeneratedCode, inputs: ArrayLike, toolchain: str = "auto", core: str = "m4"
) -> WindowMeasurement:
    """Compile `code` at -O2, and classify `inputs` in an emulator.

    Parameters
    ----------
    code : GeneratedCode
        What `generate` returned.
    inputs : array, shape (windows, values), in the model's units
        An int16 array instead holds q15 counts as they are.
    toolchain : str
        `gcc`, `zig`, or `auto` for the first of those found.
    core : str
        `m0plus`, `m3`, `m4`, `m7`, `m33`, `rv32imc` or `avr`.
    """
    windows = _encoded(inputs, code.interface.input_length, code.interface.encode_windows)
    return LinkedModel.compile(code, core_named(core), toolchain).predict(windows)


def measure_firmware(
    elf: str | PathLike[str], interface: Interface, inputs: ArrayLike, core: str = "m4"
) -> WindowMeasurement:
    """Like `measure_code`, for the `NAME_predict` that is linked into a firmware."""
    windows = _encoded(inputs, interface.input_length, interface.encode_windows)
    return LinkedModel(Image.read(elf), interface, core_named(core)).predict(windows)


def measure_stream(
    code: GeneratedCode, samples: Raw, toolchain: str = "auto", core: str = "m4"
) -> StreamMeasurement:
    """Like `measure_code`, for a fresh stream fed `samples` of shape (samples, channels)."""
    interface = code.interface
    require(interface.stream_channels, "This model has no stream; measure it on windows.")
    samples = _encoded(samples, interface.stream_channels, interface.encode_samples)
    model = LinkedModel.compile(code, core_named(core), toolchain)
    model.start_stream()
    return model.push(samples)


def has_cycle_model(core: Core) -> bool:
    """Tell whether cycles are reported for `core`. simavr has its own table."""
    return core.name in CYCLE_MODELS or core.family == "avr"


class LinkedModel:
    """The generated functions of `image` in an emulator, which keeps its stream between calls.

    `state` names the variable that holds the stream, unless `compile` has made one.
    """

    def __init__(self, image: Image, interface: Interface, core: Core, state: str = "") -> None:
        self.image, self._interface = image, interface
        self._state_name = state or f"{interface.name}_measured_stream"
        self.profiler = AvrProfiler(image, core) if core.family == "avr" else Profiler(image, core)
        allocate = self.profiler.allocate
        fields = [("sample", "<u8"), ("label", "<i4")]
        event = np.dtype([*fields, ("scores", interface.score_dtype, interface.score_count)])
        self._event = allocate(1, event)
        self._sample = allocate(interface.stream_channels, interface.input_dtype)
        self._scores = allocate(interface.score_count, interface.score_dtype)
        self._window = allocate(interface.input_length, interface.input_dtype)

    @classmethod
    def compile(cls, code: GeneratedCode, core: Core, toolchain: str = "auto") -> Self:
        """Link `code` for `core`, with a stream's state if it has one."""
        try:
            return cls(_link(code, core, toolchain), code.interface, core)
        except CheckFailed as failure:
            if core.family == "avr":  # Its tools fail in many ways when 16-bit addresses run out.
                wide = _link(code, M4, "auto")
                core.part.require_room(len(wide.flash), wide.variable_bytes)
                table = max(symbol.size for symbol in wide.symbols.values())
                require(
                    "is too large" not in str(failure),
                    f"The model has a table of about {table:,} bytes, but C on the "
                    f"{core.part.name} allows 32,767. Train with fewer --centers, or use q15.",
                )
            raise

    def predict(self, windows: Raw) -> WindowMeasurement:
        """Classify encoded windows."""
        function, window, output = f"{self._interface.name}_predict", self._window, self._scores
        calls, scores = [], np.empty((len(windows), len(output.values)), output.values.dtype)
        for index, values in enumerate(windows):
            window.values[:] = values
            calls.append(self.profiler.call(function, window.address, output.address))
            scores[index] = output.values
        cost, classes = summarise(self.profiler, calls), np.array([call.result for call in calls])
        predictions = Predictions(classes, scores, cost.instructions, cost.cycles)
        return WindowMeasurement(**vars(cost), predictions=predictions)

    def start_stream(self) -> None:
        name = self._interface.name
        self.profiler.call(f"{name}_stream_init", self._state)
        if f"{name}_stream_report_rhythms" in self.image.symbols:
            self.profiler.call(f"{name}_stream_report_rhythms", self._state)
        self.profiler.take_profile()

    def push(self, samples: Raw) -> StreamMeasurement:
        """Feed the stream its next encoded samples."""
        function, sample, event = f"{self._interface.name}_stream_push", self._sample, self._event
        arguments = (self._state, sample.address, event.address)
        calls, reported = [], bytearray()
        for index, values in enumerate(samples):
            sample.values[:] = values
            calls.append(self.profiler.call(function, *arguments))
            if calls[-1].result < 0:
                raise CheckFailed(f"{function} returned {calls[-1].result} at sample {index}.")
            if calls[-1].result:
                reported += event.values.tobytes()
        cost, found = summarise(self.profiler, calls), np.frombuffer(reported, event.values.dtype)
        events = StreamEvents(
            found["sample"].astype(np.int64),
            found["label"],
            found["scores"],
            cycles=None if cost.cycles is None else int(cost.cycles.sum()),
            worst_cycles=None if cost.cycles is None else int(cost.cycles.max(initial=0)),
        )
        return StreamMeasurement(**vars(cost), events=events)

    @property
    def _state(self) -> int:
        return self.image.symbol(self._state_name).address


def summarise(profiler: Profiler | AvrProfiler, calls: Sequence[Call]) -> Measurement:
    """Return the measurement of the `calls` made since the profiler's last profile."""
    cycles = [call.cycles for call in calls]
    return Measurement(
        instructions=np.array([call.instructions for call in calls], np.int64),
        cycles=None if None in cycles else np.array(cycles, np.int64),
        profile=profiler.take_profile(),
        flash_bytes=len(profiler.image.flash),
        ram_bytes=profiler.image.variable_bytes,
        stack_bytes=profiler.stack_bytes,
    )


def _encoded(given: ArrayLike, width: int, encode: Callable[[Floats], Raw]) -> Raw:
    rows = np.asarray(given)
    require(rows.dtype.kind in "iuf", f"A measurement takes numbers, not {rows.dtype}.")
    require(
        rows.ndim == 2 and len(rows) and rows.shape[1] == width,
        f"A measurement takes one or more rows of {width} values, not shape {rows.shape}.",
    )
    return rows if rows.dtype == np.int16 else encode(rows.astype(np.float64))


def _link(code: GeneratedCode, core: Core, toolchain: str) -> Image:
    name = code.interface.name
    keep, source = [f"{name}_predict", f"{name}_labels"], code.source
    if code.interface.stream_channels:
        keep += [f"{name}_stream_init", f"{name}_stream_push", f"{name}_measured_stream"]
        source += f"\n{name}_stream {name}_measured_stream;\n"
    if f"{name}_stream_report_rhythms" in code.header:
        keep.append(f"{name}_stream_report_rhythms")
    with tempfile.TemporaryDirectory(prefix="vpsvm-") as scratch:
        path = Path(scratch, f"{name}.c")
        path.write_text(source, encoding="utf-8")
        path.with_suffix(".h").write_text(code.header, encoding="utf-8")
        compiler = cross_toolchain(core, toolchain)
        return link_functions(compiler, [path], keep, path.with_suffix(".elf"))
