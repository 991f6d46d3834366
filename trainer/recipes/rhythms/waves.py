"""Ventricular tachycardia and fibrillation, told from the waveform, where beats may not be found.

A normal trace rests between sharp beats. These rhythms swing all the time.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg_arithmetic import BATCH, ONE, SUBTICKS, excess_bits, root, share
from vpsvm.trainer.recipes.rhythms.machine import Machine
from vpsvm.trainer.recipes.rhythms.observation import NONE, VF, VT, Claim, Observation
from vpsvm.trainer.support.arrays import Bools, Ints
from vpsvm.trainer.svm.layout import Layout


class Waves(Constants):
    SWEEP_BATCHES = constant(32, "in a sweep, the 2.1 s of trace that are judged at a time")
    SWEEP_POINTS = constant(128, "in a sweep: one for every two ticks")
    DRIFT_TICKS = constant(64, "the mean over this many is taken out, and with it all below 1 Hz")
    SWEEP_BITS = constant(9, "a sweep is scaled down to these, so that sums of squares fit")
    FAINTEST_SWEEP = constant(96, "about 0.06 mV from trough to crest; less is a flat line")
    RESTING_SHARE = constant(560, "of ONE: a sweep that is still for longer is never ventricular")
    LAGS = constant(32, "points, which hold one cycle of any rhythm above 112 a minute")
    FLUTTER_LAG = constant(14, "points: a cycle this short, 257 a minute, is flutter")
    SHORTEST_LAG = constant(6, "points: no heart repeats faster")
    ORGANISED = constant(190, "a mismatch of less, between cycles, means that they repeat")
    SWEEP_EVIDENCE = constant(1536, "the sum of scores that begins or ends an episode")
    ORDER_VOTES = constant(4, "the lead in sweeps that turns VT into VF, or back")


SCALARS = (
    *("fill", "flatness", "pace", "slope_fill", "slope_flatness", "sharpness", "rest"),
    *("skew", "slope_skew", "turns", "envelope_fill", "envelope_floor", "mismatch"),
)
LAYOUT = Layout(Waves.LAGS, extras=len(SCALARS))
"""The curve is the average magnitude difference function: the sweep's mismatch with its past."""

SWEEP_TICKS = Waves.SWEEP_BATCHES * BATCH


@dataclass(frozen=True, eq=False)
class Sweeps:
    """A trace, cut into sweeps."""

    suspect: Bools
    """Whether each is neither flat nor mostly at rest. Only those are described."""
    rows: Ints
    organised: Bools
    """For each row, whether its cycles repeat, and more slowly than in flutter."""


def describe_sweeps(level: Ints, envelope: Ints) -> Sweeps:
    """Measure every whole sweep of a trace."""
    ticks = len(level) // SWEEP_TICKS * SWEEP_TICKS
    points = _without_drift(level[:ticks]).reshape(-1, Waves.SWEEP_POINTS)
    size = np.abs(points).max(axis=1)
    points = points >> excess_bits(size, Waves.SWEEP_BITS)[:, None]
    steps = np.abs(np.diff(points))
    still = 2 * Waves.SWEEP_POINTS * steps < steps.sum(axis=1, keepdims=True)
    rest = still.sum(axis=1) * (ONE // Waves.SWEEP_POINTS)
    suspect = (size >= Waves.FAINTEST_SWEEP) & (rest <= Waves.RESTING_SHARE)

    points = points[suspect]
    heights = envelope[BATCH - 1 : ticks : BATCH].reshape(-1, Waves.SWEEP_BATCHES)[suspect]
    curve = _mismatches(points)
    fast = curve[:, Waves.SHORTEST_LAG - 1 : Waves.FLUTTER_LAG].min(axis=1)
    slow = curve[:, Waves.FLUTTER_LAG :].min(axis=1)
    scalars = _of_points(points) | {
        "rest": rest[suspect],
        "envelope_fill": share(heights.sum(axis=1) >> 4, heights.max(axis=1)),
        "envelope_floor": share(heights.min(axis=1), heights.sum(axis=1) >> 6),
        "mismatch": np.minimum(fast, slow),
    }
    rows = np.column_stack([curve, *(scalars[name] for name in SCALARS)])
    return Sweeps(suspect, rows, (slow < Waves.ORGANISED) & (2 * fast > 3 * slow))


def judge_waves(machine: Machine, seen: Observation) -> Iterator[Claim]:
    """Add up the scores that speak against the present verdict, until they overturn it."""
    sweeps = describe_sweeps(seen.level, seen.envelope)
    scores, votes = np.full(len(sweeps.suspect), -ONE), np.zeros(len(sweeps.suspect), dtype=int)
    scores[sweeps.suspect] = np.clip(machine.scores(sweeps.rows), -ONE, ONE)
    votes[sweeps.suspect] = np.where(sweeps.organised, 1, -1)

    rhythm, evidence, order, since = NONE, 0, 0, 0
    for sweep, (score, vote) in enumerate(zip(scores.tolist(), votes.tolist(), strict=True)):
        start = (sweep * SWEEP_TICKS - Waves.DRIFT_TICKS // 2) * SUBTICKS
        if not evidence:
            since = start
            order = 0 if rhythm == NONE else order
        evidence = max(evidence + (score if rhythm == NONE else -score), 0)
        if score > 0:
            order = max(-Waves.ORDER_VOTES, min(order + vote, Waves.ORDER_VOTES))
        kind = VT if order >= 0 else VF
        batch = (sweep + 1) * Waves.SWEEP_BATCHES - 1
        if evidence >= Waves.SWEEP_EVIDENCE:
            rhythm, evidence = kind if rhythm == NONE else NONE, 0
            yield Claim(batch, False, rhythm, since)
        elif rhythm not in (NONE, kind) and abs(order) == Waves.ORDER_VOTES:
            rhythm = kind
            yield Claim(batch, False, rhythm, start)


def _without_drift(level: Ints) -> Ints:
    """Return the sum of each two ticks, less twice the mean around them."""
    span = Waves.DRIFT_TICKS // 2
    pairs = np.pad(level[0::2] + level[1::2], (span + 1, 0))
    totals = np.cumsum(pairs)
    sums = totals[span:] - totals[:-span]
    return pairs[span // 2 + 1 : -span // 2] - (sums[:-1] + sums[1:] >> 6)


def _mismatches(points: Ints) -> Ints:
    """Compare every other point with those up to `LAGS` before it."""
    later, area = points[:, Waves.LAGS :: 2], np.abs(points).sum(axis=1)
    sums = [
        np.abs(later - points[:, Waves.LAGS - lag : -lag : 2]).sum(axis=1)
        for lag in range(1, Waves.LAGS + 1)
    ]
    return share(np.column_stack(sums), area[:, None])


def _of_points(points: Ints) -> dict[str, Ints]:
    slopes = np.diff(points)
    area, travel, bends = (np.abs(each).sum(axis=1) for each in (points, slopes, np.diff(slopes)))
    top, bottom, rising = points.max(axis=1), points.min(axis=1), slopes > 0
    return {
        "fill": share(area >> 5, top - bottom),
        "flatness": share(area, 8 * root(np.square(points).sum(axis=1))),
        "pace": share(2 * travel, area),
        "slope_fill": share(travel >> 5, np.abs(slopes).max(axis=1)),
        "slope_flatness": share(travel, 8 * root(np.square(slopes).sum(axis=1))),
        "sharpness": share(bends, travel),
        "skew": share(np.abs(top + bottom), top - bottom),
        "slope_skew": 8 * np.abs(rising.sum(axis=1) - Waves.SWEEP_POINTS // 2),
        "turns": 8 * np.diff(rising).sum(axis=1),
    }
