"""A two-class RBF model in the code of other tools, compiled and run as ours is.

CMSIS-DSP does the projection for all of them, since m2cgen and micromlgen only write the SVM.
"""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import jinja2
import numpy as np
from numpy.typing import ArrayLike
from sklearn.svm import SVC

from benchmarks.packages import cmsis_dsp, imported
from vpsvm.host.boards.cores import M4, Core
from vpsvm.host.profiling.avr import AvrProfiler
from vpsvm.host.profiling.linking import link_functions
from vpsvm.host.profiling.measuring import Measurement, summarise
from vpsvm.host.profiling.profiler import Profiler
from vpsvm.host.toolchain.compilers import cross_toolchain
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.kernels import RbfKernel

LIBRARIES = ("CMSIS-DSP", "m2cgen", "micromlgen")


_TEMPLATE = Path(__file__).with_name("peer.c.j2")
_CMSIS_SOURCES = (
    "MatrixFunctions/arm_mat_vec_mult_f32.c",
    "SVMFunctions/arm_svm_rbf_predict_f32.c",
)
# The first does without CMSIS-Core's headers, which the package lacks.
_CMSIS_OPTIONS = ("-D__GNUC_PYTHON__", "-DARM_MATH_LOOPUNROLL")
_MICROMLGEN_CALLER = """
extern "C" int32_t classify(float *features) { return Eloquent::ML::Port::SVM().predict(features); }
"""


@dataclass(frozen=True)
class PeerModel:
    """Class 1 where `bias + weights @ exp(-gamma * |features - centers|^2)` is positive."""

    matrices: Floats
    """Shape (channels, functions, samples). They give the first features."""
    scales: Floats
    """The remaining inputs, times these, are the remaining features."""
    centers: Floats
    weights: Floats
    bias: float
    gamma: float

    @classmethod
    def of(cls, classifier: Classifier) -> Self:
        """Fold the scaler of one of our own classifiers."""
        assert isinstance(classifier.kernel, RbfKernel)
        size = len(classifier.transform)
        channel_scales, scales = np.split(classifier.scale, [classifier.layout.channels * size])
        return cls(
            matrices=channel_scales.reshape(-1, size, 1) * classifier.transform,
            scales=scales,
            centers=classifier.centers + classifier.offset * classifier.scale,
            weights=classifier.weights[:, 0],
            bias=classifier.bias.item(),
            gamma=classifier.kernel.gamma,
        )

    def features(self, windows: Floats) -> Floats:
        """Return what the kernel sees of each window."""
        channels, _, length = self.matrices.shape
        signals, rest = np.hsplit(windows.astype(np.float64), [channels * length])
        projected = np.einsum(
            "cfs,rcs->rcf", self.matrices, signals.reshape(len(windows), channels, length)
        )
        return np.hstack([*projected.transpose(1, 0, 2), rest * self.scales])


def measure_peer(
    library: str, model: PeerModel, windows: Floats, toolchain: str, core: Core = M4
) -> tuple[Measurement, Ints]:
    """Return what `library` spends on each window, and the class that it finds."""
    root = cmsis_dsp()
    includes = [f"-I{root / folder}" for folder in ("Include", "PrivateInclude")]
    with tempfile.TemporaryDirectory() as scratch:
        sources = [root / "Source" / name for name in _CMSIS_SOURCES]
        for name, text in _export(library, model).items():
            sources.append(Path(scratch, name))
            sources[-1].write_text(text, encoding="utf-8")
        image = link_functions(
            cross_toolchain(core, toolchain),
            sources,
            ["peer_predict"],
            Path(scratch, "peer.elf"),
            *(*includes, *_CMSIS_OPTIONS, "-fno-exceptions", *_c_library(core)),
        )
    profiler = (AvrProfiler if core.family == "avr" else Profiler)(image, core)
    window, calls = profiler.allocate(windows.shape[1], np.float32), []
    for values in windows:
        window.values[:] = values
        calls.append(profiler.call("peer_predict", window.address))
    return summarise(profiler, calls), np.array([call.result for call in calls])


def _export(library: str, model: PeerModel) -> dict[str, str]:
    template = jinja2.Template(_TEMPLATE.read_text(encoding="utf-8"))
    caller = template.render(library=library, model=model, literals=_literals)
    if library == "CMSIS-DSP":
        return {"caller.c": caller}
    svc = _as_svc(model)
    if library == "m2cgen":
        return {"caller.c": caller, "svm.c": imported(library).export_to_c(svc)}
    # Arduino would supply these headers.
    headers = "#include <math.h>\n#include <stdarg.h>\n#include <stdint.h>\n"
    ported = imported(library).port(svc).replace("#pragma once", "")
    ported = ported.replace("#include <cstdarg>", headers)
    return {"caller.c": caller, "svm.cpp": ported + _MICROMLGEN_CALLER}


def _literals(values: ArrayLike) -> str:
    return ", ".join(f"{value:.9e}f" for value in np.ravel(values))


def _as_svc(model: PeerModel) -> SVC:
    """Return an SVC that holds the model's numbers as if it had been fitted to them."""
    order, bias = np.argsort(model.weights > 0, kind="stable"), np.array([model.bias])
    svc = SVC(gamma=model.gamma).fit(model.centers[:2], [0, 1])
    svc.support_vectors_, svc.dual_coef_ = model.centers[order], model.weights[None, order]
    svc.intercept_, svc._intercept_, svc._dual_coef_ = bias, -bias, -svc.dual_coef_
    svc._n_support = np.bincount(model.weights > 0, minlength=2).astype(np.int32)
    return svc


def _c_library(core: Core) -> list[str]:
    """Return the options that give either compiler a C library, for `expf` and `exp`.

    Arm takes GCC's newlib, and AVR has avr-libc. RISC-V takes newlib's headers, and Zig's `expf`.
    """
    if core.family == "avr":
        return []
    gcc = cross_toolchain(core if core.family == "arm" else M4, "gcc")

    def ask(*options: str, source: str = "") -> str:
        command = [*gcc.command, *gcc.target_flags, *options]
        return subprocess.check_output(command, input=source, encoding="utf-8").strip()

    dependencies = ask("-M", "-xc", "-", source="#include <math.h>").split()
    headers = next(Path(path).parent for path in dependencies if path.endswith("math.h"))
    libraries = [ask(f"-print-file-name={name}") for name in ("libm.a", "libc.a")]
    return ["-isystem", str(headers), *(libraries if core.family == "arm" else [])]
