"""The classifier's input: how a beat differs from the wearer's own, in shape and in timing."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.arrays import Bools, Ints
from vpsvm.trainer.frontends.ecg.detector import SILENCE
from vpsvm.trainer.frontends.ecg.integers import ONE, root, share
from vpsvm.trainer.frontends.ecg.shapes import (
    ISOELECTRIC,
    P_WAVE,
    QRS_LENGTH,
    QRS_WAVE,
    T_PEAK,
    T_WAVE,
    UNIT,
    measure_shapes,
)
from vpsvm.trainer.frontends.ecg.trace import Trace
from vpsvm.trainer.frontends.ecg.wearer import JOIN_DISTANCE, LONGEST_INTERVAL, follow_wearer
from vpsvm.trainer.svm.layout import Layout

LAYOUT = Layout(QRS_LENGTH, extras=27)
NOISE_NOVELTY = UNIT**2 // 4
NOISE_CLUTTER = 820


@dataclass(frozen=True, eq=False)
class Description:
    """One row for each beat."""

    centre: Ints
    rows: Ints
    unreadable: Bools


def describe_beats(trace: Trace, peaks: Ints) -> Description:
    """Describe the beats under `peaks`."""
    beat = measure_shapes(trace, peaks)
    context = follow_wearer(beat)
    followed = np.diff(peaks, append=peaks[-1:] + 2 * SILENCE) <= SILENCE

    def before(values: Ints, first: int) -> Ints:
        return np.append(first, values)[:-1]

    def after(values: Ints, otherwise: int) -> Ints:
        return np.where(followed, np.append(values, otherwise)[1:], otherwise)

    qrs = np.take_along_axis(beat.qrs, context.alignment[:, None] + np.arange(QRS_LENGTH), axis=1)
    difference = qrs - context.dominant_qrs
    distance = _length(difference)
    unlike = share(distance, UNIT // 2)
    sharpness, usual_sharpness = _length(np.diff(qrs)), _length(np.diff(context.dominant_qrs))
    size = share(beat.size, context.dominant_size)
    waves, usual_waves = beat.waves, context.dominant_waves
    change = np.abs(waves - usual_waves)[:, 6:16].sum(axis=1)
    interval = context.interval
    ground = waves[:, ISOELECTRIC].sum(axis=1)
    qa, ta = (waves[:, part].sum(axis=1) - ground for part in (QRS_WAVE, T_PEAK))
    opposed = share(share(np.abs(qa), 4 * beat.size) * share(np.abs(ta), 4 * beat.size), 20000)
    scalars = {
        "prematurity": np.minimum(share(interval, context.normal_interval), ONE // 2),
        "interval change": share(interval, before(interval, interval[0] if len(interval) else 0)),
        "irregularity": 4 * context.irregularity,
        "own timing": context.own_timing,
        "relative timing": context.own_timing - context.dominant_timing,
        "rarity": share(context.own_votes, context.dominant_votes),
        "repeats": ONE * context.repeats,
        "slope distance": share(_length(np.diff(difference)), (sharpness + usual_sharpness) >> 2),
        "surprise": share(distance, 2 * root(context.usual_distance) + UNIT // 20),
        "sharpness": sharpness >> 2,
        "relative sharpness": share(sharpness, usual_sharpness),
        "width": share(beat.width, context.dominant_width),
        "size change": np.abs(size - ONE // 2),
        "steepness": size + share(sharpness, usual_sharpness) - ONE // 2,
        "t size": share(_spread(waves[:, T_WAVE]), _spread(usual_waves[:, T_WAVE])),
        "discordance": np.where((qa < 0) == (ta < 0), -opposed, opposed),
        "p change": share(
            _spread((waves - usual_waves)[:, P_WAVE]), _spread(usual_waves[:, P_WAVE])
        ),
        "clutter": beat.clutter,
        "previous": before(unlike, 0),
        "next": after(unlike, 0),
        "pause": share(interval, after(interval, LONGEST_INTERVAL)),
        "wave change": share(
            change,
            2 * np.minimum(before(change, 0), after(change, 2**30)) + (context.dominant_size >> 3),
        ),
        "novelty": root(context.novelty) >> 2,
        "usual": root(context.usual_distance) >> 2,
        "murk": context.clutter,
        "unlike": unlike,
        "post": share(after(interval, LONGEST_INTERVAL), context.normal_interval),
    }
    upright = np.where(difference[:, 10:20].sum(axis=1, keepdims=True) < 0, -difference, difference)
    noise = (context.novelty > NOISE_NOVELTY) & (context.clutter > NOISE_CLUTTER)
    return Description(
        beat.centre,
        np.column_stack([upright >> 2, *scalars.values()]),
        noise | beat.damaged & (distance**2 > JOIN_DISTANCE),
    )


def _length(rows: Ints) -> Ints:
    return root(np.square(rows).sum(axis=1))


def _spread(rows: Ints) -> Ints:
    """Return how far each row rises and falls, in all."""
    return np.abs(np.diff(rows)).sum(axis=1)
