"""Tells which beats are unreadable."""

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.clusters import Clustering, Context
from vpsvm.trainer.recipes.ecg.shapes import Shapes
from vpsvm.trainer.recipes.ecg.trace import Filters, Trace, around
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS
from vpsvm.trainer.support.arrays import Bools, Ints


class Quality(Constants):
    NOISE_BEGINS = constant(1920, "Q10; the noise index above which a noisy stretch begins")
    NOISE_ENDS = constant(1600, "and below which it ends, so that it does not flicker")
    DISTANCE_SHIFT = constant(14, "takes a squared distance from Q24 to Q10")
    ARTEFACT_AMPLITUDE = constant(8, "a new shape this many times the dominant one is no beat")
    LOST_REACH = constant(12, "ticks on each side of a beat, in which one tick may be missing")
    STUCK_NEAR = constant(10, "ticks from a beat; a living signal is never constant from here")
    STUCK_FAR = constant(30, "to here")
    CLIP_REACH = constant(8, "ticks on each side of a beat that are searched for a flat top")
    CLIP_TICKS = constant(3, "at the very same extreme, which only a converter's limit gives")


class RevisedQuality(Quality):
    NOISE_BEGINS = constant(1600, "Q10; the noise index above which a noisy stretch begins")
    NOISE_ENDS = constant(1350, "and below which it ends, so that it does not flicker")
    RECURRING = constant(7 * ONE // 2, "beats in Q10; a shape seen this often may be no noise")
    QUIET_CLUSTER = constant(3 * ONE // 5, "it is none if the noise before its beats is below this")
    TACHYCARDIA_RUN = constant(2, "or if it repeats this often, which leaves no rest between them")
    NOISY_SIGNAL = constant(9 * ONE // 16, "the recent noise, above which a new shape is in doubt")
    NOISY_BEAT = constant(5 * ONE // 8, "the noise before it, above which it is then unreadable")


def is_suspect(
    trace: Trace, followed: Bools, beat: Shapes, context: Context, revised: bool
) -> Bools:
    """Return which beats cannot be trusted, unless they look like the wearer's own."""
    in_noise = _in_noise(followed, beat, context, RevisedQuality if revised else Quality)
    if revised:
        in_noise = (in_noise & ~_recurs(context)) | _is_new_amid_noise(beat, context)
    return in_noise | _is_spoiled(trace, beat, context)


def _recurs(context: Context) -> Bools:
    is_quiet = context.own.noise < RevisedQuality.QUIET_CLUSTER
    is_run = context.match.run >= RevisedQuality.TACHYCARDIA_RUN
    return (context.own.seen >= RevisedQuality.RECURRING) & (is_quiet | is_run)


def _is_new_amid_noise(beat: Shapes, context: Context) -> Bools:
    is_new = context.match.distance > Clustering.JOIN_DISTANCE
    is_noisy = context.match.recent_noise > RevisedQuality.NOISY_SIGNAL
    return is_new & is_noisy & (beat.noise > RevisedQuality.NOISY_BEAT)


def _is_spoiled(trace: Trace, beat: Shapes, context: Context) -> Bools:
    """Return which beats are plainly artefacts: clipped, huge, or beside a gap."""
    ticks, usual = beat.centre // SUBTICKS, context.dominant.amplitude
    # A ventricular beat may be tall enough to clip, and is then still larger than the normal one.
    is_clipped = _has_flat_top(trace, ticks) & (beat.amplitude < usual)
    is_new = context.match.distance > Clustering.JOIN_DISTANCE
    is_huge = is_new & (beat.amplitude // Quality.ARTEFACT_AMPLITUDE > usual)
    return is_clipped | is_huge | _is_damaged(trace, ticks)


def _in_noise(followed: Bools, beat: Shapes, context: Context, limits: type[Quality]) -> Bools:
    """Unlike ectopic beats, the shapes of noise do not recur and have no rest between them."""
    match = context.match
    novelty = np.minimum(match.distance, Clustering.NOVELTY_LIMIT) >> Quality.DISTANCE_SHIFT
    of_next = np.where(followed, np.roll(novelty + beat.noise, -1), 0)
    index = (match.novelty >> Quality.DISTANCE_SHIFT) + beat.noise + (novelty + of_next) // 2
    began, ended = (
        np.maximum.accumulate(np.where(crossed, np.arange(len(index)), -1))
        for crossed in (index > limits.NOISE_BEGINS, index < limits.NOISE_ENDS)
    )
    return began > ended


def _is_damaged(trace: Trace, ticks: Ints) -> Bools:
    """Whether samples are missing, or the signal sticks at one value just before or after."""
    near, far, reach = Quality.STUCK_NEAR, Quality.STUCK_FAR, Quality.LOST_REACH
    before, after = (
        np.ptp(around(trace.level, ticks, start, stop + 1), axis=1) == 0
        for start, stop in ((-far, -near), (near, far))
    )
    lost = around(np.append(False, trace.lost), ticks + 1, -reach, reach + 1).sum(axis=1)
    return before | after | (lost > 1)


def _has_flat_top(trace: Trace, ticks: Ints) -> Bools:
    reach = Quality.CLIP_REACH
    means = around(trace.means, ticks - Filters.LOWPASS_DELAY, -reach, reach + 1)
    at_top, at_bottom = ((end(means, axis=1) == means.T).sum(axis=0) for end in (np.max, np.min))
    return np.maximum(at_top, at_bottom) >= Quality.CLIP_TICKS
