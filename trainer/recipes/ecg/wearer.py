"""Learns, without labels, what the wearer's own beat and rhythm are like.

Each beat joins the nearest of a few templates, or replaces the weakest, and votes for it. Narrow
beats and beats on time get more votes. So the *dominant* template stays the normal beat through
bigeminy, and takes over from an ectopic first beat at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vpsvm.trainer.recipes.ecg.detector import FIRST_INTERVAL, SILENCE
from vpsvm.trainer.recipes.ecg.integers import ONE
from vpsvm.trainer.recipes.ecg.shapes import QRS_LENGTH, UNIT, WAVES, Shapes
from vpsvm.trainer.recipes.ecg.trace import SUBTICKS
from vpsvm.trainer.support.arrays import Ints

TEMPLATES = 5
JOIN_DISTANCE = UNIT**2 // 8
"""Squared, like every distance here."""
NARROWEST = 48
VOTE_MEMORY = 7
"""Votes fade over 2 ** VOTE_MEMORY beats."""
TAKEOVER_RUN = 3
LONG_RUN = 28
TACHYCARDIA = 64 * SUBTICKS
"""The interval at 112 beats a minute."""
LONGEST_INTERVAL = SILENCE * SUBTICKS
SETTLED = 8
"""A running mean weighs all values alike until it has this many."""


class Context(NamedTuple):
    """What was known of the wearer when each beat came."""

    alignment: Ints
    """Where in the beat's `qrs` the dominant template fits best."""
    interval: Ints
    normal_interval: Ints
    irregularity: Ints
    distance: Ints
    """From the nearest template."""
    usual_distance: Ints
    """Of dominant beats from their template."""
    novelty: Ints
    """How far recent beats lay from every template."""
    clutter: Ints
    own_votes: Ints
    own_timing: Ints
    own_pause: Ints
    dominant_votes: Ints
    dominant_timing: Ints
    dominant_size: Ints
    dominant_width: Ints
    dominant_qrs: Ints
    dominant_waves: Ints
    own_qrs: Ints
    """After it has learned from the beat."""


@dataclass(slots=True)
class _Template:
    """Running means over the beats of one shape."""

    size: int = 0
    width: int = 0
    members: int = 0
    votes: int = 0
    timing: int = 0
    """The interval before, as a share of itself plus the mean interval."""
    pause: int = ONE // 2
    """The interval before, as a share of itself plus the interval after."""


@dataclass(slots=True)
class _Rhythm:
    """Intervals, in `SUBTICKS`."""

    beats: int = 0
    last: int = FIRST_INTERVAL * SUBTICKS
    mean: int = FIRST_INTERVAL * SUBTICKS
    normal: int = FIRST_INTERVAL * SUBTICKS
    irregularity: int = ONE // 32

    def learn(self, interval: int, between_dominant_beats: bool) -> None:
        if between_dominant_beats:
            change = abs(interval - self.normal) * ONE // (interval + self.normal)
            self.irregularity += (min(change, 5 * ONE // 32) - self.irregularity + 8) >> 4
            self.normal += (interval - self.normal) >> 2
        else:
            # An ectopic beat and its pause tend to add up to two normal intervals.
            self.normal += (self.mean - self.normal) >> 5
        self.mean += (min(interval, 2 * self.mean) - self.mean) >> _memory(self.beats)
        self.last = interval
        if self.beats < SETTLED:
            self.beats += 1
            self.normal = self.mean


def follow_wearer(shapes: Shapes) -> Context:
    """Take the beats in turn, as the device does."""
    intervals = np.diff(shapes.centre, prepend=shapes.centre[:1] - FIRST_INTERVAL * SUBTICKS)
    intervals = np.clip(intervals, SUBTICKS, LONGEST_INTERVAL)
    scalars = np.column_stack([intervals, shapes.size, shapes.width, shapes.clutter]).tolist()
    forms = np.stack(
        [np.hstack([shapes.qrs[:, k : k + QRS_LENGTH], shapes.waves]) for k in range(3)], axis=1
    )

    wearer = _Wearer()
    known = np.zeros((len(forms), len(Context._fields) - 3), dtype=np.int64)
    dominant, own = np.zeros_like(forms[:, 0]), np.zeros_like(forms[:, 0])
    for beat, (interval, size, width, clutter) in enumerate(scalars):
        known[beat] = wearer.meet(forms[beat], interval, size, width, clutter)
        dominant[beat] = wearer.forms[wearer.dominant]
        own[beat] = wearer.learn(forms[beat], interval, size, width)
    return Context._make([*known.T, *np.hsplit(dominant, [QRS_LENGTH]), own[:, :QRS_LENGTH]])


def _memory(members: int) -> int:
    """Return the shift that adds one more to a running mean of `members` values."""
    return (members + 1).bit_length() - 1


class _Wearer:
    """The templates and the rhythm. Each beat is first met, then learned from.

    A *form* is a QRS complex followed by its waves. A beat comes as three, aligned a tick apart.
    """

    def __init__(self) -> None:
        self.templates = [_Template() for _ in range(TEMPLATES)]
        self.forms = np.zeros((TEMPLATES, QRS_LENGTH + WAVES), dtype=np.int64)
        self.qrs = self.forms[:, :QRS_LENGTH]
        self.energies = [0] * TEMPLATES
        self.rhythm = _Rhythm()
        self.own = self.dominant = self.run = self.alignment = self.distance = 0
        self.was_dominant = False
        self.usual_distance = JOIN_DISTANCE // 4
        self.novelty = self.clutter = 0

    def meet(
        self, forms: Ints, interval: int, size: int, width: int, clutter: int
    ) -> tuple[int, ...]:
        """Find a template for the beat and vote for it. Return the scalars of `Context`."""
        rhythm, previous = self.rhythm, self.templates[self.own]
        pause = rhythm.last * ONE // (rhythm.last + interval)
        previous.pause += (pause - previous.pause) >> _memory(max(previous.members - 1, 0))

        products = (self.qrs @ forms[:, :QRS_LENGTH].T).tolist()
        distances = [
            max(UNIT**2 + energy - 2 * max(row), 0)
            for energy, row in zip(self.energies, products, strict=True)
        ]
        self.distance = min(distances)
        own = distances.index(self.distance)
        self.novelty += (min(self.distance, UNIT**2 // 2) - self.novelty) >> 3
        self.clutter += (clutter - self.clutter) >> 3
        self.run = min(self.run + 1, LONG_RUN) if own == self.own else 0
        if self.distance > JOIN_DISTANCE:
            votes = [template.votes for template in self.templates]
            own, self.run = votes.index(min(votes)), 0
            self.templates[own] = _Template(size, width)
            self.forms[own], products[own] = forms[1], [0, 1, 0]
        self.own, self.alignment = own, products[own].index(max(products[own]))

        template = self.templates[own]
        timing = interval * ONE // (interval + rhythm.mean)
        template.timing += (timing - template.timing) >> _memory(template.members)
        self._vote(interval, width)
        dominant, fits = self.templates[self.dominant], products[self.dominant]
        return (
            *(fits.index(max(fits)), interval, rhythm.normal, rhythm.irregularity),
            *(self.distance, self.usual_distance, self.novelty, self.clutter),
            *(template.votes, template.timing, template.pause),
            *(dominant.votes, dominant.timing, dominant.size, dominant.width),
        )

    def learn(self, forms: Ints, interval: int, size: int, width: int) -> Ints:
        """Move the running means toward the beat that was just met. Return its template's form."""
        template, form, qrs = self.templates[self.own], self.forms[self.own], self.qrs[self.own]
        memory = _memory(template.members)
        half = 1 << memory >> 1
        form += (forms[self.alignment] - form + half) >> memory
        self.energies[self.own] = int(qrs @ qrs)
        template.size += (size - template.size + half) >> memory
        template.width += (width - template.width + half) >> memory
        template.members = min(template.members + 1, SETTLED)

        is_dominant = self.own == self.dominant
        if is_dominant:
            self.usual_distance += (min(self.distance, JOIN_DISTANCE) - self.usual_distance) >> 3
        self.rhythm.learn(interval, is_dominant and self.was_dominant)
        self.was_dominant = is_dominant
        return form

    def _vote(self, interval: int, width: int) -> None:
        own, dominant = self.templates[self.own], self.templates[self.dominant]
        if own is not dominant and self.run >= TAKEOVER_RUN:
            # The lead itself has changed, if the run is neither wide nor early, or long and calm.
            if self.run == LONG_RUN and interval >= TACHYCARDIA:
                dominant.votes >>= 2
            elif 8 * own.width <= 9 * dominant.width and 8 * interval >= 7 * self.rhythm.normal:
                dominant.votes >>= 1
        for template in self.templates:
            template.votes -= template.votes >> VOTE_MEMORY
        narrowness = 2048 // max(width, NARROWEST)
        lateness = min(16 * interval // self.rhythm.mean, 19)
        own.votes += narrowness**4 * lateness**2 >> 16
        votes = [template.votes for template in self.templates]
        self.dominant = votes.index(max(votes))
