"""The classifier's input: how a beat differs from the wearer's own, in shape and in timing.

Nearly every feature is a `share`, so neither gain nor polarity can change it.
"""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.recipes.ecg.detector import SILENCE
from vpsvm.trainer.recipes.ecg.integers import ONE, root, share
from vpsvm.trainer.recipes.ecg.shapes import QRS_LENGTH, UNIT, Shapes, measure_shapes
from vpsvm.trainer.recipes.ecg.trace import Trace
from vpsvm.trainer.recipes.ecg.wearer import (
    JOIN_DISTANCE,
    LONGEST_INTERVAL,
    Context,
    follow_wearer,
)
from vpsvm.trainer.support.arrays import Bools, Ints
from vpsvm.trainer.svm.layout import Layout

FEATURES = (
    *("unlike", "surprise", "slope_distance", "sharpness", "relative_sharpness", "kin_sharpness"),
    *("width", "size_change", "p_change", "p_mismatch", "t_size", "discordance"),
    *("prematurity", "irregularity", "kin_timing", "relative_timing", "kin_pause", "rarity"),
    *("clutter", "recent_clutter", "novelty", "scatter"),
    *("previous", "next", "pause", "compensation", "wave_change"),
)
"""What follows the difference from the dominant QRS complex in a window."""
LAYOUT = Layout(QRS_LENGTH, extras=len(FEATURES))

DOUBT_BEGINS = 1920
DOUBT_ENDS = 1600
"""The signal counts as noise from when the doubt passes the one until it falls below the other."""
ARTEFACT_SIZE = 8
"""A new shape that is this many times the size of the wearer's beat is no beat."""

# Parts of a beat's waves, and of its QRS complex.
_P_WAVE = slice(1, 6)
_P_SURROUNDS = slice(0, 7)
_BASELINE = slice(2, 6)
_QRS_WAVE = slice(6, 10)
_QRS_TO_T = slice(6, 16)
_T_WAVE = slice(10, 19)
_T_PEAK = slice(13, 17)
_QRS_CORE = slice(10, 20)


@dataclass(frozen=True, eq=False)
class Description:
    """One row for each beat."""

    centre: Ints
    """In `SUBTICKS`."""
    rows: Ints
    """Windows of `LAYOUT`, in units of `ONE`."""
    unreadable: Bools


def describe_beats(trace: Trace, peaks: Ints) -> Description:
    """Describe the beat under each peak of the envelope."""
    beat = measure_shapes(trace, peaks)
    context = follow_wearer(beat)
    qrs = np.take_along_axis(beat.qrs, context.alignment[:, None] + np.arange(QRS_LENGTH), axis=1)
    difference = qrs - context.dominant_qrs
    features = _of_qrs(qrs, beat, context) | _of_waves(beat, context) | _of_history(beat, context)
    # The device waits for the next beat, but not for ever.
    followed = np.diff(peaks, append=peaks[-1:] + 2 * SILENCE) <= SILENCE
    features |= _of_neighbours(followed, features["unlike"], beat, context)

    inverted = difference[:, _QRS_CORE].sum(axis=1, keepdims=True) < 0
    upright = np.where(inverted, -difference, difference)
    rows = np.column_stack([upright >> 2, *(features[name] for name in FEATURES)])
    # A beat that still looks like the wearer's own is readable, whatever surrounds it.
    foreign = np.square(difference).sum(axis=1) > JOIN_DISTANCE
    return Description(beat.centre, rows, foreign & _is_suspect(followed, beat, context))


def _is_suspect(followed: Bools, beat: Shapes, context: Context) -> Bools:
    """Unlike ectopic beats, the shapes of noise do not recur and have no rest between them."""
    strangeness = np.minimum(context.distance, UNIT**2 // 2) >> 14
    next_oddity = np.where(followed, np.roll(strangeness + beat.clutter, -1), 0)
    doubt = (context.novelty >> 14) + beat.clutter + ((strangeness + next_oddity) >> 1)
    order = np.arange(len(doubt))
    began, ended = (
        np.maximum.accumulate(np.where(crossed, order, -1))
        for crossed in (doubt > DOUBT_BEGINS, doubt < DOUBT_ENDS)
    )
    huge = beat.size // ARTEFACT_SIZE > context.dominant_size
    # A ventricular beat may be tall enough to clip, and is then still larger than the normal one.
    clipped = beat.flattened & (beat.size < context.dominant_size)
    return (began > ended) | beat.damaged | clipped | huge & (context.distance > JOIN_DISTANCE)


def _of_qrs(qrs: Ints, beat: Shapes, context: Context) -> dict[str, Ints]:
    difference = qrs - context.dominant_qrs
    distance = _length(difference)
    sharpness, usual = _length(np.diff(qrs)), _length(np.diff(context.dominant_qrs))
    return {
        "unlike": share(distance, UNIT // 2),
        "surprise": share(distance, 2 * root(context.usual_distance) + UNIT // 20),
        "slope_distance": share(_length(np.diff(difference)), (sharpness + usual) >> 2),
        "sharpness": sharpness >> 2,
        "relative_sharpness": share(sharpness, usual),
        "kin_sharpness": share(_length(np.diff(context.own_qrs)), usual),
        "width": share(beat.width, context.dominant_width),
        "size_change": np.abs(share(beat.size, context.dominant_size) - ONE // 2),
    }


def _of_waves(beat: Shapes, context: Context) -> dict[str, Ints]:
    waves, usual = beat.waves, context.dominant_waves
    baseline = waves[:, _BASELINE].sum(axis=1)
    qrs_area, t_area = (waves[:, part].sum(axis=1) - baseline for part in (_QRS_WAVE, _T_PEAK))
    both = share(np.abs(qrs_area), 4 * beat.size) * share(np.abs(t_area), 4 * beat.size)
    opposition = share(both, 20 * ONE)
    slopes, usual_slopes = np.diff(waves[:, _P_SURROUNDS]), np.diff(usual[:, _P_SURROUNDS])
    return {
        "p_change": share(_travel((waves - usual)[:, _P_WAVE]), _travel(usual[:, _P_WAVE])),
        "p_mismatch": share(_travel(slopes - usual_slopes), _travel(slopes + usual_slopes)),
        "t_size": share(_travel(waves[:, _T_WAVE]), _travel(usual[:, _T_WAVE])),
        "discordance": np.where((qrs_area < 0) == (t_area < 0), -opposition, opposition),
    }


def _of_history(beat: Shapes, context: Context) -> dict[str, Ints]:
    return {
        "prematurity": np.minimum(share(context.interval, context.normal_interval), ONE // 2),
        "irregularity": 4 * context.irregularity,
        "kin_timing": context.own_timing,
        "relative_timing": context.own_timing - context.dominant_timing,
        "kin_pause": context.own_pause,
        "rarity": share(context.own_votes, context.dominant_votes),
        "clutter": beat.clutter,
        "recent_clutter": context.clutter,
        "novelty": root(context.novelty) >> 2,
        "scatter": root(context.usual_distance) >> 2,
    }


def _of_neighbours(
    followed: Bools, unlike: Ints, beat: Shapes, context: Context
) -> dict[str, Ints]:
    def before(values: Ints) -> Ints:
        return np.append(0, values)[:-1]

    def after(values: Ints, otherwise: Ints | int) -> Ints:
        return np.where(followed, np.roll(values, -1), otherwise)

    interval, next_interval = context.interval, after(context.interval, LONGEST_INTERVAL)
    compensation = share(interval + next_interval, 2 * context.normal_interval)
    change = np.abs(beat.waves - context.dominant_waves)[:, _QRS_TO_T].sum(axis=1)
    change_nearby = np.minimum(before(change), after(change, before(change)))
    return {
        "previous": before(unlike),
        "next": after(unlike, 0),
        "pause": share(interval, next_interval),
        "compensation": np.clip(compensation, 25 * ONE // 64, 35 * ONE // 64),
        "wave_change": share(change, 2 * change_nearby + (context.dominant_size >> 3)),
    }


def _length(rows: Ints) -> Ints:
    return root(np.square(rows).sum(axis=1))


def _travel(rows: Ints) -> Ints:
    """Return how far each row rises and falls, in all."""
    return np.abs(np.diff(rows)).sum(axis=1)
