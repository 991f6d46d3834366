"""The reference model on every core, beside CMSIS-DSP compiled for that core."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.chip.peers import PeerModel, measure_peer
from benchmarks.chip.subjects import BASES, Subjects
from benchmarks.common import print_table
from vpsvm.codegen import GeneratedCode, generate
from vpsvm.host.boards.cores import CORES, Core
from vpsvm.host.profiling.measuring import Measurement, measure_code
from vpsvm.host.targets.library import HostTarget
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.classifier import decide

# Floats in software make the peer slow to emulate, and its cost varies little.
_PEER_BEATS = 32


def compare(subjects: Subjects) -> None:
    """A window on each core: instructions, and modelled cycles in brackets"""
    rows = [
        (core.title, toolchain, *_costs(subjects, core, toolchain))
        for core in CORES.values()
        for toolchain in subjects.toolchains
        if toolchain in core.flags
    ]
    ours = ("f32", "q15, portable path", "q15", "q15, discrete basis")
    print_table(("core", "compiler", "CMSIS-DSP, f32", *ours), rows)


def _costs(subjects: Subjects, core: Core, toolchain: str) -> Iterator[str]:
    windows, (sampled, discrete) = subjects.beats(), map(subjects.reference, BASES)
    few = windows[:_PEER_BEATS]
    peer, classes = measure_peer(
        "CMSIS-DSP", PeerModel.of(sampled.classifier), few, toolchain, core
    )
    assert np.array_equal(classes, decide(sampled.scores(few)))
    yield _cell(peer)

    q15 = generate(sampled, "model", "q15")
    portable = replace(q15, source="#define MODEL_PORTABLE\n" + q15.source)
    yield _cell(_checked(generate(sampled, "model", "f32"), few, core, toolchain))
    for code in (portable, q15, generate(discrete, "model", "q15")):
        yield _cell(_checked(code, windows, core, toolchain))


def _checked(code: GeneratedCode, windows: Floats, core: Core, toolchain: str) -> Measurement:
    measured = measure_code(code, windows, toolchain, core.name)
    with HostTarget(code) as host:
        expected = host.predict(code.interface.encode_windows(windows))
    assert measured.predictions.scores.tobytes() == expected.scores.tobytes()
    return measured


def _cell(cost: Measurement) -> str:
    cycles = "" if cost.cycles is None else f" ({cost.cycles.mean():,.0f})"
    return f"{cost.instructions.mean():,.0f}{cycles}"
