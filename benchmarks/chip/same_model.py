"""Our C against other tools' C for one model: 100 samples, 8 functions and 32 centres."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.chip.peers import LIBRARIES, PeerModel, measure_peer
from benchmarks.chip.subjects import ARITHMETICS, BASES, Subjects
from benchmarks.common import print_table
from vpsvm.codegen.generation import generate
from vpsvm.host.profiling.measuring import Measurement, measure_code
from vpsvm.trainer import Model
from vpsvm.trainer.support.arrays import Arithmetic, Floats, Ints
from vpsvm.trainer.svm.classifier import decide
from vpsvm.trainer.svm.kernels import RbfKernel

Measure = Callable[[Model], tuple[Measurement, Ints]]

# No kernel value of the widened model is below e to the minus this.
_WIDEST_EXPONENT = 4


def per_window(subjects: Subjects) -> None:
    """A window, on the same model"""
    header = ("basis", "code", "instructions", "cycles", "times fewer", "worst cycles")
    for toolchain in subjects.toolchains:
        rows, windows = [], subjects.beats()
        for basis in BASES:
            model = subjects.reference(basis)
            expected = decide(model.scores(windows))
            runs = {name: run(model) for name, run in _contenders(basis, windows, toolchain)}
            baseline = runs[LIBRARIES[0]][0].cycles.mean()
            rows += [
                (
                    *(basis, name, f"{cost.instructions.mean():,.0f}"),
                    *_with_ratio(cost.cycles.mean(), baseline, digits=0),
                    *(f"{cost.cycles.max():,}", f"{cost.flash_bytes:,}"),
                    f"{np.mean(classes == expected):.1%}",
                )
                for name, (cost, classes) in runs.items()
            ]
        print(f"With {toolchain}:\n")
        print_table((*header, "flash, bytes", "label as in Python"), rows)


def per_center(subjects: Subjects) -> None:
    """A centre, on the same model"""
    columns = ("instructions", "cycles", "times fewer")
    header = ("code", *columns, *(f"none skipped: {column}" for column in columns))
    windows, trained = subjects.beats(), subjects.reference("sampled")
    for toolchain in subjects.toolchains:
        rows: dict[str, list[str]] = {}
        for model in (trained, _widened(trained, windows)):
            contenders = _contenders("sampled", windows, toolchain)
            costs = {name: _center_cost(run, model) for name, run in contenders}
            for name, (instructions, cycles) in costs.items():
                rows.setdefault(name, [name]).append(f"{instructions:,.1f}")
                rows[name] += _with_ratio(cycles, costs[LIBRARIES[0]][1], digits=1)
        print(f"With {toolchain}:\n")
        print_table(header, rows.values())


def listings(subjects: Subjects) -> None:
    """Each instruction of our C: address, then its runs and cycles in an average window"""
    for toolchain in subjects.toolchains:
        for basis in BASES:
            for arithmetic in ARITHMETICS:
                cost, _ = _ours(arithmetic, subjects.beats(), toolchain, subjects.reference(basis))
                print(f"{toolchain}, {basis}, {arithmetic}\n{cost.profile.listing()}\n")


def _contenders(basis: str, windows: Floats, toolchain: str) -> Iterator[tuple[str, Measure]]:
    # To the peers both bases are a matrix of the same size, so the slow ones run only once.
    for library in LIBRARIES if basis == "sampled" else LIBRARIES[:1]:
        yield library, partial(_peer, library, windows, toolchain)
    for arithmetic in ARITHMETICS:
        yield f"vpsvm {arithmetic}", partial(_ours, arithmetic, windows, toolchain)


def _peer(library: str, windows: Floats, toolchain: str, model: Model) -> tuple[Measurement, Ints]:
    return measure_peer(library, PeerModel.of(model.classifier), windows, toolchain)


def _ours(
    arithmetic: Arithmetic, windows: Floats, toolchain: str, model: Model
) -> tuple[Measurement, Ints]:
    measured = measure_code(generate(model, "model", arithmetic), windows, toolchain)
    return measured, measured.predictions.classes


def _center_cost(measure: Measure, model: Model) -> tuple[float, float]:
    """Return what a centre adds, in instructions and cycles, when each is given a twin."""
    classifier = model.classifier
    # A compiler would work out the kernel of an exact twin only once.
    twice = replace(
        classifier,
        centers=np.vstack([classifier.centers, classifier.centers * 1.001]),
        weights=np.tile(classifier.weights, (2, 1)),
    )
    single, double = measure(model)[0], measure(replace(model, classifier=twice))[0]
    count = len(classifier.centers)
    return (
        (double.instructions - single.instructions).mean() / count,
        (double.cycles - single.cycles).mean() / count,
    )


def _widened(model: Model, windows: Floats) -> Model:
    """Return `model` with a kernel so wide that every centre counts for every window."""
    classifier = model.classifier
    farthest = cdist(classifier.embed(windows), classifier.centers, "sqeuclidean").max()
    kernel = RbfKernel(_WIDEST_EXPONENT / float(farthest))
    return replace(model, classifier=replace(classifier, kernel=kernel))


def _with_ratio(cycles: float, baseline: float, digits: int) -> tuple[str, str]:
    return f"{cycles:,.{digits}f}", f"{baseline / cycles:.2f}"
