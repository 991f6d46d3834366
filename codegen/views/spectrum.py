"""The spectrum view's tables."""

from typing import Any, get_args

import numpy as np

from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.spectrum import Spectrum, levels
from vpsvm.trainer.svm.views.spectrum.view import TAP_BITS, Statistic


def constants(view: Spectrum, layout: Layout) -> dict[str, Any]:
    """Return the features as tables. They name channels by their place among those in use."""
    kinds = [kind for kind in get_args(Statistic) if any(kind == k for _, k in view.statistics)]
    transformed = sorted({channel for channel, *_ in view.bands + view.shapes})
    used = {*transformed, *(c for c, _ in view.statistics), *(c for p in view.pairs for c in p[:2])}
    channels = list(range(layout.channels)) if "balance" in kinds else sorted(used)
    orders = sorted({order for _, order in view.shapes})
    place = channels.index

    def ends(features: tuple[tuple[int, ...], ...]) -> list[int]:
        return [sum(each[0] <= channel for each in features) for channel in transformed]

    spectra = {"place": [place(channel) for channel in transformed]}
    if view.bands:
        spectra["bands_end"] = ends(view.bands)
    if view.shapes:
        spectra["shapes_end"] = ends(view.shapes)
    return {
        "channels": channels,
        "kinds": kinds,
        "measures_power": bool(view.pairs or {"power", "balance"} & set(kinds)),
        "statistics": _columns(
            "place kind", [(place(c), kinds.index(k)) for c, k in view.statistics]
        ),
        "spectra": {name: np.array(column) for name, column in spectra.items()},
        "bands": _columns("low high", [band[1:] for band in view.bands]),
        "shapes": [orders.index(order) for _, order in view.shapes],
        "taps": view.functions[orders],
        "tap_bits": TAP_BITS,
        "pairs": _columns("first second lag", [(place(a), place(b), n) for a, b, n in view.pairs]),
        "length_bits": (view.length - 1).bit_length(),
        "levels": levels,
    }


def _columns(names: str, rows: list[tuple[int, ...]]) -> dict[str, Ints]:
    return dict(zip(names.split(), np.array(rows).T, strict=False))
