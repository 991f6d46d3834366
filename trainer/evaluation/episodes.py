"""Rhythm episodes, from a stream's changes of rhythm and from annotations."""

import numpy as np

from vpsvm.trainer.data.recording import Events
from vpsvm.trainer.recipes.rhythms.observation import NONE, PAUSE
from vpsvm.trainer.support.arrays import Bools

FIBRILLATION = ("VF", "VFIB", "VFL")
"""PhysioNet's names for ventricular fibrillation and flutter."""
VENTRICULAR = (*FIBRILLATION, "VT")

_PAUSE_SECONDS = 3


def reported_episodes(changes: Events, length: int, rate: float) -> Events:
    """Return the episodes of a stream that was flushed, and so ends in a pause that never was."""
    is_flush = (changes.labels == PAUSE) & (changes.samples > length - _PAUSE_SECONDS * rate)
    return _episodes(changes.take(~is_flush), length)


def annotated_episodes(events: Events | None, length: int) -> Events:
    """Return the rhythms that WFDB notes such as `(AFIB` begin, by those names without `(`."""
    if events is None or events.notes is None:
        return _episodes(Events(np.zeros(0, dtype=int), np.zeros(0, dtype=str)), length)
    begins = np.char.startswith(events.notes, "(")
    names = np.array([note[1:] for note in events.notes[begins]], dtype=str)
    return _episodes(Events(events.samples[begins], names), length)


def covered(episodes: Events, labels: tuple[str, ...], length: int) -> Bools:
    """Return, for each sample, whether it lies in an episode with one of these labels."""
    inside, chosen = np.zeros(length, dtype=bool), episodes.take(np.isin(episodes.labels, labels))
    assert chosen.ends is not None
    for start, end in zip(chosen.samples, chosen.ends, strict=True):
        inside[start:end] = True
    return inside


def _episodes(changes: Events, length: int) -> Events:
    """Return a range for each rhythm but `NONE`, which lasts until the next change or `length`."""
    starts = np.minimum(changes.samples, length)
    lasting = np.diff(starts, append=length) > 0
    starts, labels = starts[lasting], changes.labels[lasting]
    new = labels != np.append(NONE, labels)[:-1]
    ranges = Events(starts[new], labels[new], np.append(starts[new], length)[1:])
    return ranges.take(ranges.labels != NONE)
