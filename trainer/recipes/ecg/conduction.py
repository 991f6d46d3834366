"""Revision 2 of the clusters: only a shape that is conducted from the atria can become dominant.

So a ventricular rhythm stays foreign however long it lasts, while a new lead, a new posture or a
bundle branch block takes over within a few beats.
"""

import numpy as np

from vpsvm.trainer.recipes.constants import constant
from vpsvm.trainer.recipes.ecg.clusters import Beat, Clustering, Wearer
from vpsvm.trainer.recipes.ecg.intervals import Timing, memory
from vpsvm.trainer.recipes.ecg.shapes import interpolate
from vpsvm.trainer.recipes.ecg.sinus import Atria, Atrial, Sinus, blended, mismatch
from vpsvm.trainer.recipes.ecg.trace import Trace
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS
from vpsvm.trainer.support.arrays import Ints


class Conduction(Clustering):
    CLUSTERS = constant(8, "the normal beat, a few ectopic shapes, and room for noise beside them")
    ESTABLISHED = constant(12, "beats; a dominant cluster with fewer may be an artefact")
    CONDUCTED_RUN = constant(12, "repeats, after which a conducted shape takes over at once")
    P_SHIFT = constant(6, "ticks: the most by which a wider complex moves its P wave back")
    NARROW_WIDTH = constant(17, "sixteenths of the dominant width, up to which a shape is narrow")
    NARROW_TACHYCARDIA = constant(60, "subticks of width, below which a tachycardia is atrial")
    TACHYCARDIA_WIDTH = constant(20, "sixteenths of the dominant width: fast beats widen a little")
    P_MEMBERS = constant(4, "beats, from which a cluster's mean P wave is more than noise")
    SAME_P = constant(ONE // 4, "the mismatch below which that is the sinus P wave")
    STEADY_P = constant(3 * ONE // 10, "the scatter below which it is a P wave of its own")
    VISIBLE_P = constant(7, "sixteenths of the amplitude, that its slopes must add up to")
    CLEAR_OF_T = constant(80 * SUBTICKS, "in shorter intervals, a T wave can pass for a P wave")
    FIRST_SPREAD = constant(ONE // 10, "of the coupling of a new shape: no sign of a fixed one")


def cut_p_waves(trace: Trace, centres: Ints) -> Ints:
    """Return the slopes before each beat, latest first, in shape (beats, shifts, `P_LENGTH`)."""
    span = 2 * Atria.P_LENGTH + 4
    level = interpolate(
        trace, centres, 1 - Atria.P_END - Conduction.P_SHIFT - span, span + Conduction.P_SHIFT
    )[:, ::-1]
    pairs = level[:, :-1] + level[:, 1:]
    ticks = np.arange(Conduction.P_SHIFT + 1)[:, None] + 2 * np.arange(Atria.P_LENGTH)
    slopes = (pairs[:, :-4] - pairs[:, 4:])[:, ticks]
    return slopes - slopes.sum(axis=2, keepdims=True) * Atria.P_MEAN // 256


class ConductedWearer(Wearer):
    """Also follows the sinus rhythm, and leaves in `atrial` a record of it for each beat."""

    rules = Conduction

    def __init__(self, p_waves: Ints) -> None:
        super().__init__()
        self.sinus = Sinus()
        self.atrial: list[Atrial] = []
        self._p_waves = iter(p_waves)
        self._p_wave = self.sinus.p_wave
        self._p_means = [self.sinus.p_wave] * Conduction.CLUSTERS

    def learn(self, beat: Beat) -> None:
        sinus, atrial, was_dominant = self.sinus, self.atrial[-1], self.was_dominant
        super().learn(beat)
        is_dominant = self.own == self.dominant
        if is_dominant and (sinus.is_on_time(beat.interval) or not sinus.p_waves):
            sinus.learn_p_wave(self._p_wave, atrial.p_mismatch)
        sinus.learn_rhythm(self.intervals)
        if is_dominant and was_dominant:
            sinus.follow_dominant(beat.interval, atrial.p_mismatch)
        elif not (atrial.is_ventricular and self.run >= Conduction.TAKEOVER_RUN):
            sinus.follow_ectopic(self.intervals.mean)

    def _weakest(self) -> int:
        """Ectopic shapes get few votes, so go by how often each was seen."""
        others = [index for index in range(Conduction.CLUSTERS) if index != self.dominant]
        return min(others, key=lambda index: self.clusters[index].seen)

    def _elect(self, beat: Beat, coupling: int) -> None:
        own, dominant, sinus = self.clusters[self.own], self.clusters[self.dominant], self.sinus
        self._track(beat, coupling)
        cluster_p_mismatch = mismatch(self._p_means[self.own], sinus.p_wave)
        is_ventricular = (
            own is not dominant
            and dominant.seen >= Conduction.ESTABLISHED * ONE
            and not self._is_conducted(beat.interval, cluster_p_mismatch)
        )
        for cluster in self.clusters:
            if not (is_ventricular and cluster is dominant):
                cluster.seen -= cluster.seen >> Conduction.VOTE_MEMORY
        own.seen += ONE
        if not is_ventricular:
            self._allow_takeover(beat, self.run >= Conduction.CONDUCTED_RUN)
            self._vote(beat)
        self.atrial.append(
            Atrial(
                sinus_interval=sinus.interval // Atria.FINE,
                slow_interval=sinus.slow // Atria.FINE,
                randomness=sinus.randomness,
                early=sinus.early,
                usual_p_mismatch=sinus.usual_p_mismatch,
                p_mismatch=mismatch(self._p_wave, sinus.p_wave),
                cluster_p_mismatch=cluster_p_mismatch,
                is_ventricular=is_ventricular,
            )
        )

    def _track(self, beat: Beat, coupling: int) -> None:
        """Add the beat to the running means that only this revision keeps."""
        own, dominant = self.clusters[self.own], self.clusters[self.dominant]
        # A complex begins about two of its widths before its centre.
        earlier = min(max(own.width - dominant.width, 0) // (SUBTICKS // 2), Conduction.P_SHIFT)
        self._p_wave, mean = next(self._p_waves)[earlier].tolist(), self._p_means[self.own]
        shift = memory(own.members)
        if own.members:
            scatter = mismatch(self._p_wave, mean)
            own.p_scatter += (scatter - own.p_scatter) >> memory(own.members - 1)
        spread = abs(coupling - own.coupling) if own.members else Conduction.FIRST_SPREAD
        own.spread += (spread - own.spread + (1 << shift >> 1)) >> shift
        own.noise += (beat.noise - own.noise) >> shift
        self._p_means[self.own] = blended(mean, self._p_wave, shift)

    def _is_conducted(self, interval: int, cluster_p_mismatch: int) -> bool:
        """A shape is, if it is narrow, follows P waves, or comes as fibrillating atria send it."""
        own, usual = self.clusters[self.own], self.clusters[self.dominant].width
        is_calm, is_known = interval >= Timing.TACHYCARDIA, own.members >= Conduction.P_MEMBERS
        p_size = sum(map(abs, self._p_means[self.own]))
        has_own_p = (
            is_known
            and own.p_scatter < Conduction.STEADY_P
            and p_size > own.amplitude // 16 * Conduction.VISIBLE_P
            and (interval >= Conduction.CLEAR_OF_T or self.sinus.is_on_time(interval))
        )
        if has_own_p or 16 * own.width <= Conduction.NARROW_WIDTH * usual:
            return True
        if not is_calm:
            is_narrow = own.width < Conduction.NARROW_TACHYCARDIA
            return is_narrow and 16 * own.width < Conduction.TACHYCARDIA_WIDTH * usual
        is_random = self.run == Conduction.LONG_RUN and self.sinus.randomness > Atria.FIBRILLATION
        return is_random or (is_known and cluster_p_mismatch < Conduction.SAME_P)
