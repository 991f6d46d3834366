"""What a reader of a long ECG wants to know, from the beats and episodes of one recording.

Times are seconds from the recording's start.
"""

from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.support.arrays import Bools, Floats, Ints

HOUR = 3600
_NORMAL = "N"
_PAUSE_SECONDS = 3
_RATE_BEATS = 8
"""The slowest and the fastest rate are means over this many intervals in a row."""


class Episode(NamedTuple):
    label: str
    start: float
    end: float


class Extreme(NamedTuple):
    """The most of something, and when it began."""

    value: float
    time: float


class Ectopy(NamedTuple):
    """How the beats of one class are grouped. A run has three or more."""

    singles: int
    couplets: int
    runs: int
    longest_run: Extreme | None


@dataclass(frozen=True, eq=False)
class Periods:
    """A value for each of some successive periods."""

    edges: Floats
    heart_rates: Floats
    """Beats a minute; NaN where no interval is known."""
    counts: dict[str, Ints]
    """Of each class."""
    beats: Ints
    unreadable: Floats
    """The share of the time."""
    episodes: dict[str, Floats]
    """The seconds in each rhythm that the recording has."""

    def burden(self, label: str) -> Floats:
        """Return the share of the beats that are of this class; NaN where there are none."""
        return self.counts[label] / np.where(self.beats, self.beats, np.nan)


@dataclass(frozen=True, eq=False)
class Holter:
    """The summary of one recording. Nothing is counted across an unreadable stretch."""

    recording: StoredRecording
    events: Events
    ranges: Events | None
    """The episodes in samples, if the model follows rhythms."""
    labels: tuple[str, ...]

    @property
    def seconds(self) -> float:
        return len(self.recording) / self.recording.rate

    @property
    def ectopic_labels(self) -> list[str]:
        return [label for label in self.labels if label != _NORMAL]

    @cached_property
    def times(self) -> Floats:
        return self.events.samples / self.recording.rate

    @cached_property
    def episodes(self) -> list[Episode]:
        if self.ranges is None:
            return []
        bounds = np.round(
            np.array([self.ranges.samples, self.ranges.ends]) / self.recording.rate, 3
        )
        return list(map(Episode, self.ranges.labels.tolist(), *bounds.tolist()))

    @cached_property
    def whole(self) -> Periods:
        return self.periods(np.array([0, self.seconds]))

    @cached_property
    def hours(self) -> Periods:
        """Those of the recording's own clock, if it has one."""
        return self.every(HOUR)

    def every(self, seconds: float) -> Periods:
        """Return periods of this length, which begin at round times of the clock."""
        start = self.start
        past = (
            (start - datetime.combine(start, time(), start.tzinfo)).total_seconds() if start else 0
        )
        inner = np.arange(seconds - past % seconds, self.seconds, seconds)
        return self.periods(np.concatenate([[0], inner, [self.seconds]]))

    @property
    def start(self) -> datetime | None:
        """On an arbitrary day, if the file gives only the time."""
        start = self.recording.start
        return datetime.combine(date.min, start) if isinstance(start, time) else start

    def periods(self, edges: Floats) -> Periods:
        """Return the values between these times."""
        ends, intervals = self.times[1:][self._timed], np.diff(self.times)[self._timed]
        spanned = np.histogram(ends, edges, weights=intervals)[0]
        labels = self.events.labels
        rhythms = dict.fromkeys(episode.label for episode in self.episodes)
        return Periods(
            edges,
            heart_rates=60 * np.histogram(ends, edges)[0] / np.where(spanned, spanned, np.nan),
            counts={
                each: np.histogram(self.times[labels == each], edges)[0] for each in self.labels
            },
            beats=np.histogram(self.times[labels != UNREADABLE], edges)[0],
            unreadable=_overlap(self.unreadable, edges) / np.maximum(np.diff(edges), 1e-9),
            episodes={label: _overlap(self.spans(label), edges) for label in rhythms},
        )

    def heart_rate(self, episode: Episode) -> float:
        """Return the mean over the intervals that lie wholly in an episode, or NaN."""
        inside = self._timed & (self.times[:-1] >= episode.start) & (self.times[1:] <= episode.end)
        is_beating = inside.any() and episode.label != "pause"
        return 60 / float(np.diff(self.times)[inside].mean()) if is_beating else np.nan

    def spans(self, label: str) -> Floats:
        """Return the start and end of each episode of one rhythm, in shape (episodes, 2)."""
        return np.reshape([each[1:] for each in self.episodes if each.label == label], (-1, 2))

    def during(self, label: str, times: Floats) -> Bools:
        """Return which of these times lie in an episode of one rhythm."""
        return self.spans(label).ravel().searchsorted(times, "right") % 2 == 1

    @cached_property
    def unreadable(self) -> Floats:
        """The start and end of each such stretch. An event stands for the time nearest to it."""
        bounds = np.concatenate([[0], (self.times[:-1] + self.times[1:]) / 2, [self.seconds]])
        return bounds[_runs(self.events.labels == UNREADABLE)]

    def ectopy(self, label: str) -> Ectopy:
        """Count the beats of a class that come alone, in pairs and in runs."""
        firsts, stops = _runs(self.events.labels == label).T
        lengths = stops - firsts
        is_run = lengths >= 3
        longest = _greatest(lengths[is_run], self.times[firsts[is_run]])
        return Ectopy(int(sum(lengths == 1)), int(sum(lengths == 2)), int(sum(is_run)), longest)

    @cached_property
    def longest_pause(self) -> Extreme | None:
        """The longest `pause` episode, or else interval between beats, in seconds."""
        if len(pauses := self.spans("pause")):
            return _greatest(np.diff(pauses)[:, 0], pauses[:, 0])
        return _greatest(np.diff(self.times)[self._timed], self.times[:-1][self._timed])

    @cached_property
    def extreme_rates(self) -> tuple[Extreme, Extreme] | None:
        """The slowest and the fastest, in beats a minute."""
        breaks = np.append(0, np.cumsum(~self._timed))
        firsts = np.flatnonzero(breaks[_RATE_BEATS:] == breaks[:-_RATE_BEATS])
        if not len(firsts):
            return None
        rates = 60 * _RATE_BEATS / (self.times[firsts + _RATE_BEATS] - self.times[firsts])
        slowest, fastest = (
            Extreme(float(rates[at]), float(self.times[firsts[at]]))
            for at in (rates.argmin(), rates.argmax())
        )
        return slowest, fastest

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints under `holter`."""
        slowest, fastest = self.extreme_rates or (None, None)
        start = self.recording.start
        return {
            **self._period_dict(self.whole, 0),
            "clock": start.isoformat() if start is not None else None,
            "slowest": _plain(slowest),
            "fastest": _plain(fastest),
            "longest_pause": _plain(self.longest_pause),
            "ectopy": {label: _plain(self.ectopy(label)) for label in self.ectopic_labels},
            "hours": [self._period_dict(self.hours, at) for at in range(len(self.hours.beats))],
        }

    def _period_dict(self, periods: Periods, at: int) -> dict[str, Any]:
        return {
            "start": _plain(periods.edges[at]),
            "end": _plain(periods.edges[at + 1]),
            "heart_rate": _plain(periods.heart_rates[at]),
            "counts": {label: int(counts[at]) for label, counts in periods.counts.items()},
            "burden": {label: _plain(periods.burden(label)[at]) for label in self.ectopic_labels},
            "unreadable": _plain(periods.unreadable[at]),
            "episode_seconds": {label: _plain(s[at]) for label, s in periods.episodes.items()},
        }

    @cached_property
    def _timed(self) -> Bools:
        """Whether each interval between events is one between heartbeats."""
        is_beat = (self.events.labels != UNREADABLE) & ~self.during("VF", self.times)
        timed = is_beat[:-1] & is_beat[1:]
        if self.ranges is None:
            return timed
        # So long a wait is no pause unless the signal was quiet: beats were missed in it.
        is_pause = self.during("pause", (self.times[:-1] + self.times[1:]) / 2)
        return timed & (is_pause | (np.diff(self.times) < _PAUSE_SECONDS))


def _runs(chosen: Bools) -> Ints:
    """Return the first index of each run of true values, and the one after its last."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)


def _overlap(spans: Floats, edges: Floats) -> Floats:
    """Return the time that successive spans cover between each two edges."""
    totals = np.append(0, np.cumsum(np.diff(spans))).repeat(2)[:-1]
    return np.diff(np.interp(edges, np.append(0, spans), totals))


def _greatest(values: Floats | Ints, times: Floats) -> Extreme | None:
    return Extreme(values.max().item(), float(times[values.argmax()])) if len(values) else None


def _plain(value: Any) -> Any:
    if isinstance(value, Extreme | Ectopy):
        return {key: _plain(each) for key, each in value._asdict().items()}
    if isinstance(value, float):
        return None if np.isnan(value) else round(float(value), 6)
    return value
