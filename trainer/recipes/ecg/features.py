"""The classifier's input: how a beat differs from the wearer's own, in shape and in timing.

Nearly every feature is a `share`, so neither gain nor polarity can change it.
"""

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.clusters import Context
from vpsvm.trainer.recipes.ecg.intervals import Timing
from vpsvm.trainer.recipes.ecg.shapes import Shape, Shapes
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, root, share
from vpsvm.trainer.support.arrays import Bools, Ints

FEATURES = {
    "distance": "from the dominant QRS complex",
    "relative_distance": "that, against the scatter of dominant beats",
    "slope_distance": "the same for the slopes",
    "sharpness": "the Euclidean length of the slopes",
    "relative_sharpness": "that, against the dominant one",
    "cluster_sharpness": "the same for the mean of the beat's cluster",
    "relative_width": "against the dominant width",
    "amplitude_change": "how far the amplitude is from the dominant one, either way",
    "p_change": "of the P wave's slopes",
    "p_mismatch": "of its curvature",
    "t_amplitude": "against the dominant T wave",
    "discordance": "positive where the T wave points away from the QRS complex",
    "prematurity": "the interval before, against the normal one",
    "irregularity": "of the intervals between dominant beats",
    "cluster_coupling": "how early the beats of this cluster come",
    "relative_coupling": "that, less the same for the dominant cluster",
    "cluster_pause": "the intervals before them, against those after",
    "prevalence": "the cluster's votes, against the dominant one's",
    "noise": "the envelope before the beat, against its own",
    "recent_noise": "the mean of that over recent beats",
    "novelty": "how far recent beats lay from every template",
    "scatter": "how far dominant beats lie from theirs",
    "previous_distance": "of the beat before",
    "next_distance": "of the beat after",
    "pause": "the interval before, against the one after",
    "compensation": "both together, against two normal intervals",
    "wave_change": "from the QRS complex to the T wave, against that of the neighbours",
}
"""What follows the difference from the dominant QRS complex in a window."""


class Feature(Constants):
    TO_Q10 = constant(2, "the shift from Q12, the format of a QRS complex")
    CORE_START = constant(10, "the middle of a QRS complex, whose difference is made positive")
    CORE_STOP = constant(20, "so that polarity cannot matter")
    P_START = constant(1, "the first of a beat's waves that can hold the P wave, at -233 ms")
    BASELINE_START = constant(2, "from here to the QRS complex, the waves stand for the baseline")
    QRS_START = constant(6, "at -67 ms")
    T_START = constant(10, "at 67 ms")
    T_PEAK_START = constant(13, "at 167 ms")
    T_PEAK_STOP = constant(17, "at 300 ms")
    CHANGE_STOP = constant(16, "at 267 ms; later waves may hold an early beat")
    MIDDLE_DISTANCE = constant(Shape.UNIT // 2, "the distance whose feature is 1/2")
    LEAST_SCATTER = constant(Shape.UNIT // 20, "so that a very clean signal excuses some change")
    AREA_AMPLITUDES = constant(4, "times a beat's amplitude: an area that counts as 1/2")
    MIDDLE_DISCORDANCE = constant(20 * ONE, "Q20; the product of two areas whose feature is 1/2")
    IRREGULARITY_GAIN = constant(4, "spreads it over the range of the other features")
    LEAST_COMPENSATION = constant(25 * ONE // 64, "beyond these limits the intervals tell of")
    MOST_COMPENSATION = constant(35 * ONE // 64, "a false or missed beat, and not of this one")
    LEAST_CHANGE = constant(8, "the dominant amplitude over this is a slight change of the waves")


def measure_features(followed: Bools, beat: Shapes, context: Context) -> dict[str, Ints]:
    """Return each of `FEATURES`, given which beats were `followed` by another in time."""
    features = _of_qrs(beat, context) | _of_waves(beat, context) | _of_history(beat, context)
    return features | _of_neighbours(followed, features["distance"], beat, context)


def aligned_qrs(beat: Shapes, context: Context) -> Ints:
    """Return each QRS complex where it fits the dominant one best."""
    ticks = context.match.alignment[:, None] + np.arange(Shape.QRS_LENGTH)
    return np.take_along_axis(beat.qrs, ticks, axis=1)


def wave_change(beat: Shapes, context: Context) -> Ints:
    """Return how far each beat lies from the dominant one, from its QRS complex to its T wave."""
    changes = np.abs(beat.waves - context.dominant_waves)
    return changes[:, Feature.QRS_START : Feature.CHANGE_STOP].sum(axis=1)


def variation(rows: Ints) -> Ints:
    """Return how far each row rises and falls, in all."""
    return np.abs(np.diff(rows)).sum(axis=1)


def after(followed: Bools, values: Ints, otherwise: Ints | int) -> Ints:
    """Return the value of each next beat, where one came in time."""
    return np.where(followed, np.roll(values, -1), otherwise)


def _of_qrs(beat: Shapes, context: Context) -> dict[str, Ints]:
    qrs = aligned_qrs(beat, context)
    difference = qrs - context.dominant_qrs
    distance, scatter = _length(difference), root(context.match.scatter)
    sharpness, usual = _length(np.diff(qrs)), _length(np.diff(context.dominant_qrs))
    return {
        "distance": share(distance, Feature.MIDDLE_DISTANCE),
        "scatter": scatter >> Feature.TO_Q10,
        "relative_distance": share(distance, 2 * scatter + Feature.LEAST_SCATTER),
        "slope_distance": share(_length(np.diff(difference)), (sharpness + usual) // 4),
        "sharpness": sharpness >> Feature.TO_Q10,
        "relative_sharpness": share(sharpness, usual),
        "cluster_sharpness": share(_length(np.diff(context.own_qrs)), usual),
        "relative_width": share(beat.width, context.dominant.width),
        "amplitude_change": np.abs(share(beat.amplitude, context.dominant.amplitude) - ONE // 2),
    }


def _of_waves(beat: Shapes, context: Context) -> dict[str, Ints]:
    waves, usual = beat.waves, context.dominant_waves
    baseline = waves[:, Feature.BASELINE_START : Feature.QRS_START].sum(axis=1)
    qrs_area = waves[:, Feature.QRS_START : Feature.T_START].sum(axis=1) - baseline
    t_area = waves[:, Feature.T_PEAK_START : Feature.T_PEAK_STOP].sum(axis=1) - baseline
    middle = Feature.AREA_AMPLITUDES * beat.amplitude
    both = share(np.abs(qrs_area), middle) * share(np.abs(t_area), middle)
    opposition = share(both, Feature.MIDDLE_DISCORDANCE)

    p, t = slice(Feature.P_START, Feature.QRS_START), slice(Feature.T_START, None)
    slopes, usual_slopes = (np.diff(each[:, p.start - 1 : p.stop + 1]) for each in (waves, usual))
    return {
        "p_change": share(variation((waves - usual)[:, p]), variation(usual[:, p])),
        "p_mismatch": share(variation(slopes - usual_slopes), variation(slopes + usual_slopes)),
        "t_amplitude": share(variation(waves[:, t]), variation(usual[:, t])),
        "discordance": np.where((qrs_area < 0) == (t_area < 0), -opposition, opposition),
    }


def _of_history(beat: Shapes, context: Context) -> dict[str, Ints]:
    own, dominant, intervals = context.own, context.dominant, context.intervals
    return {
        "prematurity": np.minimum(share(context.interval, intervals.normal), ONE // 2),
        "irregularity": Feature.IRREGULARITY_GAIN * intervals.irregularity,
        "cluster_coupling": own.coupling,
        "relative_coupling": own.coupling - dominant.coupling,
        "cluster_pause": own.pause,
        "prevalence": share(own.votes, dominant.votes),
        "noise": beat.noise,
        "recent_noise": context.match.recent_noise,
        "novelty": root(context.match.novelty) >> Feature.TO_Q10,
    }


def _of_neighbours(
    followed: Bools, distance: Ints, beat: Shapes, context: Context
) -> dict[str, Ints]:
    def before(values: Ints) -> Ints:
        return np.append(0, values)[:-1]

    interval, next_interval = context.interval, after(followed, context.interval, Timing.LONGEST_RR)
    compensation = share(interval + next_interval, 2 * context.intervals.normal)
    change = wave_change(beat, context)
    nearby = np.minimum(before(change), after(followed, change, before(change)))
    return {
        "previous_distance": before(distance),
        "next_distance": after(followed, distance, 0),
        "pause": share(interval, next_interval),
        "compensation": compensation.clip(Feature.LEAST_COMPENSATION, Feature.MOST_COMPENSATION),
        "wave_change": share(
            change, 2 * nearby + context.dominant.amplitude // Feature.LEAST_CHANGE
        ),
    }


def _length(rows: Ints) -> Ints:
    return root(np.square(rows).sum(axis=1))
