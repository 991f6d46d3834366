"""Draws lines across missing samples."""

import numpy as np

from vpsvm.trainer.support.arrays import Floats


def bridge_gaps(signal: Floats, longest: float = np.inf) -> Floats:
    """Return one channel with a straight line across each gap of at most `longest` samples.

    A gap at either end holds the nearest value. The result has the precision of `signal`.
    """
    present = np.isfinite(signal)
    if present.all() or not present.any():
        return signal
    known, lost = np.flatnonzero(present), np.flatnonzero(~present)
    lengths = np.diff(known, prepend=-1, append=len(signal)) - 1
    short = lost[lengths[np.searchsorted(known, lost)] <= longest]
    bridged = signal.copy()
    bridged[short] = np.interp(short, known, signal[known])
    return bridged
