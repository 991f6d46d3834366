"""The bank's tables."""

from itertools import groupby
from typing import Any

import numpy as np

from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.bank.filters import LEAD, MAX_SHIFT, TAPS
from vpsvm.trainer.svm.views.bank.pools import KINDS, LOG_BITS, Pool
from vpsvm.trainer.svm.views.bank.signals import LEAST_RANGE, MIXTURES, SHAPE_BITS
from vpsvm.trainer.svm.views.bank.view import Bank

# The outputs that a filter writes at a time.
_BLOCK = 4


def constants(view: Bank, layout: Layout) -> dict[str, Any]:
    """Return the sources, filters and pools in the order in which the C runs through them."""
    sources = [(source, len(list(own))) for source, own in groupby(f.source for f in view.filters)]
    # Scaled so that all filters shift alike, which an instruction that saturates does for free.
    factors = np.array([1 << (MAX_SHIFT - own.shift) for own in view.filters])
    return {
        "sources": {
            "channel": np.array([source.channel for source, _ in sources]),
            "other": np.array([source.other for source, _ in sources]),
            "filters": np.array([count for _, count in sources]),
            "mixture": np.array([MIXTURES.index(source.mixture) for source, _ in sources]),
        },
        "filters": {
            "taps": np.array([own.taps for own in view.filters]) * factors[:, None],
            "bias": np.array([own.bias for own in view.filters]) * factors,
            "pools": np.bincount([pool.filter for pool in view.pools]),
            "level": np.array([own.level for own in view.filters]),
        },
        "pools": {
            "floor": np.array([_floor(pool) for pool in view.pools]),
            "start": np.array([pool.start for pool in view.pools]),
            "count": np.array([pool.stop - pool.start for pool in view.pools]),
            "foot": np.array([pool.foot for pool in view.pools]),
            "head": np.array([pool.head for pool in view.pools]),
            "kind": np.array([KINDS.index(pool.kind) for pool in view.pools]),
        },
        "mixtures": MIXTURES,
        "used_mixtures": {source.mixture for source, _ in sources},
        "shape_bits": SHAPE_BITS,
        "least_range": LEAST_RANGE,
        "kinds": KINDS,
        "taps": TAPS,
        "lead": LEAD,
        "shift": MAX_SHIFT,
        "log_bits": LOG_BITS,
        "room": _BLOCK * -(-layout.length // _BLOCK) + _BLOCK,
    }


def _floor(pool: Pool) -> int:
    """The C finds twice a ramp's sum, less its height for each output."""
    if pool.kind != "ramp":
        return pool.floor
    return 2 * pool.floor + (pool.stop - pool.start) * abs(pool.head - pool.foot)
