"""The features that revision 2 adds: of the sinus rhythm and the P wave, and against artefacts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.clusters import Context, Records
from vpsvm.trainer.recipes.ecg.conduction import Conduction
from vpsvm.trainer.recipes.ecg.detector import Detector
from vpsvm.trainer.recipes.ecg.features import Feature, after, variation, wave_change
from vpsvm.trainer.recipes.ecg.shapes import Shape, Shapes, interpolate
from vpsvm.trainer.recipes.ecg.trace import Trace, around
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS, excess_bits, root, share
from vpsvm.trainer.support.arrays import Bools, Ints

EVIDENCE = {
    "interval": "against that of 75 beats a minute",
    "interval_to_slow": "against the mean of the last minute",
    "interval_to_last": "against the one before",
    "sinus_prematurity": "how early the beat is, against the randomness of the rhythm",
    "randomness": "of the intervals: high in fibrillation, and low in bigeminy",
    "early": "the share of recent beats that were",
    "coupling_spread": "how much the coupling of the beat's cluster varies",
    "sinus_p_mismatch": "between the beat's P wave and the sinus one",
    "usual_p_mismatch": "the same for beats on time: high where there is no P wave",
    "relative_p_mismatch": "the one against the other",
    "cluster_p_mismatch": "the same for the mean of the beat's cluster",
    "unconducted": "1/2 if that cluster shows no sign of conduction from the atria",
    "width": "of the QRS complex",
    "slow_waves": "their size, against the QRS complex",
    "wave_distance": "from the dominant QRS complex and T wave",
    "relative_wave_distance": "that, against the same for dominant beats",
    "cluster_t_change": "of the T wave of the beat's cluster",
    "cluster_noise": "the mean over the beats of that cluster",
    "cluster_distance": "from the nearest template",
    "experience": "how many dominant beats have been seen, up to ESTABLISHED",
    "noise_after": "the envelope after the beat, against its own",
    "baseline_step": "since the beat before",
    "next_baseline_step": "until the beat after",
    "core_gain": "how much of the dominant complex's sharp core the beat holds",
    "core_correlation": "between the two",
    "hidden_core": "low if that core lies anywhere near: a normal beat under an artefact",
    "next_hidden_core": "the same for the beat after",
}
"""What follows the features of revision 1 in a window."""


class Evidence(Constants):
    CORE_LENGTH = constant(13, "ticks, whose curvature is the sharp core; slow noise has none")
    SEARCH_BEFORE = constant(26, "ticks before a beat, from which that core is looked for")
    SEARCH_LENGTH = constant(64, "ticks: all that the beat's refractory period hides")
    CORE_PLAY = constant(4, "ticks, by which noise can move the centre of a normal beat")
    SINUS_RANDOMNESS = constant(1311, "Q16, 0.02: that of a sinus rhythm")
    PREMATURITY_SPREADS = constant(4, "times the randomness: the prematurity whose feature is 1/2")
    MIDDLE_SPREAD = constant(ONE // 32, "of a coupling, whose feature is 1/2")
    MIDDLE_WIDTH = constant(64, "subticks: between normal and ventricular beats")
    MIDDLE_CLUSTER_DISTANCE = constant(Shape.UNIT // 4, "the distance whose feature is 1/2")
    LEAST_T_WAVE = constant(16, "the dominant amplitude over this stands in for a flat T wave")
    WAVE_MEMORY = constant(3, "the usual distance of the waves is a mean over 2^3 beats")
    BASELINE_BEFORE = constant(16, "ticks before a beat, where the PR segment begins")
    BASELINE_TICKS = constant(8, "of it, whose mean is the baseline")
    AFTER_NEAR = constant(24, "ticks after a peak, where the envelope has left the QRS complex")
    AFTER_FAR = constant(40, "and one length of the envelope later")


def gather_evidence(
    trace: Trace, peaks: Ints, followed: Bools, beat: Shapes, context: Context, atrial: Records
) -> dict[str, Ints]:
    """Return each of `EVIDENCE` for the beats under `peaks`, whose `atrial` rows are `Atrial`."""
    return (
        _of_rhythm(context, atrial)
        | _of_waves(beat, context)
        | _of_surroundings(trace, peaks, followed, beat, context)
        | _of_core(trace, followed, beat, context)
    )


def _of_rhythm(context: Context, atrial: Records) -> dict[str, Ints]:
    interval, sinus = context.interval, atrial.sinus_interval
    prematurity = (np.maximum(sinus - interval, 0) << 16) // (sinus + interval)
    chance = Evidence.PREMATURITY_SPREADS * atrial.randomness + Evidence.SINUS_RANDOMNESS
    return {
        "interval": share(interval, Detector.FIRST_INTERVAL * SUBTICKS),
        "interval_to_slow": share(interval, atrial.slow_interval),
        "interval_to_last": share(interval, context.intervals.last),
        "sinus_prematurity": share(prematurity, chance),
        "randomness": share(atrial.randomness, Evidence.SINUS_RANDOMNESS),
        "early": atrial.early * ONE >> 16,
        "coupling_spread": share(context.own.spread, Evidence.MIDDLE_SPREAD),
        "sinus_p_mismatch": atrial.p_mismatch,
        "usual_p_mismatch": atrial.usual_p_mismatch,
        "relative_p_mismatch": share(atrial.p_mismatch, atrial.usual_p_mismatch),
        "cluster_p_mismatch": atrial.cluster_p_mismatch,
        "unconducted": atrial.is_ventricular * (ONE // 2),
    }


def _of_waves(beat: Shapes, context: Context) -> dict[str, Ints]:
    usual, change = context.dominant.amplitude, wave_change(beat, context)
    slight = usual // Feature.LEAST_CHANGE
    t_wave = slice(Feature.T_START, Feature.T_PEAK_STOP)
    t_change = variation((context.own_waves - context.dominant_waves)[:, t_wave])
    t_size = variation(context.dominant_waves[:, t_wave]) + usual // Evidence.LEAST_T_WAVE
    usual_change = _usual_change(change, slight, context.match.is_dominant)
    return {
        "width": share(beat.width, Evidence.MIDDLE_WIDTH),
        "slow_waves": share(np.abs(beat.waves).sum(axis=1), 2 * beat.amplitude),
        "wave_distance": share(change, usual),
        "relative_wave_distance": share(change, 2 * usual_change + slight),
        "cluster_t_change": share(t_change, t_size),
        "cluster_noise": context.own.noise,
        "cluster_distance": share(root(context.match.distance), Evidence.MIDDLE_CLUSTER_DISTANCE),
        "experience": np.minimum(context.dominant.seen, Conduction.ESTABLISHED * ONE) // 16,
    }


def _usual_change(changes: Ints, slight: Ints, is_dominant: Ints) -> Ints:
    """Return, for each beat, the running mean of the changes of earlier dominant beats."""
    means, mean = [], 0
    for change, least, counts in np.column_stack([changes, slight, is_dominant]).tolist():
        means.append(mean)
        if counts:
            mean += (min(change, 2 * (mean + least)) - mean) >> Evidence.WAVE_MEMORY
    return np.array(means, dtype=np.int64)


def _of_surroundings(
    trace: Trace, peaks: Ints, followed: Bools, beat: Shapes, context: Context
) -> dict[str, Ints]:
    first = beat.centre // SUBTICKS - Evidence.BASELINE_BEFORE
    baseline = around(trace.level, first, 0, Evidence.BASELINE_TICKS).sum(axis=1)
    step = np.abs(np.diff(baseline // Evidence.BASELINE_TICKS, prepend=0))
    step = share(step, context.dominant.amplitude // 2)
    height, near, far = (
        trace.envelope.take(peaks + ticks, mode="clip")
        for ticks in (0, Evidence.AFTER_NEAR, Evidence.AFTER_FAR)
    )
    return {
        "noise_after": share(2 * (near + far), height),
        "baseline_step": step,
        "next_baseline_step": after(followed, step, 0),
    }


def _of_core(trace: Trace, followed: Bools, beat: Shapes, context: Context) -> dict[str, Ints]:
    """Slide the curvature of the dominant complex along that of the signal, at its own size."""
    half, play = Evidence.CORE_LENGTH // 2, Evidence.CORE_PLAY
    middle = slice(Shape.QRS_BEFORE - half - 1, Shape.QRS_BEFORE + half + 2)
    core = np.diff(context.dominant_qrs[:, middle], 2)
    level = interpolate(trace, beat.centre, -Evidence.SEARCH_BEFORE - 1, Evidence.SEARCH_LENGTH + 2)
    shift = excess_bits(context.dominant.amplitude, Shape.QRS_BITS)[:, None]
    size = np.maximum(context.dominant.amplitude[:, None] >> shift, 1)
    curvature = (
        np.clip(np.diff(level, 2) >> shift, -size, size) * ((Shape.UNIT << 16) // size) >> 16
    )

    pieces = sliding_window_view(curvature, Evidence.CORE_LENGTH, axis=1)
    products, energy = np.einsum("bsi,bi->bs", pieces, core), np.square(core).sum(axis=1)
    distance = (np.einsum("bsi,bsi->bs", pieces, pieces) - 2 * products).min(axis=1) + energy
    centred = Evidence.SEARCH_BEFORE - half
    best = np.maximum(products[:, centred - play : centred + play + 1].max(axis=1), 0)
    near = curvature[:, Evidence.SEARCH_BEFORE - Shape.QRS_BEFORE :][:, : Shape.QRS_LENGTH]
    length, hidden = root(energy), share(root(distance), root(energy))
    return {
        "core_gain": share(best // (length + 1), length),
        "core_correlation": best // (length + 1) * ONE // (root(np.square(near).sum(axis=1)) + 1),
        "hidden_core": hidden,
        "next_hidden_core": after(followed, hidden, 0),
    }
