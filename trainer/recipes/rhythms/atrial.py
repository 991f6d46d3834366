"""Atrial fibrillation: intervals with no pattern, and no P wave that recurs from beat to beat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS, TICK_RATE, excess_bits, share
from vpsvm.trainer.recipes.rhythms.machine import Machine
from vpsvm.trainer.recipes.rhythms.observation import AF, NONE, Claim, Observation
from vpsvm.trainer.recipes.rhythms.runs import silences
from vpsvm.trainer.support.arrays import Bools, Ints
from vpsvm.trainer.svm.layout import Layout


class Atrial(Constants):
    GROUP_BEATS = constant(4, "in a group; the rhythm is judged after each")
    GROUPS = constant(8, "are judged together: half a minute, the shortest episode that counts")
    ATRIAL_START = constant(37, "ticks before a beat's centre, where a P wave may begin")
    ATRIAL_POINTS = constant(14, "slopes, two ticks apart, which end before the QRS complex")
    LONGEST_CYCLE = constant(2 * TICK_RATE * SUBTICKS, "2 s; a longer interval hides a lost beat")
    USUAL_CYCLE = constant(96 * SUBTICKS, "0.8 s, the middle of the scale of intervals")
    FEWEST_CYCLES = constant(6, "usable intervals; fewer say nothing of their pattern")
    NO_PATTERN_SCORE = constant(-128, "stands for a score there, so that an episode fades")
    ATRIAL_EVIDENCE = constant(4096, "the sum of scores that begins or ends an episode")
    EARLY_EVIDENCE = constant(384, "the same at the start, since a spot check is soon over")
    EARLY_GROUPS = constant(16, "the length of that start")


OF_CYCLES = ("cycle", "change", "second_change", "third_change", "least_change", "alternation")
"""Means over the intervals between two beats from the atria."""
OF_BEATS = ("atrial_size", "roughness", "atrial_change")
"""Means over such beats."""
SCALARS = (*OF_CYCLES, *OF_BEATS, "coherence", "cycles", "unreadable")
LAYOUT = Layout(Atrial.ATRIAL_POINTS, extras=len(SCALARS))
"""The curve is the magnitude of the mean slope before the beats: what recurs of a P wave."""


@dataclass(frozen=True, eq=False)
class Spans:
    """One row for each group of beats, which describes it with the groups before it."""

    rows: Ints
    usable: Bools
    starts: Ints
    """In subticks, as are `ends`."""
    ends: Ints


def describe_spans(seen: Observation) -> Spans:
    """Measure the beats, and average over the latest `GROUPS` after each whole group."""
    atrial = ~(seen.ventricular | seen.unreadable)
    intervals = np.diff(seen.centres, prepend=0)
    timed = atrial & np.append(False, atrial)[:-1] & (intervals < Atrial.LONGEST_CYCLE)
    shapes, of_beats = measure_beats(seen.level, seen.centres[atrial], seen.heights[atrial])

    beats, cycles = _sums(atrial, 1), _sums(timed, 1)
    curve = np.abs(_sums(atrial, shapes)) // np.maximum(beats, 1)
    rows = np.hstack(
        [
            curve,
            _sums(timed, _of_cycles(intervals[timed])) // np.maximum(cycles, 1),
            _sums(atrial, of_beats) // np.maximum(beats, 1),
            curve.sum(axis=1, keepdims=True) >> 1,
            32 * cycles,
            32 * _sums(seen.unreadable, 1),
        ]
    )
    groups = np.arange(len(rows))
    starts = seen.centres[np.maximum(groups + 1 - Atrial.GROUPS, 0) * Atrial.GROUP_BEATS]
    ends = seen.centres[(groups + 1) * Atrial.GROUP_BEATS - 1]
    return Spans(rows, cycles[:, 0] >= Atrial.FEWEST_CYCLES, starts, ends)


def judge_atria(machine: Machine, seen: Observation) -> Iterator[Claim]:
    """Add up the scores that speak against the present verdict, until they overturn it."""
    spans = describe_spans(seen)
    scores = np.clip(machine.scores(spans.rows), -ONE, ONE)
    scores = np.where(spans.usable, scores, Atrial.NO_PATTERN_SCORE).tolist()
    ended = silences(seen)

    rhythm, evidence, since = NONE, 0, 0
    for beat, batch in enumerate(seen.reported.tolist()):
        group, place = divmod(beat, Atrial.GROUP_BEATS)
        if place == Atrial.GROUP_BEATS - 1:
            if not evidence:
                # A score turns when half of its span has. The first spans reach back to the start.
                middle = (group + 1 - Atrial.GROUPS // 2) * Atrial.GROUP_BEATS
                since = int(seen.centres[middle]) if group >= Atrial.GROUPS else 0
            evidence = max(evidence + (scores[group] if rhythm == NONE else -scores[group]), 0)
            is_early = group < Atrial.EARLY_GROUPS
            if evidence >= (Atrial.EARLY_EVIDENCE if is_early else Atrial.ATRIAL_EVIDENCE):
                rhythm, evidence = AF if rhythm == NONE else NONE, 0
                yield Claim(batch, True, rhythm, since)
        if beat in ended:
            rhythm, evidence = NONE, 0
            yield ended[beat]


def measure_beats(level: Ints, centres: Ints, heights: Ints) -> tuple[Ints, Ints]:
    """Return the slopes before each beat, scaled to a sum of 2 * ONE, and `OF_BEATS`."""
    first = (centres + SUBTICKS // 2) // SUBTICKS - Atrial.ATRIAL_START
    ticks = first[:, None] + np.arange(2 * Atrial.ATRIAL_POINTS + 4)
    trace = np.where(ticks < 0, 0, level.take(ticks, mode="clip"))
    pairs = trace[:, 0::2] + trace[:, 1::2]
    slopes = pairs[:, 2:] - pairs[:, :-2]
    slopes = Atrial.ATRIAL_POINTS * slopes - slopes.sum(axis=1, keepdims=True) >> 3
    size = np.abs(slopes).sum(axis=1)
    shift = excess_bits(size, 15)[:, None]
    shapes = (slopes >> shift) * ((2 * ONE << 15) // ((size[:, None] >> shift) + 16)) >> 15
    roughness = np.abs(np.diff(trace, 2)).sum(axis=1)
    change = np.abs(np.diff(shapes, axis=0, prepend=0)).sum(axis=1) >> 2
    return shapes, np.column_stack([share(size, heights), share(roughness, heights >> 2), change])


def _sums(chosen: Bools, values: Ints | int) -> Ints:
    """Sum the `values` of the chosen beats over each span."""
    spread = np.zeros((len(chosen) + 1, np.shape(values)[1] if np.ndim(values) else 1), dtype=int)
    spread[1:][chosen] = values
    totals = np.cumsum(spread, axis=0)[:: Atrial.GROUP_BEATS]
    return totals[1:] - totals[np.maximum(np.arange(1, len(totals)) - Atrial.GROUPS, 0)]


def _of_cycles(cycles: Ints) -> Ints:
    """Compare each usable interval with the three before. Ectopy repeats one of them; AF none."""
    known = np.concatenate([cycles[:1]] * 3 + [cycles])
    steps = [cycles - known[3 - back : len(known) - back] for back in (1, 2, 3)]
    changes = [share(12 * np.abs(step), cycles) for step in steps]
    alternation = ONE * (steps[0] * (steps[1] - steps[0]) < 0)
    least = share(24 * np.abs(steps).min(axis=0), cycles)
    return np.column_stack([share(cycles, Atrial.USUAL_CYCLE), *changes, least, alternation])
