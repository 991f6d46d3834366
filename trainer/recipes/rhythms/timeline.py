"""One rhythm at a time, from the claims of all judges."""

from dataclasses import dataclass, replace

import numpy as np

from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.recipes.ecg_arithmetic import BATCH
from vpsvm.trainer.recipes.rhythms import atrial, machine, pauses, runs, waves
from vpsvm.trainer.recipes.rhythms.machine import Machine
from vpsvm.trainer.recipes.rhythms.observation import CODES, NONE, Claim, Observation
from vpsvm.trainer.support.arrays import Bools
from vpsvm.trainer.support.errors import require


@dataclass(frozen=True, kw_only=True)
class Rhythms:
    """The trained part of the judges."""

    constants = {  # noqa: RUF012
        "machine": machine.Kernel,
        "waves": waves.Waves,
        "pauses": pauses.Pauses,
        "runs": runs.Runs,
        "atrial": atrial.Atrial,
    }
    """The parts of the C, in order, each with the constants that it declares."""
    scalars = {"waves": waves.SCALARS, "atrial": atrial.SCALARS}  # noqa: RUF012
    codes = CODES

    ventricular: Machine
    atrial: Machine

    def __post_init__(self) -> None:
        require(
            (self.ventricular.layout, self.atrial.layout) == (waves.LAYOUT, atrial.LAYOUT),
            "a rhythm's classifier does not fit its features",
        )

    def follow(self, seen: Observation) -> Events:
        """Return the changes of rhythm that the device would report, placed in subticks."""
        of_waves = list(waves.judge_waves(self.ventricular, seen))
        racing = _racing(seen, of_waves)
        gravest_first = (
            of_waves,
            pauses.judge_pauses(seen, racing),
            runs.judge_runs(seen),
            atrial.judge_atria(self.atrial, replace(seen, unreadable=seen.unreadable | racing)),
        )
        claims = [(claim, judge) for judge, own in enumerate(gravest_first) for claim in own]
        claims.sort(key=lambda each: (each[0].batch, each[0].on_beat))

        standing = [NONE] * len(gravest_first)
        times, rhythms, tick = [0], [NONE], 0
        for claim, judge in claims:
            standing[judge] = claim.rhythm
            rhythm = next((each for each in standing if each != NONE), NONE)
            if rhythm != rhythms[-1]:
                # The changes that a batch brings leave with the ticks that follow it, one by one.
                tick = max(tick + 1, (claim.batch + 1) * BATCH)
                if tick >= len(seen.level):
                    break
                times.append(max(claim.since, times[-1]))
                rhythms.append(rhythm)
        return Events(np.array(times[1:], dtype=np.int64), np.array(rhythms[1:], dtype=str))


def _racing(seen: Observation, claims: list[Claim]) -> Bools:
    """Return which beats were reported in VT or VF. They tell nothing of the atria."""
    standing = np.array([False, *(claim.rhythm != NONE for claim in claims)])
    return standing[np.searchsorted([claim.batch for claim in claims], seen.reported, "right")]
