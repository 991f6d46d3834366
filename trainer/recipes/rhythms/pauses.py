"""Pauses, told from the envelope: a detector that waits for a beat ends by finding one in noise."""

from collections.abc import Iterator

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg_arithmetic import BATCH, SUBTICKS
from vpsvm.trainer.recipes.rhythms.atrial import measure_beats
from vpsvm.trainer.recipes.rhythms.observation import NONE, PAUSE, Claim, Observation
from vpsvm.trainer.support.arrays import Bools, Ints


class Pauses(Constants):
    PAUSE_BATCHES = constant(42, "of quiet, 2.8 s, lie between beats that are 3 s apart")
    QUIET_RATIO = constant(5, "P and T waves stay this many times below a beat's envelope")
    CLEAR_SIZE = constant(256, "of ONE: with less before it, a beat is not one of many ripples")
    FIRST_CLEAR_SIZE = constant(
        384, "the same until a height is known: some wearers have no better"
    )
    CLEAR_BEATS = constant(3, "such beats in a row show that the heart is beating")
    RECOVERY_BEATS = constant(6, "the same after VT or VF")
    AGONAL_RATIO = constant(2, "QUIET_RATIO until then: a dying heart still makes small complexes")
    QUIET_AFTER = constant(22, "ticks from a beat's centre to the first quiet batch's end")
    LOUD_AFTER = constant(3, "ticks from a beat's centre to the first loud batch's end")


def judge_pauses(seen: Observation, racing: Bools) -> Iterator[Claim]:
    """Claim each long quiet. Where samples are missing nothing is known, so it is not quiet."""
    batches = np.arange(seen.batches)
    thresholds = _thresholds(seen, racing)[seen.reported.searchsorted(batches)]
    quiet = seen.envelope[BATCH - 1 :: BATCH] < thresholds
    quiet &= ~seen.lost[: seen.batches * BATCH].reshape(-1, BATCH).any(axis=1)
    edges = np.flatnonzero(np.diff(quiet, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[edges[:, 1] - edges[:, 0] >= Pauses.PAUSE_BATCHES].tolist():
        since = ((first + 1) * BATCH - Pauses.QUIET_AFTER) * SUBTICKS
        yield Claim(first + Pauses.PAUSE_BATCHES - 1, False, PAUSE, since)
        if stop < seen.batches:
            yield Claim(stop, False, NONE, ((stop + 1) * BATCH - Pauses.LOUD_AFTER) * SUBTICKS)


def _thresholds(seen: Observation, racing: Bools) -> Ints:
    """Return the envelope that counts as a beat, before each beat and after the last; at first 0.

    Only clear, normal beats move the usual height, so it outlasts an arrest and its ripples.
    """
    sizes = measure_beats(seen.level, seen.centres, seen.heights)[1][:, 0]
    is_normal = ~(seen.ventricular | seen.unreadable)
    usual, streak, has_raced, known = 0, 0, False, [0]
    beats = zip(seen.heights.tolist(), sizes, is_normal, racing, strict=True)
    for height, size, normal, races in beats:
        if races:
            streak, has_raced = 0, True
        elif normal:
            is_clear = size < (Pauses.CLEAR_SIZE if usual else Pauses.FIRST_CLEAR_SIZE)
            streak = streak + 1 if is_clear else 0
            if streak >= (Pauses.RECOVERY_BEATS if has_raced else Pauses.CLEAR_BEATS):
                step = min(height, 2 * usual) - usual >> (1 if height < usual else 4)
                usual, has_raced = usual + step if usual else height, False
        known.append(usual // (Pauses.AGONAL_RATIO if has_raced else Pauses.QUIET_RATIO))
    return np.array(known)
