"""Pauses, told from the envelope: a detector that waits for a beat ends by finding one in noise."""

from collections.abc import Iterator

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg_arithmetic import BATCH, SUBTICKS
from vpsvm.trainer.recipes.rhythms.atrial import measure_beats
from vpsvm.trainer.recipes.rhythms.observation import NONE, PAUSE, Claim, Observation
from vpsvm.trainer.support.arrays import Ints


class Pauses(Constants):
    PAUSE_BATCHES = constant(42, "of quiet, 2.8 s, lie between beats that are 3 s apart")
    QUIET_RATIO = constant(5, "P and T waves stay this many times below a beat's envelope")
    FIRST_HEIGHTS = constant(3, "beats, whose least height is the first usual one")
    CLEAR_SIZE = constant(256, "of ONE: with less before it, a beat is not one of many ripples")
    QUIET_AFTER = constant(22, "ticks from a beat's centre to the first quiet batch's end")
    LOUD_AFTER = constant(3, "ticks from a beat's centre to the first loud batch's end")


def judge_pauses(seen: Observation) -> Iterator[Claim]:
    """Claim each long quiet. Where samples are missing nothing is known, so it is not quiet."""
    batches = np.arange(seen.batches)
    usual = _usual_heights(seen)[seen.reported.searchsorted(batches)]
    quiet = Pauses.QUIET_RATIO * seen.envelope[BATCH - 1 :: BATCH] < usual
    quiet &= ~seen.lost[: seen.batches * BATCH].reshape(-1, BATCH).any(axis=1)
    edges = np.flatnonzero(np.diff(quiet, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[edges[:, 1] - edges[:, 0] >= Pauses.PAUSE_BATCHES].tolist():
        since = ((first + 1) * BATCH - Pauses.QUIET_AFTER) * SUBTICKS
        yield Claim(first + Pauses.PAUSE_BATCHES - 1, False, PAUSE, since)
        if stop < seen.batches:
            yield Claim(stop, False, NONE, ((stop + 1) * BATCH - Pauses.LOUD_AFTER) * SUBTICKS)


def _usual_heights(seen: Observation) -> Ints:
    """Return the height of the wearer's beats before each beat, and after the last; at first 0."""
    is_normal = ~(seen.ventricular | seen.unreadable)
    is_clear = is_normal.copy()
    sizes = measure_beats(seen.level, seen.centres[is_normal], seen.heights[is_normal])[1][:, 0]
    is_clear[is_normal] = sizes < Pauses.CLEAR_SIZE
    usual, count, known = 0, 0, [0]
    beats = (seen.heights, is_clear, seen.unreadable)
    for height, clear, unreadable in zip(*(each.tolist() for each in beats), strict=True):
        if unreadable:
            pass
        elif count < Pauses.FIRST_HEIGHTS:
            usual, count = min(usual, height) if count else height, count + 1
        elif clear and height < usual:
            usual += height - usual >> 1  # The signal has shrunk.
        elif Pauses.QUIET_RATIO * height >= usual:
            usual += min(height, 2 * usual) - usual >> 4
        known.append(usual if count == Pauses.FIRST_HEIGHTS else 0)
    return np.array(known)
