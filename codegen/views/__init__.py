"""The view NAME is the module `NAME` here, and the template `views/NAME.c.j2`.

The module's `constants(view, layout)` prepares what the template's macro `body` prints.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from vpsvm.codegen.projection import Head
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.views.combined import Views

Q15_RAW_UNIT = 2**15
"""A q15 kernel takes a view's 16-bit feature times this."""


@dataclass(frozen=True, eq=False)
class FoldedViews:
    """What `views/project.c.j2` prints."""

    source: Views
    constants: dict[str, Any]
    """Of each part, by its name."""

    @property
    def units(self) -> dict[str, Floats]:
        """The offset and the scale of each channel, then of each scalar feature."""
        quantiser = self.source.quantiser
        return {"offset": np.array(quantiser.offsets), "scale": quantiser.scales}


def fold_views(views: Views) -> FoldedViews:
    """Return the constants of the views' templates, which are the same in either arithmetic."""
    return FoldedViews(
        views,
        {
            part.name: import_module(f"{__name__}.{part.name}").constants(part, views.layout)
            for part in views.parts
        },
    )


def view_head(classifier: Classifier, raw_unit: int = 1) -> Head:
    """Return the kernel's half of a classifier with views, for features times `raw_unit`."""
    return Head(
        rest=classifier.offset * raw_unit,
        gain=classifier.scale / raw_unit,
        origin=np.zeros_like(classifier.scale),
        kernel=classifier.kernel,
        centers=classifier.centers,
        weights=classifier.weights,
        bias=classifier.bias,
    )
