"""Follows the sinus rhythm, its rate and its P wave, through ectopic beats and runs of them."""

from operator import add, sub
from typing import NamedTuple

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.detector import Detector
from vpsvm.trainer.recipes.ecg.intervals import Intervals, Timing, memory
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS, Units


class Atria(Constants):
    P_LENGTH = constant(12, "slopes, two ticks apart: 200 ms hold the P wave of any PR interval")
    P_END = constant(9, "ticks before the centre of a narrow QRS complex, where they end")
    P_MEAN = constant(21, "256ths, nearly 1/12; without their mean, a drift does not matter")
    P_MEMORY = constant(3, "the usual mismatch of P waves is a mean over 2^3 beats")
    FIRST_P_MISMATCH = constant(3 * ONE // 10, "that of a P wave that is just visible")
    P_MARGIN = constant(ONE // 20, "above the usual mismatch, a P wave is still the sinus one")
    FINE = constant(256, "the slow means count in these parts of a subtick, so that they can move")
    ON_TIME = constant(7, "eighths of the sinus interval, from which a beat is not early")
    ABRUPT = constant(6, "eighths of it; the sinus node does not speed up beyond this in a beat")
    SLOWEST_STEP = constant(12, "eighths of it: the most that a pause counts for")
    SINUS_MEMORY = constant(3, "the sinus interval follows beats on time within 2^3 beats")
    FASTER_MEMORY = constant(4, "and early ones that may be sinus beats within 2^4")
    ECTOPIC_MEMORY = constant(5, "and the mean interval within 2^5, while shapes are ectopic")
    SLOW_MEMORY = constant(6, "and other early ones within 2^6, the memory of the slow mean too")
    TACHYCARDIA_MEMORY = constant(12, "and hardly at all in an abrupt, regular tachycardia")
    RHYTHM_MEMORY = constant(4, "randomness and the share of early beats are means over 2^4 beats")
    RANDOMNESS_LIMIT = constant(5243, "Q16, 0.08, so that one early beat is no random rhythm")
    FIBRILLATION = constant(1966, "Q16, 0.03: more randomness than a sinus rhythm has")


def mismatch(first: list[int], second: list[int]) -> int:
    """Return 0 for equal P waves, about `ONE` / 2 for unrelated ones, and `ONE` for opposites."""
    apart = min(sum(map(abs, map(sub, first, second))), Units.SHARE_LIMIT)
    together = min(sum(map(abs, map(add, first, second))), Units.SHARE_LIMIT)
    return apart * ONE // (apart + together + 1)


def blended(mean: list[int], wave: list[int], shift: int) -> list[int]:
    """Return a mean P wave after it has moved 1 / 2^shift of the way toward another."""
    half = 1 << shift >> 1
    return [old + ((new - old + half) >> shift) for old, new in zip(mean, wave, strict=True)]


class Atrial(NamedTuple):
    """What was known of the sinus rhythm when a beat came, and how the beat fits it."""

    sinus_interval: int
    slow_interval: int
    randomness: int
    early: int
    usual_p_mismatch: int
    p_mismatch: int
    cluster_p_mismatch: int
    is_ventricular: bool
    """Whether the beat's cluster was kept from becoming the dominant one."""


class Sinus:
    """Intervals are in `FINE` parts of a subtick."""

    def __init__(self) -> None:
        self.interval = self.slow = Detector.FIRST_INTERVAL * SUBTICKS * Atria.FINE
        self.recent = (Detector.FIRST_INTERVAL * SUBTICKS,) * 3
        """The last intervals, in subticks."""
        self.randomness = Atria.FIBRILLATION
        """How far an interval lies from the nearest of `recent`, which bigeminy does not raise."""
        self.early = 0
        """The share of beats that are, in Q16."""
        self.p_wave, self.p_waves = [0] * Atria.P_LENGTH, 0
        self.usual_p_mismatch = Atria.FIRST_P_MISMATCH

    def is_on_time(self, interval: int, eighths: int = Atria.ON_TIME) -> bool:
        """Tell whether an interval in subticks reaches these eighths of the sinus one."""
        return 8 * interval * Atria.FINE >= eighths * self.interval

    def learn_p_wave(self, wave: list[int], wave_mismatch: int) -> None:
        """Take the P wave of a dominant beat that came on time."""
        if self.p_waves:
            self.usual_p_mismatch += (wave_mismatch - self.usual_p_mismatch) >> Atria.P_MEMORY
        self.p_wave = blended(self.p_wave, wave, memory(self.p_waves))
        self.p_waves = min(self.p_waves + 1, Timing.SETTLED)

    def learn_rhythm(self, known: Intervals) -> None:
        """Take any beat's interval, which is the last of `known`."""
        nearest = min(abs(known.last - each) for each in self.recent)
        randomness = min((nearest << 16) // (known.last + known.mean), Atria.RANDOMNESS_LIMIT)
        early = 0 if self.is_on_time(known.last) else 1 << 16
        self.randomness += (randomness - self.randomness) >> Atria.RHYTHM_MEMORY
        self.early += (early - self.early) >> Atria.RHYTHM_MEMORY
        self.slow += (known.last * Atria.FINE - self.slow) >> Atria.SLOW_MEMORY
        self.recent = (known.last, *self.recent[:-1])
        if known.beats < Timing.SETTLED:
            self.interval = self.slow = known.mean * Atria.FINE

    def follow_dominant(self, interval: int, wave_mismatch: int) -> None:
        """Move toward an interval between two dominant beats, as fast as it is likely sinus."""
        is_calm = interval >= Timing.TACHYCARDIA
        has_sinus_p = is_calm and wave_mismatch < self.usual_p_mismatch + Atria.P_MARGIN
        if self.is_on_time(interval):
            shift = Atria.SINUS_MEMORY
        elif has_sinus_p or self.is_on_time(interval, Atria.ABRUPT):
            shift = Atria.FASTER_MEMORY
        elif is_calm or self.randomness > Atria.FIBRILLATION:
            shift = Atria.SLOW_MEMORY
        else:
            shift = Atria.TACHYCARDIA_MEMORY
        credible = min(interval * Atria.FINE, self.interval * Atria.SLOWEST_STEP // 8)
        self.interval += (credible - self.interval) >> shift

    def follow_ectopic(self, mean: int) -> None:
        """Move toward the mean interval, unless a run of early beats has shortened it."""
        if self.is_on_time(mean) or self.randomness > Atria.FIBRILLATION:
            self.interval += (mean * Atria.FINE - self.interval) >> Atria.ECTOPIC_MEMORY
