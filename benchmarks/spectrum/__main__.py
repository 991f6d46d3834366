"""Modelled Cortex-M4 cycles for the mean, extremes, power and 32 bands of each channel.

    python -m benchmarks.spectrum [--profile]

Ours is a hop of the whole stream, less its kernel, so it includes taking in the samples.
CMSIS-DSP is handed a window that is ready. In brackets: how many times as many cycles it takes.
"""

import sys
import tempfile
from collections import Counter
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from benchmarks.chip.peers import _CMSIS_OPTIONS, _c_library
from benchmarks.common import print_table
from benchmarks.packages import cmsis_dsp
from vpsvm.codegen import generate
from vpsvm.codegen.generation import stage_of
from vpsvm.host.boards.cores import M4
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.measuring import measure_stream
from vpsvm.host.profiling.profiler import Profiler
from vpsvm.host.toolchain.compilers import arm_toolchain
from vpsvm.trainer import Model
from vpsvm.trainer.recipes.sliding import Sliding
from vpsvm.trainer.support.arrays import Arithmetic, Floats
from vpsvm.trainer.svm.bases import empty_basis
from vpsvm.trainer.svm.calibration import calibrate
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.kernels import RbfKernel
from vpsvm.trainer.svm.views.combined import Views
from vpsvm.trainer.svm.views.quantiser import Quantiser
from vpsvm.trainer.svm.views.spectrum import Spectrum

WINDOWS = ((512, 1), (64, 6))
HOPS = 40
_PEER_SOURCES = {
    "BasicMath": ("offset_f32", "mult_f32"),
    "ComplexMath": ("cmplx_mag_squared_f32",),
    "Statistics": ("mean_f32", "max_no_idx_f32", "min_no_idx_f32", "power_f32"),
    "Transform": (
        *("rfft_fast_f32", "rfft_fast_init_f32", "cfft_f32", "cfft_init_f32"),
        *("cfft_radix8_f32", "bitreversal2"),
    ),
}


def our_model(length: int, channels: int) -> Model:
    """Return a model of one centre on the peer's features."""
    front_end = Sliding(rate=1000, channels=("x",) * channels, length=length, hop=length // 2)
    layout, edges = front_end.layout, Spectrum(length=length).even_edges.tolist()
    view = Spectrum(
        length=length,
        statistics=tuple(product(range(channels), ("mean", "highest", "lowest", "power"))),
        bands=tuple((channel, *band) for channel in range(channels) for band in pairwise(edges)),
    )
    windows = np.random.default_rng(0).normal(size=(50, layout.inputs))
    views = Views(layout, Quantiser.design(windows, layout), (view,))
    classifier = Classifier(
        layout=layout,
        basis=empty_basis(length),
        features="coefficients",
        offset=views(windows).mean(axis=0),
        scale=np.full(view.width, 1e-4),
        kernel=RbfKernel(1.0),
        centers=np.zeros((1, view.width)),
        weights=np.ones((1, 1)),
        bias=np.zeros(1),
        views=views,
    )
    return Model(front_end, classifier, ("a", "b"), calibrate(classifier, windows))


def ours(signal: Floats, length: int, arithmetic: Arithmetic, toolchain: str) -> Counter[str]:
    """Return the cycles of a hop, by stage."""
    code = generate(our_model(length, signal.shape[1]), arithmetic=arithmetic)
    profile, stages = measure_stream(code, signal, toolchain).profile, Counter[str]()
    for name, cost in profile.functions().items():
        cycles = round(cost.cycles * profile.calls / HOPS)
        stages[stage_of(name, "model")] += cycles
        if "--profile" in sys.argv:
            print(f"{length} samples, {arithmetic}, {toolchain}: {name} {cycles:,}")
    del stages["kernel"]
    return stages


def peer(window: Floats, toolchain: str) -> int:
    """Return CMSIS-DSP's cycles for a window of shape (samples, channels)."""
    (length, channels), root = window.shape, cmsis_dsp()
    sources = [
        Path(__file__).with_name("peer.c"),
        *(
            root / f"Source/CommonTables/arm_{name}.c"
            for name in ("common_tables", "const_structs")
        ),
        *(
            root / f"Source/{folder}Functions/arm_{name}.c"
            for folder, names in _PEER_SOURCES.items()
            for name in names
        ),
    ]
    options = [f"-I{root / folder}" for folder in ("Include", "PrivateInclude")]
    options += [f"-DLENGTH={length}", f"-DCHANNELS={channels}"]
    options += [f"-DINITIALISE=arm_rfft_fast_init_{length}_f32", *_CMSIS_OPTIONS, *_c_library(M4)]
    with tempfile.TemporaryDirectory() as scratch:
        keep, elf = ["peer_start", "peer_describe"], Path(scratch, "peer.elf")
        profiler = Profiler(link_functions(arm_toolchain(toolchain), sources, keep, elf, *options))
    samples, taper, features = (
        profiler.allocate(size, np.float32) for size in (window.size, length, 36 * channels)
    )
    samples.values[:], taper.values[:] = window.T.ravel(), np.hanning(length)
    profiler.call("peer_start")
    cycles = profiler.call("peer_describe", samples.address, taper.address, features.address).cycles

    first = window[:, 0]
    powers = np.abs(np.fft.rfft((first - first.mean()) * taper.values)[:-1]) ** 2
    expected = np.log(powers.reshape(32, -1).sum(axis=1))
    np.testing.assert_allclose(features.values[5:36], expected[1:], atol=1e-2)
    assert cycles is not None
    return cycles


def main() -> None:
    rows = []
    for (length, channels), toolchain in product(WINDOWS, ("gcc", "zig")):
        signal = np.random.default_rng(1).normal(size=((HOPS + 1) * length // 2, channels))
        theirs = peer(signal[:length], toolchain)
        q15, f32 = (ours(signal, length, each, toolchain) for each in ("q15", "f32"))
        figures = (f32.total(), q15.total(), q15["projection"])
        cells = (f"{cycles:,} ({theirs / cycles:.1f})" for cycles in figures)
        rows.append([f"{channels} x {length}", toolchain, f"{theirs:,}", *cells])
    print_table(["window", "compiler", "CMSIS-DSP", "f32", "q15", "q15, the view alone"], rows)


if __name__ == "__main__":
    main()
