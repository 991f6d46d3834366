"""The kernel NAME is the module `NAME` here, and the template `kernels/NAME.c.j2`."""

from importlib import import_module
from typing import Protocol, cast

from vpsvm.codegen.fixed_point import Quantised
from vpsvm.codegen.projection import Head, Projection
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.kernels import Kernel


class KernelModule(Protocol):
    """Each function prepares what the template's macro of the same name prints."""

    def f32(self, head: Head) -> dict[str, object]: ...

    def q15(self, head: Head, ranges: Calibration) -> Quantised: ...


def kernel_module(kernel: Kernel) -> KernelModule:
    """Return the module that folds this kind of kernel."""
    return cast(KernelModule, import_module(f"{__name__}.{kernel.name}"))


def shortcuts(model: Model, negligible: float) -> list[tuple[Projection, Head]]:
    """Return any further plans that the kernel's module offers, by a function of this name."""
    offer = getattr(kernel_module(model.classifier.kernel), "shortcuts", None)
    return list(offer(model, negligible)) if offer else []
