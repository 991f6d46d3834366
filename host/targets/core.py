"""The generated C alone, compiled for any core and run in its emulator."""

from vpsvm.codegen.answers import Predictions, Raw, StreamEvents
from vpsvm.codegen.generation import GeneratedCode
from vpsvm.host.boards.cores import core_named
from vpsvm.host.profiling.measuring import LinkedModel, has_cycle_model
from vpsvm.host.targets.base import Target


class CoreTarget(Target):
    """Runs `code` on a core of `CORES`. What does not fit the core's chip raises `InputError`."""

    def __init__(self, code: GeneratedCode, core: str, toolchain: str = "auto") -> None:
        self.core = core_named(core)
        self.cycles_source = "modelled" if has_cycle_model(self.core) else None
        self.model = LinkedModel.compile(code, self.core, toolchain)
        self._interface = code.interface
        self._samples = self._instructions = self._cycles = 0
        self._require_room()
        if code.interface.stream_channels:
            self.start_stream()

    @property
    def flash_bytes(self) -> int:
        """Code and constants, with the compiler's helper routines."""
        return len(self.model.image.flash)

    @property
    def ram_bytes(self) -> int:
        """Variables, with a stream's state, and the most stack used so far."""
        return self.model.image.variable_bytes + self.stack_bytes()

    @property
    def instructions_per_sample(self) -> float | None:
        """The mean over all samples pushed so far."""
        return self._instructions / self._samples if self._samples else None

    def too_slow(self) -> str | None:
        """Return why the core's chip would not keep up with the samples pushed so far, if so."""
        # Without a cycle model, an instruction counts as one cycle.
        cost = (self._cycles or self._instructions) / max(self._samples, 1)
        return self.core.part.too_slow(cost, self._interface.stream_rate)

    def predict(self, windows: Raw) -> Predictions:
        measured = self.model.predict(self._rows(windows, self._interface.input_length))
        self._require_room()
        return measured.predictions

    def start_stream(self) -> None:
        self._require_stream()
        self.model.start_stream()

    def push(self, samples: Raw) -> StreamEvents:
        self._require_stream()
        measured = self.model.push(self._rows(samples, self._interface.stream_channels))
        self._require_room()
        self._samples += len(samples)
        self._instructions += int(measured.instructions.sum())
        self._cycles += measured.events.cycles or 0
        return measured.events

    def stack_bytes(self) -> int:
        return self.model.profiler.stack_bytes

    def close(self) -> None:
        """Do nothing: the emulator holds only memory."""

    def _require_room(self) -> None:
        self.core.part.require_room(self.flash_bytes, self.ram_bytes)
