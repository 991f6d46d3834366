"""Which class holds at each moment of a recording: by its events, or else by its file."""

from collections.abc import Sequence

import numpy as np

from vpsvm.trainer.data.file_names import class_of_file, classes_of_files
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.support.arrays import Ints, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log


def at_one_rate(sources: Sequence[Recording], rate: float | None) -> list[Recording]:
    """Return recordings of as many channels at this rate, or else at that of the first."""
    for source in sources:
        require(
            len(source.channels) == len(sources[0].channels),
            f"{source.name} and {sources[0].name} differ in their number of channels. "
            "Choose the same ones with --channel.",
        )
    return [resample(source, rate or sources[0].rate) for source in sources]


def file_classes(sources: Sequence[Recording]) -> tuple[str, ...]:
    """Return classes from the names of the files, unless their events label them."""
    bare = [source for source in sources if not source.events]
    if not bare:
        return ()
    classes, kind = classes_of_files([source.place for source in bare])
    annotated = {str(label) for s in sources if s.events for label in np.unique(s.events.labels)}
    require(
        annotated or len(classes) > 1,
        f"{bare[0].name} has no labels. Give its time ranges with --events, "
        "or give a file or a folder for each class.",
    )
    log.info(f"Classes from {kind} names: {', '.join(classes)}. Choose others with --classes.")
    return tuple(sorted(annotated.union(classes) - {UNSCORED}))


def unlabelled(source: Recording, classes: Sequence[str]) -> str:
    """Return the message for a training recording that nothing labels."""
    return (
        f"{source.name} has no events, and is named after none of the classes "
        f"{', '.join(classes)}. Rename it, or give its time ranges with --events."
    )


def labelled_ranges(recording: Recording, classes: Sequence[str]) -> Events | None:
    """Return the recording's classes as ranges. An instant's label lasts until the next one."""
    events = recording.events
    if events is None or not len(events):
        label = class_of_file(recording.place, classes)
        if label is None:
            return None
        events = Events(np.zeros(1, dtype=np.int64), np.array([label]))
    ends = np.append(events.samples[1:], len(recording)) if events.ends is None else events.ends
    # Ranges of one class that touch are one range, so that windows may lie across the joint.
    joined = (events.labels[1:] == events.labels[:-1]) & (events.samples[1:] == ends[:-1])
    first, last = np.append(True, ~joined), np.append(~joined, True)
    return Events(events.samples[first], events.labels[first], ends[last])


def window_labels(ranges: Events, starts: Ints, length: int) -> Texts:
    """Return the label of the last range to hold each whole window, or `UNSCORED`."""
    assert ranges.ends is not None
    labels = np.full(len(starts), UNSCORED, dtype=ranges.labels.dtype)
    firsts = np.searchsorted(starts, ranges.samples)
    stops = np.searchsorted(starts, ranges.ends - length, side="right")
    for first, stop, label in zip(firsts, stops, ranges.labels, strict=True):
        labels[first:stop] = label
    return labels
