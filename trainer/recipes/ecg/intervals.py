"""What is known of the wearer's RR intervals, in `SUBTICKS`."""

from typing import NamedTuple

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.detector import Detector
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS


class Timing(Constants):
    LONGEST_RR = constant(Detector.SILENCE * SUBTICKS, "subticks, 2 s; longer ones count as this")
    TACHYCARDIA = constant(64 * SUBTICKS, "the interval at 112 beats a minute")
    SETTLED = constant(8, "a running mean weighs all values alike until it has this many")
    NORMAL_RR_MEMORY = constant(2, "the normal interval follows the heart rate within 2^2 beats")
    ECTOPIC_RR_MEMORY = constant(5, "and the mean interval within 2^5, while beats are ectopic")
    IRREGULARITY_MEMORY = constant(4, "a mean over 2^4 beats")
    FIRST_IRREGULARITY = constant(ONE // 32, "that of a calm sinus rhythm")
    IRREGULARITY_LIMIT = constant(5 * ONE // 32, "so that one early beat is no irregular rhythm")


def memory(members: int) -> int:
    """Return the shift that adds one more to a running mean of `members` values."""
    return (members + 1).bit_length() - 1


class Intervals(NamedTuple):
    """The state after some beat."""

    beats: int = 0
    """Up to `SETTLED`."""
    last: int = Detector.FIRST_INTERVAL * SUBTICKS
    mean: int = Detector.FIRST_INTERVAL * SUBTICKS
    normal: int = Detector.FIRST_INTERVAL * SUBTICKS
    """Between two dominant beats."""
    irregularity: int = Timing.FIRST_IRREGULARITY
    """How far those differ from `normal`, as a share of the sum of both."""

    def after(self, interval: int, between_dominant_beats: bool) -> "Intervals":
        """Return the state after one more interval."""
        normal, irregularity = self.normal, self.irregularity
        if between_dominant_beats:
            change = abs(interval - normal) * ONE // (interval + normal)
            step = min(change, Timing.IRREGULARITY_LIMIT) - irregularity
            half = 1 << Timing.IRREGULARITY_MEMORY >> 1
            irregularity += (step + half) >> Timing.IRREGULARITY_MEMORY
            normal += (interval - normal) >> Timing.NORMAL_RR_MEMORY
        else:
            # An ectopic beat and its pause tend to add up to two normal intervals.
            normal += (self.mean - normal) >> Timing.ECTOPIC_RR_MEMORY
        mean = self.mean + ((min(interval, 2 * self.mean) - self.mean) >> memory(self.beats))
        return Intervals(
            beats=min(self.beats + 1, Timing.SETTLED),
            last=interval,
            mean=mean,
            normal=mean if self.beats < Timing.SETTLED else normal,
            irregularity=irregularity,
        )
