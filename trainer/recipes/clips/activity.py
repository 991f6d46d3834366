"""Finds where a clip begins and ends, from the loudness of its frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vpsvm.trainer.recipes.clips.frames import Levels
from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.support.errors import require

MAX_FRAMES = 2048
"""The weighted sums of a longer clip would overflow 32 bits."""
_LONG_PAUSES = 3


class Activity(Constants):
    """What tells a clip from its background."""

    DEPTH = constant(8 * Levels.OCTAVE, "24 dB under its peak a clip has ended, even in silence")
    CONTRAST = constant(
        3 * Levels.OCTAVE, "a clip rises 9 dB over the background, as noise does not"
    )
    MARGIN = constant(Levels.OCTAVE, "by this much the background itself may swell")
    LOST_SHARE = constant(4, "a clip that lacks over a quarter of its samples is unreadable")
    NO_LEVEL = constant(2**15 - 1, "above every level: stands for one that is not yet known")


class Cut(NamedTuple):
    """The frames of a clip."""

    first: int
    last: int
    noticed: int
    """The frame at which it is known to be over."""


@dataclass(frozen=True, kw_only=True)
class Detector:
    """Holds the latest frames, and cuts a clip from them once it has been quiet for a while.

    The background is the loudest frame of the quietest `pause` that is held.
    """

    constants: ClassVar = Activity

    pause: int
    """So many quiet frames end a clip."""
    shortest: int
    """Fewer frames are a click, and no clip."""
    capacity: int
    """The frames that are held. Longer activity loses its start, or passes for background."""
    trigger: int
    """The least loudness of a clip's peak."""

    def __post_init__(self) -> None:
        require(
            0 < 2 * self.pause < self.capacity <= MAX_FRAMES
            and 0 < self.shortest <= self.capacity
            and Levels.LOWEST <= self.trigger < Activity.NO_LEVEL,
            "the detector of clips is out of range",
        )

    def __call__(self, loudness: Ints) -> Iterator[Cut]:
        """Yield the clips that a stream finds."""
        hushes, oldest = _hushes(loudness, self.pause), 0
        # Most frames can be passed over, since nothing loud enough came before their pause.
        peaks = sliding_window_view(np.pad(loudness, (self.capacity - 1, 0), "edge"), self.capacity)
        peaks, fall = peaks.max(axis=1), Activity.CONTRAST - Activity.MARGIN
        for now in np.flatnonzero((peaks >= self.trigger) & (peaks - hushes >= fall)).tolist():
            oldest = max(oldest, now + 1 - self.capacity)
            held = loudness[oldest : now + 1]
            top = oldest + int(held.argmax())
            peak = int(loudness[top])
            background = hushes[oldest : now + 1 - self.pause].min(initial=Activity.NO_LEVEL)
            # The tail of the last clip has not risen. A stream may begin within its first clip.
            before = max(background, loudness[oldest : top + 1].min())
            stands_out = peak - before >= Activity.CONTRAST or oldest == 0
            edge = _edge(peak, background)
            if peak < self.trigger or not stands_out or hushes[now] > edge:
                continue
            loud = oldest + np.flatnonzero(held > edge)
            parted = (np.diff(loud) > self.pause) & (loud[1:] <= top)
            first = int(loud[1:][parted].max(initial=loud[0]))
            if loud[-1] + 1 - first >= self.shortest:
                yield Cut(first, int(loud[-1]), now)
            oldest = now + 1 - self.pause


def loud_frames(loudness: Ints, inside: slice, pause: int) -> Ints:
    """Return those of the frames `inside` that stand out, where they are known to hold a clip."""
    own, hushes = loudness[inside], _hushes(loudness, pause)
    top = inside.start + int(own.argmax())
    # A clip's own faint start or end is no background: that lies on both sides, or lasts long.
    both_sides = max(hushes[: top + 1].min(), hushes[top:].min())
    background = min(both_sides, _hushes(loudness, _LONG_PAUSES * pause).min())
    return inside.start + np.flatnonzero(own > _edge(own.max(), background))


def _hushes(loudness: Ints, pause: int) -> Ints:
    """Return the loudest of the `pause` frames that end with each."""
    padded = np.pad(loudness, (pause - 1, 0), constant_values=Activity.NO_LEVEL)
    return sliding_window_view(padded, pause).max(axis=1)


def _edge(peak: int, background: int) -> int:
    """Return the loudness above which a frame belongs to the clip."""
    if peak - background < Activity.CONTRAST:
        return peak - Activity.DEPTH
    return max(peak - Activity.DEPTH, background + Activity.MARGIN)
