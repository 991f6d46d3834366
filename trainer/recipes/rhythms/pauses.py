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
    CLEAR_SIZE = constant(256, "of ONE: with less before it, a beat is not one of many ripples")
    FIRST_CLEAR_SIZE = constant(
        384, "the same until a height is known: some wearers have no better"
    )
    CLEAR_BEATS = constant(3, "such beats in a row show that the heart is beating")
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
    """Return the height of the wearer's beats before each beat, and after the last; at first 0.

    Only clear, normal beats move it, so it outlasts an arrest and the ripples that follow one.
    """
    sizes = measure_beats(seen.level, seen.centres, seen.heights)[1][:, 0]
    is_normal = ~(seen.ventricular | seen.unreadable)
    usual, streak, known = 0, 0, [0]
    for height, size, normal in zip(seen.heights.tolist(), sizes, is_normal, strict=True):
        if normal:
            is_clear = size < (Pauses.CLEAR_SIZE if usual else Pauses.FIRST_CLEAR_SIZE)
            streak = streak + 1 if is_clear else 0
            if streak >= Pauses.CLEAR_BEATS:
                step = min(height, 2 * usual) - usual >> (1 if height < usual else 4)
                usual = usual + step if usual else height
        known.append(usual)
    return np.array(known)
