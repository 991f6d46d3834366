"""Proves that a build computes what was trained: Python, then the host's C, then the device."""

from contextlib import nullcontext
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from vpsvm.codegen.answers import Predictions, Raw
from vpsvm.codegen.generation import stage_of
from vpsvm.host.boards.boards import DEFAULT_BOARD
from vpsvm.host.boards.parts import Part
from vpsvm.host.building.folder import Build
from vpsvm.host.profiling.measuring import measure_firmware
from vpsvm.host.targets.base import Target
from vpsvm.host.targets.core import CoreTarget
from vpsvm.host.targets.opening import open_target
from vpsvm.host.validation.agreement import Agreement, compare_with_python
from vpsvm.host.validation.streams import StreamComparison, compare_streams, stream_failures
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.evaluation.windows import cut_windows, score_windows
from vpsvm.trainer.model.sources import Data, Sources, as_sources
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import task

_DEVICE_WINDOWS = 250
# A limited run also keeps its stream short: about this many samples for each window.
_SAMPLES_PER_WINDOW = 300
_LEAST_SAMPLES = 10_000


@dataclass(frozen=True, kw_only=True)
class Validation:
    """The outcome. What a target cannot tell is None."""

    target: str
    """Where the C ran."""
    arithmetic: str
    """`f32` or `q15`."""
    failures: tuple[str, ...]
    """A sentence for each check that did not pass."""
    n: int
    """Windows compared between Python and the C."""
    n_device: int | None = None
    """How many of them also ran on the device."""
    label_agreement: float
    """The share of the windows to which the C gives Python's label."""
    max_score_error: float
    """Between the C and Python, on the same input. The SVM's margin is 1."""
    saturated: dict[str, int] = field(default_factory=dict)
    """By class, the windows that q15 clips."""
    saturated_mislabelled: dict[str, int] = field(default_factory=dict)
    """Those of them whose label this changes."""
    bit_identical: bool | None = None
    """Whether the device's labels and scores equal those of the host's C."""
    accuracy_lost: float | None = None
    """Python's accuracy less that of the C, where the windows have labels."""
    f1_lost: float | None = None
    """The same for F1, in the class that loses most."""
    core: str | None = None
    """Set if the C ran alone on a core. The memory is then that of the model, not of a firmware."""
    chip: Part = DEFAULT_BOARD.part
    """What the memory and the cycles are to be held against."""
    flash_bytes: int | None
    """Of the whole firmware. None for a user's own, of which only the clock is known."""
    ram_bytes: int | None
    """The same, with the reserved stack."""
    stack_bytes: int | None = None
    """The part of the stack that was used."""
    instructions: int | None = None
    """For one window, on average."""
    cycles: int | None = None
    """For one window, on average."""
    cycles_source: str | None = None
    """`modelled` in an emulator, and `measured` on a board."""
    stage_cycles: dict[str, int] | None = None
    """Where those cycles go."""
    instructions_per_sample: float | None = None
    """Of the stream, on a core."""
    stream: StreamComparison | None = None
    """The same comparisons for the recipe's stream, if it has one."""

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return {"passed": self.passed, **asdict(self)}


def validate(
    build: Build, sources: Data, target: str = "emulator", limit: int | None = None
) -> Validation:
    """Check every window on the host, and a sample of them on `target`.

    This proves that the C computes what was trained, and says nothing of how good the model is.

    Parameters
    ----------
    build : Build
    sources : Dataset, Recording, or a sequence of them
        In the units of training; labels are optional. Recordings also go through the stream.
    target : str
        "host", "emulator", "qemu", a core such as "m0plus", or a serial port.
    limit : int, optional
        Check this many windows on both. By default all on the host, and 250 on the target.
    """
    sources = as_sources(sources)
    return validate_windows(build, cut_windows(build.model, sources), sources, target, limit)


def validate_windows(
    build: Build, rows: Dataset, sources: Sources, target: str, limit: int | None = None
) -> Validation:
    """Like `validate`, for windows that were already cut from `sources`."""
    require(len(rows), "The data holds no window to validate on.")
    require(limit is None or limit > 0, "--limit must be 1 or more.")
    if limit:
        rows = rows.take(_spread(len(rows), limit))
    model, interface = build.model, build.code.interface
    inputs = interface.encode_windows(rows.windows)

    with (
        open_target(build, "host") as host,
        nullcontext() if target == "host" else open_target(build, target) as device,
    ):
        with task("Checking the C on the host"):
            on_host = host.predict(inputs)
            agreement = compare_with_python(model, interface, rows, on_host)
        result = Validation(
            target=target,
            arithmetic=interface.arithmetic,
            failures=agreement.failures,
            n=len(rows),
            label_agreement=float(agreement.same_label.mean()),
            max_score_error=agreement.max_score_error,
            saturated=agreement.saturated,
            saturated_mislabelled=agreement.saturated_mislabelled,
            chip=build.board.part,
            flash_bytes=build.flash_bytes,
            ram_bytes=build.ram_bytes,
            **_losses(build, rows, on_host),
        )
        if device is not None:
            chosen = _sample(on_host.classes, limit or _DEVICE_WINDOWS)
            on_device = device.predict(inputs[chosen])
            there = compare_with_python(model, interface, rows.take(chosen), on_device)
            result = _with_device(
                result, agreement, there, chosen, _differing(on_host, chosen, on_device)
            )
            result = replace(result, **_speed(build, device, inputs[chosen], on_device))
        if stream := _compare_streams(build, sources, host, device, limit):
            failures = result.failures + stream_failures(stream, result.arithmetic)
            result = replace(result, stream=stream, failures=failures)
        if isinstance(device, CoreTarget):
            result = _on_core(result, device)
        elif device and device.other_board:
            result = replace(result, chip=device.other_board, flash_bytes=None, ram_bytes=None)
        return replace(result, stack_bytes=device.stack_bytes() if device else None)


def _on_core(result: Validation, device: CoreTarget) -> Validation:
    return replace(
        result,
        failures=(*result.failures, *filter(None, [device.too_slow()])),
        core=device.core.name,
        chip=device.core.part,
        flash_bytes=device.flash_bytes,
        ram_bytes=device.ram_bytes,
        instructions_per_sample=device.instructions_per_sample,
    )


def _spread(count: int, wanted: int) -> Ints:
    return np.linspace(0, count - 1, min(count, wanted)).round().astype(np.int64)


def _sample(classes: Ints, wanted: int) -> Ints:
    """Choose rows throughout the data, with rare classes as well represented as common ones."""
    chosen: list[Ints] = []
    members = sorted((np.flatnonzero(classes == label) for label in np.unique(classes)), key=len)
    for place, rows in enumerate(members):
        share = (wanted - sum(map(len, chosen))) // (len(members) - place)
        chosen.append(rows[_spread(len(rows), share)])
    return np.sort(np.concatenate(chosen))


def _differing(on_host: Predictions, chosen: Ints, on_device: Predictions) -> int:
    other_bits = on_host.scores[chosen].view(np.uint32) != on_device.scores.view(np.uint32)
    return int(np.sum(other_bits.any(axis=1) | (on_host.classes[chosen] != on_device.classes)))


def _with_device(
    result: Validation, on_host: Agreement, on_device: Agreement, chosen: Ints, differing: int
) -> Validation:
    same_label = on_host.same_label.copy()
    same_label[chosen] &= on_device.same_label
    failure = (
        f"The firmware and the host's C give different bits on {differing:,} of "
        f"{len(chosen):,} windows."
    )
    return replace(
        result,
        failures=result.failures + ((failure,) if differing else ()),
        n_device=len(chosen),
        label_agreement=float(same_label.mean()),
        max_score_error=max(on_host.max_score_error, on_device.max_score_error),
        bit_identical=not differing,
    )


def _speed(build: Build, device: Target, inputs: Raw, found: Predictions) -> dict[str, Any]:
    if device.cycles_source != "modelled" or isinstance(device, CoreTarget):
        counts = {"instructions": found.instructions, "cycles": found.cycles}
        means = {key: round(each.mean()) for key, each in counts.items() if each is not None}
        return {**means, "cycles_source": device.cycles_source}

    # The profiler follows the same cycle model, and can also tell where the cycles went.
    interface = build.code.interface
    measured = measure_firmware(build.elf, interface, inputs[_spread(len(inputs), _DEVICE_WINDOWS)])
    stages: dict[str, float] = {}
    for function, cost in measured.profile.functions().items():
        stage = stage_of(function, interface.name)
        stages[stage] = stages.get(stage, 0) + cost.cycles
    return {
        "instructions": round(measured.instructions.mean()),
        "cycles": round(measured.work.mean()),
        "cycles_source": "modelled",
        "stage_cycles": {stage: round(cycles) for stage, cycles in stages.items()},
    }


def _losses(build: Build, rows: Dataset, found: Predictions) -> dict[str, Any]:
    if rows.labels is None or not (known := np.isin(rows.labels, build.model.labels)).any():
        return {}
    labelled = replace(rows.take(known), groups=None)
    python = score_windows(build.model, labelled)
    c = score_windows(
        build.model, labelled, build.code.interface.decode_scores(found.scores[known])
    )
    drops = [(s.f1 or 0) - (c.classes[label].f1 or 0) for label, s in python.classes.items()]
    return {"accuracy_lost": python.accuracy - c.accuracy, "f1_lost": max(drops)}


def _compare_streams(
    build: Build, sources: Sources, host: Target, device: Target | None, limit: int | None
) -> StreamComparison | None:
    recordings = [source for source in sources if isinstance(source, Recording)]
    if not (build.code.interface.stream_channels and recordings):
        return None
    if limit is not None:
        length = max(limit * _SAMPLES_PER_WINDOW, _LEAST_SAMPLES)
        recordings = [replace(recordings[0], signal=recordings[0].signal[:length], events=None)]
    return compare_streams(build.model, build.code.interface, recordings, host, device)
