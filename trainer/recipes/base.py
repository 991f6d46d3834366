"""What every recipe provides: the steps between a user's data and the classifier's input."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.recipes.options import RecipeOptions as RecipeOptions
from vpsvm.trainer.simulation.spoiling import FAULTS, Sensor
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import track
from vpsvm.trainer.svm.layout import Layout

Source = TypeVar("Source", Dataset, Recording)

UNREADABLE = "unreadable"
"""The label of a stream event that reports a signal too poor to classify."""

UNKNOWN = "unknown"
"""The label of a window that is unlike all that a model was trained on."""

UNSCORED = ""
"""The label of a real event that belongs to no class, such as a paced beat."""


class FrontEnd(ABC, Generic[Source]):
    """A recipe. Subclasses are frozen dataclasses whose fields are stored in the model file."""

    recipe: ClassVar[str]
    accepts: ClassVar[frozenset[str]] = frozenset()
    """The fields of `RecipeOptions` that this recipe reads; others are refused."""
    estimator_defaults: ClassVar[Mapping[str, Any]] = {}
    """Parameters of `VPSVC` that suit this recipe."""
    views: ClassVar[tuple[str, ...] | None] = None
    """The views that `auto` chooses among, unless it is all of them."""
    window_content: ClassVar[str] = ""
    """What a window holds, in a sentence for the report, unless it is plain samples."""
    window_step: ClassVar[str] = "sample"
    """What one value of a window is called."""

    @classmethod
    @abstractmethod
    def design(cls, sources: Sequence[Source], options: RecipeOptions) -> Self:
        """Choose the settings for this training data."""

    @property
    @abstractmethod
    def layout(self) -> Layout:
        """The shape of the windows."""

    @property
    def input_scale(self) -> float | None:
        """Counts per unit of fixed-point windows, where the front end itself makes them."""
        return None

    @property
    def window_rate(self) -> float | None:
        """Samples per second within a window, where that is known."""
        return None

    @property
    def span(self) -> int:
        """The distance in samples below which two windows share signal."""
        return self.layout.length

    @abstractmethod
    def windows(self, source: Source) -> Dataset:
        """Return the windows to score: at a recording's annotated positions, if it has any."""

    def training_windows(self, sources: Sequence[Source], rng: np.random.Generator) -> Dataset:
        """Return the rows to fit, with any weights and augmented copies."""
        return Dataset.join([self.windows(source) for source in track(sources, "Cutting windows")])

    def spoiled_windows(
        self, sources: Sequence[Source], rows: Dataset, count: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """Return `count` windows for each of `FAULTS`. The `rows` were cut from the `sources`."""
        signals, extras = self.layout.split(rows.windows[rng.integers(len(rows), size=count)])
        sensor = Sensor.of(signals.swapaxes(1, 2), rng)
        return {
            name: np.hstack([[fault(sensor, each.T).T.ravel() for each in signals], extras])
            for name, fault in FAULTS.items()
        }


@dataclass(frozen=True, kw_only=True)
class RecordingFrontEnd(FrontEnd[Recording]):
    """A recipe that cuts windows from recordings.

    Its methods are given recordings already at `rate`, holding just the chosen channels. They set
    `groups` to the recording's name and `samples` to each window's position.
    """

    multichannel: ClassVar[bool] = False
    """Whether the recipe takes every channel of a recording, unless told which."""
    resamples: ClassVar[bool] = True
    """False for a recipe that counts in samples, and takes recordings at their own rate."""

    rate: float
    channels: tuple[str, ...]

    @property
    def window_rate(self) -> float | None:
        return self.rate


@dataclass(frozen=True, kw_only=True)
class StreamingFrontEnd(RecordingFrontEnd):
    """A recipe that also runs on the device, from the template named after it."""

    @property
    @abstractmethod
    def stream_scale(self) -> float | tuple[float, ...] | None:
        """Counts per unit of a fixed-point stream's samples: for all channels, or for each.

        None stands for the units of the window's own channels.
        """

    @property
    def stream_offsets(self) -> tuple[float, ...] | None:
        """What is taken off each channel before it is scaled, if anything."""
        return None

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """The seconds by which an event may miss its annotation."""

    @property
    @abstractmethod
    def latency(self) -> int:
        """The most samples that the device takes in between an event and its report."""

    @property
    def flush_length(self) -> int:
        """How often to repeat a recording's last sample so that its last event is reported."""
        return self.latency

    @property
    def background(self) -> str | None:
        """The class that annotations leave out, whose events are therefore never scored."""
        return None

    @abstractmethod
    def detect(self, recording: Recording) -> Dataset:
        """Return a row for each event that the device would report, in order.

        `labels` is `UNREADABLE` where the device reports that instead of a class.
        """

    @abstractmethod
    def reference(self, recording: Recording) -> Events | None:
        """Return the events that a perfect stream would report, if there are annotations."""

    def in_fixed_point(self) -> Self:
        """Return the front end that a q15 stream runs, where whole counts need other settings."""
        return self

    def smooth(self, scores: Floats) -> Floats:
        """Return the scores that the device reports for these successive windows."""
        return scores
