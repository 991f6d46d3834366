"""The aligned view's tables."""

from typing import Any

import numpy as np

from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.aligned import TAP_BITS, Aligned


def constants(view: Aligned, layout: Layout) -> dict[str, Any]:
    """Return the taps, padded to whole words, and where each feature finds its own."""
    channels, rows = np.array(view.features).T
    cells = len(view.functions[0])
    return {
        "taps": np.pad(view.functions, [(0, 0), (0, cells % 2)]),
        "cells": cells,
        "cell_bits": view.cell_bits(layout.length),
        "features": {"channel": channels, "row": rows},
        "tap_bits": TAP_BITS,
    }
