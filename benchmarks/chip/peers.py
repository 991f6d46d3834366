"""A two-class RBF model in the code of other tools, compiled and run as ours is.

CMSIS-DSP does the projection for all of them, since m2cgen and micromlgen only write the SVM.
"""

import subprocess
import tempfile
from pathlib import Path

import jinja2
import numpy as np
from numpy.typing import ArrayLike
from sklearn.svm import SVC

from benchmarks.packages import cmsis_dsp, imported
from vpsvm.host.cycles.linking import link_functions
from vpsvm.host.cycles.measuring import Measurement, summarise
from vpsvm.host.cycles.profiler import Profiler
from vpsvm.host.toolchains import arm_toolchain
from vpsvm.trainer.arrays import Floats, Ints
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


def measure_peer(
    library: str, classifier: Classifier, windows: Floats, toolchain: str
) -> tuple[Measurement, Ints]:
    """Return what `library` spends on each window, and the class that it finds."""
    root = cmsis_dsp()
    includes = [f"-I{root / folder}" for folder in ("Include", "PrivateInclude")]
    with tempfile.TemporaryDirectory() as scratch:
        sources = [root / "Source" / name for name in _CMSIS_SOURCES]
        for name, text in _export(library, classifier).items():
            sources.append(Path(scratch, name))
            sources[-1].write_text(text, encoding="utf-8")
        image = link_functions(
            arm_toolchain(toolchain),
            sources,
            ["peer_predict"],
            Path(scratch, "peer.elf"),
            *(*includes, *_CMSIS_OPTIONS, "-fno-exceptions", *_newlib()),
        )
    profiler = Profiler(image)
    window, calls = profiler.allocate(windows.shape[1], np.float32), []
    for values in windows:
        window.values[:] = values
        calls.append(profiler.call("peer_predict", window.address))
    return summarise(profiler, calls), np.array([call.result for call in calls])


def _export(library: str, classifier: Classifier) -> dict[str, str]:
    assert isinstance(classifier.kernel, RbfKernel)
    layout, size, gamma = classifier.layout, len(classifier.transform), classifier.kernel.gamma
    channel_scales, extra_scales = np.split(classifier.scale, [layout.channels * size])
    centers = classifier.centers + classifier.offset * classifier.scale
    caller = jinja2.Template(_TEMPLATE.read_text(encoding="utf-8")).render(
        library=library,
        layout=layout,
        size=size,
        width=len(classifier.scale),
        matrices=channel_scales.reshape(-1, size, 1) * classifier.transform,
        extra_scales=extra_scales,
        centers=centers,
        weights=classifier.weights,
        bias=classifier.bias,
        gamma=gamma,
        literals=_literals,
    )
    if library == "CMSIS-DSP":
        return {"caller.c": caller}
    svc = _as_svc(centers, classifier.weights[:, 0], classifier.bias, gamma)
    if library == "m2cgen":
        return {"caller.c": caller, "svm.c": imported(library).export_to_c(svc)}
    # Arduino would supply these headers.
    headers = "#include <math.h>\n#include <stdarg.h>\n#include <stdint.h>\n"
    ported = imported(library).port(svc).replace("#pragma once", "")
    ported = ported.replace("#include <cstdarg>", headers)
    return {"caller.c": caller, "svm.cpp": ported + _MICROMLGEN_CALLER}


def _literals(values: ArrayLike) -> str:
    return ", ".join(f"{value:.9e}f" for value in np.ravel(values))


def _as_svc(centers: Floats, weights: Floats, bias: Floats, gamma: float) -> SVC:
    """Return an SVC that holds these numbers as if it had been fitted to them."""
    order = np.argsort(weights > 0, kind="stable")
    svc = SVC(gamma=gamma).fit(centers[:2], [0, 1])
    svc.support_vectors_, svc.dual_coef_ = centers[order], weights[None, order]
    svc.intercept_, svc._intercept_, svc._dual_coef_ = bias, -bias, -svc.dual_coef_
    svc._n_support = np.bincount(weights > 0, minlength=2).astype(np.int32)
    return svc


def _newlib() -> list[str]:
    """Return the options that give either compiler the C library of GCC, for `expf` and `exp`."""
    gcc = arm_toolchain("gcc")

    def ask(*options: str, source: str = "") -> str:
        command = [*gcc.command, *gcc.target_flags, *options]
        return subprocess.check_output(command, input=source, encoding="utf-8").strip()

    dependencies = ask("-M", "-xc", "-", source="#include <math.h>").split()
    headers = next(Path(path).parent for path in dependencies if path.endswith("math.h"))
    libraries = [ask(f"-print-file-name={name}") for name in ("libm.a", "libc.a")]
    return ["-isystem", str(headers), *libraries]
