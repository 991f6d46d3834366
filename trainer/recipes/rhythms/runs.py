"""Ventricular tachycardia, told from a run of beats that are classified as ventricular."""

from collections.abc import Iterator

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg_arithmetic import SUBTICKS
from vpsvm.trainer.recipes.rhythms.observation import NONE, VT, Claim, Observation


class Runs(Constants):
    RUN_BEATS = constant(5, "in a row make an episode; noise often fakes fewer")
    RUN_CYCLE = constant(72 * SUBTICKS, "0.6 s, the longest interval of a tachycardia")
    BEAT_TAIL = constant(30 * SUBTICKS, "0.25 s, from a beat's centre to its T wave")
    BEAT_HEAD = constant(12 * SUBTICKS, "0.1 s, from the start of a wide beat to its centre")
    IDLE_BATCHES = constant(75, "5 s without a beat end any rhythm that beats have shown")


def silences(seen: Observation) -> dict[int, Claim]:
    """Return, for each beat that a long silence follows, the claim that its rhythm is over."""
    waits = np.diff(seen.reported, append=seen.batches - 1)
    return {
        beat: Claim(int(seen.reported[beat]) + Runs.IDLE_BATCHES, False, NONE, _end(seen, beat))
        for beat in np.flatnonzero(waits >= Runs.IDLE_BATCHES).tolist()
    }


def judge_runs(seen: Observation) -> Iterator[Claim]:
    """Claim each fast run from its first beat to its last.

    One that began with a leap in rate lasts until the rate falls again, whatever the labels.
    """
    ended, length, limit = silences(seen), 0, 0
    intervals = np.diff(seen.centres, prepend=0).tolist()
    for beat, batch in enumerate(seen.reported.tolist()):
        is_ventricular, is_episode = bool(seen.ventricular[beat]), length == Runs.RUN_BEATS
        longest = Runs.RUN_CYCLE if is_ventricular else limit * is_episode
        if length and intervals[beat] > longest:
            length = 0
            yield Claim(batch, True, NONE, _end(seen, beat - 1))
        if not length:
            limit = min(3 * intervals[beat - 1] >> 2, Runs.RUN_CYCLE) if beat else 0
        if is_ventricular and length < Runs.RUN_BEATS:
            length += 1
            if length == Runs.RUN_BEATS:
                yield Claim(batch, True, VT, int(seen.centres[beat + 1 - length]) - Runs.BEAT_HEAD)
        if beat in ended:
            length = 0
            yield ended[beat]


def _end(seen: Observation, beat: int) -> int:
    return int(seen.centres[beat]) + Runs.BEAT_TAIL
