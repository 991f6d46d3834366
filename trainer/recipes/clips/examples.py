"""The labelled clips of a recording, and varied copies of them for training."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter, resample_poly

from vpsvm.trainer.data.file_names import class_of_file
from vpsvm.trainer.data.gaps import bridge_gaps
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.wording import counted
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.recipes.clips.activity import loud_frames
from vpsvm.trainer.recipes.clips.frames import Frames, Framing
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.progress import log

_BATCH = 64
# A copy is up to 3 in 40 faster or slower, and its amplitude varies by this many octaves.
_SPEED_STEPS, _SPEED_RANGE = 40, 3
_GAIN_OCTAVES = 0.25
# This lifts or lowers the slowest frequencies by up to 11 dB against the fastest.
_TILT = 0.3
_NOISY_SHARE, _NOISE_DECIBELS = 0.5, (15, 40)


@dataclass(frozen=True, eq=False)
class Example:
    """A clip, with what surrounds it."""

    signal: Floats
    start: int
    end: int
    label: str
    record: str
    sample: int
    """Its place in the recording."""

    @property
    def samples(self) -> Floats:
        return self.signal[self.start : self.end]

    def within(self, reach: int) -> "Example":
        """Return the clip with at most `reach` samples on either side."""
        first = max(self.start - reach, 0)
        signal = self.signal[first : self.end + reach]
        return replace(self, signal=signal, start=self.start - first, end=self.end - first)

    def varied(self, rng: np.random.Generator) -> "Example":
        """Return the clip at another speed and gain, as another sensor might give it."""
        slower = _SPEED_STEPS + int(rng.integers(-_SPEED_RANGE, _SPEED_RANGE + 1))
        signal = np.column_stack([bridge_gaps(channel) for channel in self.signal.T])
        means, tilt = signal.mean(axis=0), rng.uniform(-_TILT, _TILT)
        motion = resample_poly(signal - means, slower, _SPEED_STEPS, padtype="edge")
        # From its first value on, so that the filter starts at rest.
        tilted = lfilter([1, tilt], [1, -tilt], motion - motion[0], axis=0)
        tilted -= tilted.mean(axis=0)
        spreads = motion.std(axis=0) * 2 ** rng.normal(0, _GAIN_OCTAVES)
        motion = tilted * spreads / np.maximum(tilted.std(axis=0), np.finfo(float).tiny)
        if rng.random() < _NOISY_SHARE:
            motion = rng.normal(motion, spreads * 10 ** (-rng.uniform(*_NOISE_DECIBELS) / 20))
        start = self.start * slower // _SPEED_STEPS
        end = max(self.end * slower // _SPEED_STEPS, start + 1)
        return replace(self, signal=means + motion, start=start, end=end)


def labelled_clips(recording: Recording, classes: Sequence[str]) -> Events | None:
    """Return the middle and the label of each clip: of its events, or else of the whole file."""
    events = _events(recording, classes)
    if events is None:
        return None
    middles = events.samples if events.ends is None else (events.samples + events.ends) // 2
    known = np.isin(events.labels, classes) | (not classes)
    return Events(middles, np.where(known, events.labels, UNSCORED))


def examples_of(recording: Recording, classes: Sequence[str]) -> list[Example] | None:
    """Return the clips that have a class. That of an instant reaches halfway to its neighbours."""
    events, clips = _events(recording, classes), labelled_clips(recording, classes)
    if events is None or clips is None:
        return None
    starts, ends = events.samples, events.ends
    if ends is None:
        bounds = np.hstack([0, (starts[:-1] + starts[1:]) // 2, len(recording)])
        starts, ends = bounds[:-1], bounds[1:]
    starts, ends = np.clip([starts, ends], 0, len(recording)).tolist()
    examples = [
        Example(recording.signal, start, end, str(label), recording.name, int(middle))
        for start, end, label, middle in zip(starts, ends, clips.labels, clips.samples, strict=True)
        if label != UNSCORED
    ]
    usable = [each for each in examples if np.isfinite(each.samples).any(axis=0).all()]
    if empty := len(examples) - len(usable):
        log.warning(f"{recording.name}: {counted(empty, 'clip')} left out, with an empty channel.")
    return usable


def framed(examples: Sequence[Example], framing: Framing, pause: int) -> list[tuple[Frames, Ints]]:
    """Return the frames of each clip and of its surroundings, and which of them stand out."""
    found = []
    for first in range(0, len(examples), _BATCH):
        near = [
            each.within(surroundings(framing, pause)) for each in examples[first : first + _BATCH]
        ]
        held = [
            np.pad(each.signal, [(0, framing.span // 2 + framing.hop), (0, 0)], "edge")
            for each in near
        ]
        for example, frames in zip(near, framing(held), strict=True):
            middles = framing.middles(np.arange(len(frames.loudness)))
            inside = np.searchsorted(
                middles, [example.start - framing.hop, example.end + framing.hop]
            )
            found.append((frames, loud_frames(frames.loudness, slice(*inside), pause)))
    return found


def surroundings(framing: Framing, pause: int) -> int:
    """Return how many samples on either side of a clip tell its background."""
    return 2 * pause * framing.hop + framing.span


def _events(recording: Recording, classes: Sequence[str]) -> Events | None:
    if recording.events:
        return recording.events
    label = class_of_file(recording.place, classes)
    return (
        None
        if label is None
        else Events(np.array([0]), np.array([label]), np.array([len(recording)]))
    )
