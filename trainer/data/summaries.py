"""The one line that says what was understood."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.support.arrays import Texts

_DURATIONS = (("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60), ("s", 1))


def describe_tables(tables: Sequence[Dataset]) -> str:
    """Return `100 rows of 96 values; 2 classes: 1 (69), -1 (31)`."""
    parts = [
        f"{counted(sum(map(len, tables)), 'row')} of {counted(tables[0].windows.shape[1], 'value')}"
    ]
    grouped = all(table.groups is not None for table in tables)
    if grouped and (groups := _tally(table.groups for table in tables)):
        parts.append(counted(len(groups), "group"))
    classes = _tally(table.labels for table in tables)
    parts.append(
        f"{counted(len(classes), 'class')}: {_shares(classes)}" if classes else "no labels"
    )
    return "; ".join(parts)


def describe_recordings(recordings: Sequence[StoredRecording]) -> str:
    """Return `650,000 samples (30.1 min) at 360 Hz; channel MLII in mV; 2,274 events: ...`."""
    samples = counted(sum(map(len, recordings)), "sample")
    duration = _duration(sum(len(recording) / recording.rate for recording in recordings))
    rates = listed([_rate(rate) for rate in sorted({each.rate for each in recordings})], 3)
    count = f"{len(recordings):,} recordings, " if len(recordings) > 1 else ""
    choices = " or ".join(
        choice for choice, _ in Counter(map(_channels, recordings)).most_common(3)
    )
    plural = "s" if len(recordings[0].channels) > 1 else ""
    events = [recording.events for recording in recordings if recording.events is not None]
    labels = _tally(each.labels for each in events)
    noun = "range" if any(each.ends is not None for each in events) else "event"
    found = f"{counted(labels.total(), noun)}: {_shares(labels)}" if labels else "no events"
    return f"{count}{samples} ({duration}) at {rates}; channel{plural} {choices}; {found}"


def _tally(columns: Iterable[Texts | None]) -> Counter[str]:
    tally: Counter[str] = Counter()
    for column in columns:
        if column is not None:
            values, counts = np.unique(column, return_counts=True)
            tally.update(dict(zip(values.tolist(), counts.tolist(), strict=True)))
    return tally


def _shares(tally: Counter[str]) -> str:
    return listed([f"{label[:40]} ({count:,})" for label, count in tally.most_common()], 4)


def _channels(recording: StoredRecording) -> str:
    unit = recording.units[0] if len(set(recording.units)) == 1 else ""
    return listed(recording.channels, 3) + (f" in {unit}" if unit else "")


def _duration(seconds: float) -> str:
    unit, size = next((pair for pair in _DURATIONS if seconds >= 2 * pair[1]), _DURATIONS[-1])
    return f"{seconds / size:.3g} {unit}"


def _rate(rate: float) -> str:
    if rate >= 0.01:
        return f"{rate:g} Hz"
    return "one a day" if round(1 / rate) == 86400 else f"one every {_duration(1 / rate)}"
