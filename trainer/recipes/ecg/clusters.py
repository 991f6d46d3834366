"""Learns, without labels, what the wearer's own beat is like.

Each beat joins the nearest of a few clusters, or replaces the weakest, and votes for it. Narrow
beats and beats on time get more votes. So the *dominant* cluster stays the normal beat through
bigeminy, and takes over from an ectopic first beat at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.recipes.ecg.intervals import Intervals, Timing, memory
from vpsvm.trainer.recipes.ecg.shapes import Shape, Shapes
from vpsvm.trainer.recipes.ecg_arithmetic import ONE, SUBTICKS
from vpsvm.trainer.support.arrays import Ints

Records: TypeAlias = np.recarray[Any, Any]


class Clustering(Constants):
    CLUSTERS = constant(5, "the normal beat, two or three ectopic shapes, and one for noise")
    JOIN_DISTANCE = constant(Shape.UNIT**2 // 8, "Q24, squared; a correlation of 0.94")
    FIRST_SCATTER = constant(Shape.UNIT**2 // 32, "the distance expected of normal beats at first")
    NOVELTY_LIMIT = constant(Shape.UNIT**2 // 2, "a distance beyond which all shapes are as new")
    RECENT_MEMORY = constant(3, "scatter, novelty and noise are means over 2^3 beats")
    VOTE_MEMORY = constant(7, "votes fade over 2^7 beats")
    NARROWEST = constant(48, "subticks of width; narrower beats, as of muscle, get no more votes")
    NARROWNESS = constant(2048, "over the width; votes go with the fourth power of that")
    LATEST = constant(19, "sixteenths of the mean interval; votes go with the square, up to this")
    TAKEOVER_RUN = constant(3, "repeats of another shape, from which the lead may have changed")
    TAKEOVER_WIDTH = constant(9, "eighths of the dominant width, up to which that shape is narrow")
    TAKEOVER_RR = constant(7, "eighths of the normal interval, from which it is on time")
    LONG_RUN = constant(28, "repeats of another shape, which are more than a burst of ectopy")


@dataclass(slots=True)
class Cluster:
    """Running means over the beats of one shape."""

    amplitude: int = 0
    width: int = 0
    members: int = 0
    """Up to `SETTLED`."""
    votes: int = 0
    coupling: int = 0
    """The interval before, as a share with the mean interval."""
    pause: int = ONE // 2
    """The interval before, as a share with the interval after."""
    seen: int = 0
    """The number of its beats in Q10, which fades as votes do. From here on, revision 2's."""
    spread: int = 0
    """How far the coupling of its beats lies from `coupling`."""
    noise: int = 0
    p_scatter: int = ONE // 2
    """The mismatch of their P waves with their mean."""


class Match(NamedTuple):
    """How a beat fits the clusters, and what was known of the wearer when it came."""

    alignment: int
    """Where in the beat's `qrs` the dominant template fits best."""
    distance: int
    """From the nearest template. Every distance here is squared."""
    scatter: int
    """The usual distance of dominant beats."""
    novelty: int
    """The usual distance of all recent beats."""
    recent_noise: int
    is_dominant: bool
    run: int
    """How often in a row its cluster has recurred."""


@dataclass(frozen=True, eq=False)
class Context:
    """One row for each beat. The record arrays have the fields of the class that they name."""

    interval: Ints
    match: Records
    """`Match`."""
    intervals: Records
    """`Intervals`, before the beat."""
    own: Records
    """The `Cluster` that the beat joined."""
    dominant: Records
    """The `Cluster` with the most votes."""
    dominant_qrs: Ints
    dominant_waves: Ints
    own_waves: Ints
    own_qrs: Ints
    """After it has learned from the beat."""


class Beat(NamedTuple):
    templates: Ints
    """Its QRS complex followed by its waves, in three alignments a tick apart."""
    interval: int
    amplitude: int
    width: int
    noise: int


class Wearer:
    """The clusters and the intervals. Each beat is first matched, then learned from."""

    rules: ClassVar[type[Clustering]] = Clustering

    def __init__(self) -> None:
        self.clusters = [Cluster() for _ in range(self.rules.CLUSTERS)]
        self.templates = np.zeros((len(self.clusters), Shape.QRS_LENGTH + Shape.WAVES), np.int64)
        self.qrs = self.templates[:, : Shape.QRS_LENGTH]
        self.energies = [0] * len(self.clusters)
        self.intervals = Intervals()
        self.own = self.dominant = self.run = self.alignment = self.distance = 0
        self.was_dominant = False
        self.scatter = Clustering.FIRST_SCATTER
        self.novelty = self.noise = 0

    def match(self, beat: Beat) -> Match:
        """Find a cluster for the beat, and vote for it."""
        intervals, previous = self.intervals, self.clusters[self.own]
        pause = intervals.last * ONE // (intervals.last + beat.interval)
        previous.pause += (pause - previous.pause) >> memory(max(previous.members - 1, 0))

        products = (self.qrs @ beat.templates[:, : Shape.QRS_LENGTH].T).tolist()
        distances = [
            max(Shape.UNIT**2 + energy - 2 * max(row), 0)
            for energy, row in zip(self.energies, products, strict=True)
        ]
        self.distance = min(distances)
        novelty = min(self.distance, Clustering.NOVELTY_LIMIT)
        self.novelty += (novelty - self.novelty) >> Clustering.RECENT_MEMORY
        self.noise += (beat.noise - self.noise) >> Clustering.RECENT_MEMORY
        if self.distance > Clustering.JOIN_DISTANCE:
            self._replace_weakest(beat)
            products[self.own] = [0, 1, 0]
        else:
            nearest = distances.index(self.distance)
            self.run = min(self.run + 1, Clustering.LONG_RUN) if nearest == self.own else 0
            self.own = nearest
        self.alignment = _first_highest(products[self.own])

        own = self.clusters[self.own]
        coupling = beat.interval * ONE // (beat.interval + intervals.mean)
        self._elect(beat, coupling)
        own.coupling += (coupling - own.coupling) >> memory(own.members)
        return Match(
            alignment=_first_highest(products[self.dominant]),
            distance=self.distance,
            scatter=self.scatter,
            novelty=self.novelty,
            recent_noise=self.noise,
            is_dominant=self.own == self.dominant,
            run=self.run,
        )

    def learn(self, beat: Beat) -> None:
        """Move the running means toward the beat that was just matched."""
        own, template, qrs = self.clusters[self.own], self.templates[self.own], self.qrs[self.own]
        shift = memory(own.members)
        half = 1 << shift >> 1
        template += (beat.templates[self.alignment] - template + half) >> shift
        self.energies[self.own] = int(qrs @ qrs)
        own.amplitude += (beat.amplitude - own.amplitude + half) >> shift
        own.width += (beat.width - own.width + half) >> shift
        own.members = min(own.members + 1, Timing.SETTLED)

        is_dominant = self.own == self.dominant
        if is_dominant:
            distance = min(self.distance, Clustering.JOIN_DISTANCE)
            self.scatter += (distance - self.scatter) >> Clustering.RECENT_MEMORY
        self.intervals = self.intervals.after(beat.interval, is_dominant and self.was_dominant)
        self.was_dominant = is_dominant

    def _weakest(self) -> int:
        return _first_highest([-cluster.votes for cluster in self.clusters])

    def _elect(self, beat: Beat, coupling: int) -> None:
        """Choose the dominant cluster. Here any shape that lasts at a calm rate becomes it."""
        is_calm = beat.interval >= Timing.TACHYCARDIA
        self._allow_takeover(beat, self.run == Clustering.LONG_RUN and is_calm)
        self._vote(beat)

    def _replace_weakest(self, beat: Beat) -> None:
        self.own, self.run = self._weakest(), 0
        self.clusters[self.own] = Cluster(beat.amplitude, beat.width)
        self.templates[self.own] = beat.templates[1]

    def _allow_takeover(self, beat: Beat, has_lasted: bool) -> None:
        """Weaken the dominant cluster where a run of another shape shows that the lead changed."""
        own, dominant = self.clusters[self.own], self.clusters[self.dominant]
        if own is dominant or self.run < Clustering.TAKEOVER_RUN:
            return
        is_narrow = 8 * own.width <= Clustering.TAKEOVER_WIDTH * dominant.width
        if has_lasted:
            dominant.votes //= 4
        elif is_narrow and 8 * beat.interval >= Clustering.TAKEOVER_RR * self.intervals.normal:
            dominant.votes //= 2

    def _vote(self, beat: Beat) -> None:
        for cluster in self.clusters:
            cluster.votes -= cluster.votes >> Clustering.VOTE_MEMORY
        narrowness = Clustering.NARROWNESS // max(beat.width, Clustering.NARROWEST)
        lateness = min(16 * beat.interval // self.intervals.mean, Clustering.LATEST)
        self.clusters[self.own].votes += narrowness**4 * lateness**2 >> 16
        self.dominant = _first_highest([cluster.votes for cluster in self.clusters])


def follow_wearer(shapes: Shapes, wearer: Wearer) -> Context:
    """Take the beats in turn, as the device does."""
    length = Shape.QRS_LENGTH
    interval = np.diff(shapes.centre, prepend=shapes.centre[:1] - wearer.intervals.last)
    interval = np.clip(interval, SUBTICKS, Timing.LONGEST_RR)
    aligned = np.stack(
        [np.hstack([shapes.qrs[:, k : k + length], shapes.waves]) for k in range(3)], axis=1
    )
    scalars = (each.tolist() for each in (interval, shapes.amplitude, shapes.width, shapes.noise))
    names = [field.name for field in fields(Cluster)]
    snapshot = attrgetter(*names)

    matches, intervals, own, dominant = [], [], [], []
    dominant_templates, own_templates, learned = np.zeros_like(aligned.swapaxes(0, 1))
    for index, beat in enumerate(map(Beat, aligned, *scalars)):
        matches.append(wearer.match(beat))
        intervals.append(wearer.intervals)
        own.append(snapshot(wearer.clusters[wearer.own]))
        dominant.append(snapshot(wearer.clusters[wearer.dominant]))
        dominant_templates[index] = wearer.templates[wearer.dominant]
        own_templates[index] = wearer.templates[wearer.own]
        wearer.learn(beat)
        learned[index] = wearer.templates[wearer.own]
    return Context(
        interval=interval,
        match=records(matches, Match._fields),
        intervals=records(intervals, Intervals._fields),
        own=records(own, names),
        dominant=records(dominant, names),
        dominant_qrs=dominant_templates[:, :length],
        dominant_waves=dominant_templates[:, length:],
        own_waves=own_templates[:, length:],
        own_qrs=learned[:, :length],
    )


def records(rows: Sequence[tuple[int, ...]], names: Sequence[str]) -> Records:
    """Return rows of integers as an array whose columns are attributes."""
    return np.array(rows, dtype=[(name, np.int64) for name in names]).view(np.recarray)


def _first_highest(values: list[int]) -> int:
    return values.index(max(values))
