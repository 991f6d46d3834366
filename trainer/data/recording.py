"""A sampled signal and what is known to happen in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.coercion import as_floats, as_positions, as_texts
from vpsvm.trainer.support.arrays import Floats, Ints, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.limits import MAX_RATE

_MOST_UNNAMED_CHANNELS = 16
"""With more, and fewer samples than channels, the axes were probably swapped."""


@dataclass(frozen=True, eq=False)
class Events:
    """Labelled instants, or labelled ranges when `ends` is given, in order of `samples`."""

    samples: Ints
    labels: Texts
    ends: Ints | None = None
    """One past the last sample of each range."""

    def __post_init__(self) -> None:
        for key, convert in ("samples", as_positions), ("labels", as_texts), ("ends", as_positions):
            if (values := getattr(self, key)) is not None:
                object.__setattr__(self, key, convert(values, f"The {key} of events"))

    def __len__(self) -> int:
        return len(self.samples)


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly sampled channels. Electrical signals are in millivolts; a missing sample is NaN."""

    name: str
    signal: Floats
    """Shape (samples, channels). A vector is taken as one channel."""
    rate: float
    """Samples per second."""
    channels: tuple[str, ...] = ()
    """Their names; by default, their indices."""
    units: tuple[str, ...] = ()
    events: Events | None = None
    path: Path | None = None
    """The file that it was read from."""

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


def _as_names(names: str | Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) and names else tuple(names)


def _in_order(events: Events, name: str) -> Events:
    require(
        all(len(each) == len(events) for each in (events.labels, events.ends) if each is not None),
        f"{name} has {len(events):,} events. Give a label for each, and for ranges an end.",
    )
    if (np.diff(events.samples) >= 0).all():
        return events
    order = np.argsort(events.samples, kind="stable")
    ends = None if events.ends is None else events.ends[order]
    return Events(events.samples[order], events.labels[order], ends)
