"""A sampled signal and what is known to happen in it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.coercion import as_floats, as_positions, as_texts
from vpsvm.trainer.support.arrays import Bools, Floats, Ints, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.limits import MAX_RATE

_MOST_UNNAMED_CHANNELS = 16
"""With more, and fewer samples than channels, the axes were probably swapped."""


@dataclass(frozen=True, eq=False)
class Events:
    """Labelled instants, or labelled ranges when `ends` is given, in order of `samples`."""

    samples: Ints
    """Shape (events,): the sample of each, or the first of each range, counted from 0."""
    labels: Texts
    """Shape (events,): the class of each."""
    ends: Ints | None = None
    """Shape (events,): one past the last sample of each range."""
    notes: Texts | None = None
    """Shape (events,): the text that WFDB keeps beside a symbol, such as the rhythm `(AFIB`."""

    def __post_init__(self) -> None:
        for key, values in vars(self).items():
            if values is not None:
                convert = as_texts if key in ("labels", "notes") else as_positions
                object.__setattr__(self, key, convert(values, f"The {key} of events"))

    def __len__(self) -> int:
        return len(self.samples)

    def take(self, chosen: Ints | Bools | slice) -> "Events":
        """Return some of the events.

        Parameters
        ----------
        chosen : indices, a mask of shape (events,), or a slice
        """
        columns = {key: values for key, values in vars(self).items() if values is not None}
        return Events(**{key: values[chosen] for key, values in columns.items()})


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly sampled channels. Electrical signals are in millivolts; a missing sample is NaN."""

    name: str
    """What results and messages call it. It is also its group in validation."""
    signal: Floats
    """Shape (samples, channels). A vector is taken as one channel."""
    rate: float
    """Samples per second."""
    channels: tuple[str, ...] = ()
    """Their names; by default, their indices."""
    units: tuple[str, ...] = ()
    """The unit of each channel; empty where it is not known."""
    events: Events | None = None
    """What is known to happen in it."""
    path: Path | None = None
    """The file that it was read from; for an app's export, the folder or zip file."""
    start: datetime | time | None = None
    """When the first sample was taken, if the file says. Some give only the time of day."""

    def __post_init__(self) -> None:
        signal = as_floats(self.signal, f"The signal of {self.name}")
        signal = signal[:, None] if signal.ndim == 1 else signal
        require(
            signal.ndim == 2
            and (self.channels or signal.shape[1] <= max(len(signal), _MOST_UNNAMED_CHANNELS)),
            f"{self.name} has shape {signal.shape}. Give the signal as (samples, channels).",
        )
        require(0 < self.rate <= MAX_RATE, f"{self.name} cannot have a rate of {self.rate} Hz.")
        count = signal.shape[1]
        channels = _as_names(self.channels) or tuple(map(str, range(count)))
        units = _as_names(self.units) or ("",) * count
        require(
            len(channels) == len(units) == count,
            f"{self.name} has {count} channels. Give a name and a unit for each, or none.",
        )
        events = None if self.events is None else _in_order(self.events, self.name)
        vars(self).update(signal=signal, channels=channels, units=units, events=events)

    def __len__(self) -> int:
        return len(self.signal)

    @property
    def place(self) -> Path:
        """The absolute path whose names may give its class; without a file, made of `name`."""
        return place_of(self.name, self.path)


def place_of(name: str, path: Path | None) -> Path:
    """Return `Recording.place`."""
    if path is None:
        return Path(f"{name}.none")  # Or a dot in the name would begin a suffix.
    return Path(os.path.abspath(path))  # noqa: PTH100 (a link's own name is the label)


def _as_names(names: str | Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) and names else tuple(names)


def _in_order(events: Events, name: str) -> Events:
    require(
        all(len(each) == len(events) for each in vars(events).values() if each is not None),
        f"{name} has {len(events):,} events. Give a label for each, and for ranges an end.",
    )
    if (np.diff(events.samples) >= 0).all():
        return events
    return events.take(np.argsort(events.samples, kind="stable"))
