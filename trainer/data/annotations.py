"""Events as a file gives them, and their place among a recording's samples."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.support.arrays import Bools, Floats, Ints, Texts
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log

UNNAMED_EVENT = "event"
"""The label of events whose file gives only their times."""

Scale = Literal["seconds", "samples", "frames", "indices", "unstated"]
"""What positions count. WFDB's frames hold several samples of a fast channel. Edge Impulse's
indices are samples, or milliseconds if they run past the end."""


@dataclass(frozen=True)
class Timeline:
    """The samples among which events are placed."""

    name: str
    length: int
    rate: float
    frame_rate: float | None = None
    elapsed: Callable[[Floats], Floats] | None = None
    """Turns readings of the recording's own time column into seconds from its first sample."""

    def holds(self, samples: Floats) -> Bools:
        """Tell which positions lie in the recording, or at its very end."""
        return (samples >= -0.5) & (samples <= self.length)


@dataclass(frozen=True, eq=False)
class Annotations:
    """Labelled instants or ranges, in any order and on any scale."""

    source: Path
    scale: Scale
    starts: Floats
    labels: Texts
    ends: Floats | None = None
    records: Texts | None = None
    rows: Ints | None = None
    """Where a table has each. Its events must lie in the recording; others' may overhang."""
    notes: Texts | None = None

    def take(self, chosen: Ints) -> "Annotations":
        """Return the chosen events."""
        columns: dict[str, Any] = {
            key: column[chosen] for key, column in vars(self).items() if np.ndim(column)
        }
        return replace(self, **columns)

    def placed(self, timeline: Timeline) -> Events:
        """Return the events in order, at samples of the recording."""
        to_samples = self._converter(timeline)
        starts = to_samples(self.starts)
        inside = timeline.holds(starts)
        if not inside.all():
            self._report_outside(inside, timeline)
        order = np.flatnonzero(inside)[np.argsort(starts[inside], kind="stable")]
        samples = np.rint(starts[order]).astype(np.int64).clip(0, timeline.length - 1)
        notes = None if self.notes is None else self.notes[order]
        if self.ends is None or (len(starts) and np.array_equal(self.ends, self.starts)):
            return Events(samples, self.labels[order], None, notes)
        ends = np.rint(to_samples(self.ends[order])).clip(samples + 1, timeline.length)
        return Events(samples, self.labels[order], ends.astype(np.int64), notes)

    def _converter(self, timeline: Timeline) -> Callable[[Floats], Floats]:
        if self.scale == "frames":
            return lambda frames: frames * (timeline.rate / (timeline.frame_rate or timeline.rate))
        if self.scale == "indices" and self.ends is not None:
            last = self.ends.max(initial=0, where=np.isfinite(self.ends))
            factor = timeline.rate / 1000 if last > timeline.length + 1 else 1
            return lambda indices: indices * factor
        if self.scale == "samples":
            return lambda samples: samples
        if self.scale == "unstated" and self._must_be_samples(timeline):
            log.info(f"{self.source}: the positions are too large for seconds, so count samples")
            return lambda samples: samples
        elapsed = timeline.elapsed
        if elapsed and self._are_clock_readings(elapsed(self.starts), timeline):
            return lambda times: elapsed(times) * timeline.rate
        return lambda seconds: seconds * timeline.rate

    def _are_clock_readings(self, elapsed: Floats, timeline: Timeline) -> bool:
        """Times are on the recording's clock, unless they fit only as seconds from its start."""
        on_clock = timeline.holds(elapsed * timeline.rate)
        from_start = timeline.holds(self.starts * timeline.rate)
        return bool(on_clock.all() or (on_clock.any() and not from_start.all()))

    def _must_be_samples(self, timeline: Timeline) -> bool:
        positions = self.starts if self.ends is None else np.append(self.starts, self.ends)
        last = positions.max(initial=0, keepdims=True)
        seconds = np.minimum(last, timeline.elapsed(last)) if timeline.elapsed else last
        far_past_the_end = seconds[0] * timeline.rate > 2 * timeline.length
        return bool(far_past_the_end and (positions % 1 == 0).all())

    def _report_outside(self, inside: Bools, timeline: Timeline) -> None:
        extent = f"{timeline.length:,} samples, {timeline.length / timeline.rate:g} s"
        if self.rows is not None:
            first = int(np.argmin(inside))
            raise InputError(
                f"{self.source}, row {self.rows[first]}: {self.starts[first]:.12g} is outside "
                f"{timeline.name} ({extent}). Name the column `time` for seconds or `sample` for "
                "samples, or delete the row."
            )
        outside = counted(int((~inside).sum()), "event")
        log.warning(f"{self.source}: left out {outside} outside {timeline.name} ({extent}).")


def label_runs(source: Path, labels: Texts, samples: Ints) -> Annotations:
    """Return ranges from a label for each of these samples, or instants from scattered marks."""
    firsts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
    lasts = np.append(firsts[1:], len(labels)) - 1
    named = labels[firsts] != ""
    firsts, lasts = firsts[named], lasts[named]
    ends = None if np.array_equal(firsts, lasts) and not named.all() else samples[lasts] + 1.0
    return Annotations(source, "samples", samples[firsts].astype(float), labels[firsts], ends)
