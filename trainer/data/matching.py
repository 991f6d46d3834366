"""Pairs the events of two lists by time."""

import numpy as np

from vpsvm.trainer.support.arrays import Ints


def match_events(reference: Ints, detected: Ints, tolerance: float) -> tuple[Ints, Ints]:
    """Pair two ascending lists of samples one to one, nearest first, up to `tolerance` apart.

    Returns the indices of the pairs in `reference`, ascending, and in `detected`.
    """
    reference, detected = (np.asarray(each, dtype=np.int64) for each in (reference, detected))
    firsts = np.searchsorted(detected, reference - tolerance)
    counts = np.searchsorted(detected, reference + tolerance, side="right") - firsts
    rows = np.repeat(np.arange(len(reference)), counts)
    columns = np.arange(len(rows)) + np.repeat(firsts + counts - counts.cumsum(), counts)

    partners = np.full(len(reference), -1)
    contested = (counts[rows] > 1) | (np.bincount(columns)[columns] > 1)
    partners[rows[~contested]] = columns[~contested]
    rows, columns = rows[contested], columns[contested]
    taken = set()
    for pair in np.argsort(np.abs(reference[rows] - detected[columns]), kind="stable"):
        if partners[rows[pair]] < 0 and columns[pair] not in taken:
            partners[rows[pair]] = columns[pair]
            taken.add(columns[pair])
    return np.flatnonzero(partners >= 0), partners[partners >= 0]
