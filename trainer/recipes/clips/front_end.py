"""Cuts clips where labels or the detector say, and stretches each to a window."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED, RecipeOptions, StreamingFrontEnd
from vpsvm.trainer.recipes.clips.activity import Activity, Detector
from vpsvm.trainer.recipes.clips.design import Survey, choose_framing
from vpsvm.trainer.recipes.clips.examples import (
    Example,
    examples_of,
    framed,
    labelled_clips,
    surroundings,
)
from vpsvm.trainer.recipes.clips.frames import Frames, Framing, Levels
from vpsvm.trainer.recipes.clips.stretching import MAX_STEPS, Stretch, stretched
from vpsvm.trainer.recipes.sliding import labelling
from vpsvm.trainer.simulation.spoiling import FAULTS, Sensor
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, muted, track
from vpsvm.trainer.support.versions import added_in
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.spectrum.transform import MAX_SIZE, MIN_SIZE

# Stretching has already aligned the bands, and each needs only its broad course.
_LEVEL_DEFAULTS = {"n_basis": 5, "gamma": 0.25, "C": 2.0}
_ENOUGH_ROWS, _MOST_COPIES = 2400, 4
_TRIED_RECORDINGS = 8


@dataclass(frozen=True, kw_only=True)
class Clips(StreamingFrontEnd):
    """Reports the class of each burst of activity, at its middle, once it is over."""

    recipe = "clips"
    accepts = frozenset({"classes", "model_rate", "window", "trigger"})
    window_content = (
        "A window holds a clip stretched to one length: the waveform of each channel if it is "
        "slow, and its level in each frequency band if it is fast."
    )
    window_step = "step"
    multichannel = True
    stretch: ClassVar = Stretch

    framing: Framing
    detector: Detector
    steps: int = added_in(2, 0)
    """The length that clips are stretched to."""
    keeps_loudness: bool
    """Whether a window ends with the clip's loudness, after its duration."""
    longest: int
    """The samples in the longest labelled range."""
    classes: tuple[str, ...] = ()
    """The only labels that count, which also name files without events. Empty allows any."""

    def __post_init__(self) -> None:
        require(len(self.channels) == self.framing.channels, "the channels do not fit")
        require(1 <= self.steps <= MAX_STEPS and self.longest > 0, "the clips are out of range")
        require(all(self.classes), "a class needs a name")

    @classmethod
    def design(cls, sources: Sequence[Recording], options: RecipeOptions) -> Self:
        sources = labelling.at_one_rate(sources, options.model_rate)
        rate, classes = sources[0].rate, options.classes or labelling.file_classes(sources)
        examples = _all_examples(sources, classes)
        framing = choose_framing(examples, _span(options.window, rate))
        survey = Survey.of(examples, framing)
        detector = survey.detector(rate, options.trigger)
        kept = ["the waveform"] * framing.waveform + [f"{framing.bands} bands"] * (
            framing.bands > 0
        )
        pause = detector.pause * framing.hop / rate
        log.info(
            f"{len(examples):,} clips, in frames of {framing.span / rate:.3g} s that keep "
            f"{' and '.join(kept)}. A pause of {pause:.3g} s ends one."
        )
        clips = cls(
            rate=rate,
            channels=sources[0].channels,
            framing=framing,
            detector=detector,
            steps=survey.steps(),
            keeps_loudness=survey.loudness_tells(),
            longest=max(len(example.samples) for example in examples),
            classes=classes,
        )
        clips._warn_if_missed([source for source in sources if len(source.events or ()) > 1])
        return clips

    @property
    def estimator_defaults(self) -> Mapping[str, Any]:  # type: ignore[override]
        return {"view": "auto"} if self.framing.waveform else _LEVEL_DEFAULTS

    @property
    def layout(self) -> Layout:
        return Layout(self.steps, self.framing.width, 1 + self.keeps_loudness)

    @property
    def window_rate(self) -> None:
        return None  # Steps last as long as their clip makes them.

    @property
    def input_scale(self) -> float:
        return Levels.OCTAVE

    @property
    def stream_scale(self) -> tuple[float, ...]:
        return tuple(self.framing.quantiser.scales.tolist())

    @property
    def stream_offsets(self) -> tuple[float, ...]:
        return self.framing.quantiser.offsets

    @property
    def span(self) -> int:
        return self.framing.span

    @property
    def tolerance(self) -> float:
        return (self.longest + self.span) / self.rate / 2

    @property
    def latency(self) -> int:
        return self.detector.capacity * self.framing.hop + self.span // 2

    @property
    def flush_length(self) -> int:
        return self.detector.pause * self.framing.hop + self.span

    def windows(self, source: Recording) -> Dataset:
        examples = examples_of(source, self.classes)
        if examples is not None:
            return self._rows(examples, source.name)
        held = np.pad(source.signal, [(0, self.flush_length), (0, 0)], "edge")
        found = self.detect(replace(source, signal=held))
        return replace(found.take(found.required_labels() != UNREADABLE), labels=None)

    def training_windows(self, sources: Sequence[Recording], rng: np.random.Generator) -> Dataset:
        """Add varied copies where the clips are few."""
        examples = self._examples(sources)
        parts = [self._rows(examples)]
        copies = min(_ENOUGH_ROWS // len(examples) - 1, _MOST_COPIES)
        for _ in track(range(copies), "Varying the clips"):
            rows = self._rows([example.varied(rng) for example in examples])
            parts.append(replace(rows, synthetic=np.ones(len(rows), bool)))
        return Dataset.join(parts)

    def spoiled_windows(
        self, sources: Sequence[Recording], rows: Dataset, count: int, rng: np.random.Generator
    ) -> dict[str, Floats]:
        """Spoil the clips themselves, since a window holds none of their samples."""
        with muted():
            examples = self._examples(sources)
        some = [examples[at] for at in rng.integers(len(examples), size=count)]
        sensor = Sensor.of((example.samples for example in some), rng)
        return {
            name: self._rows(
                [replace(each, signal=fault(sensor, each.signal)) for each in some]
            ).windows
            for name, fault in FAULTS.items()
        }

    def detect(self, recording: Recording) -> Dataset:
        framing = self.framing
        frames = framing([recording.signal])[0]
        cuts = list(self.detector(frames.loudness)) if len(frames.loudness) else []
        firsts, lasts, noticed = np.reshape(cuts, (-1, 3)).astype(np.int64).T
        lost = np.append(0, np.cumsum(frames.lost))
        spoilt = Activity.LOST_SHARE * (lost[noticed + 1] - lost[firsts])
        return Dataset(
            self._stacked([self._window(frames, cut.first, cut.last) for cut in cuts]),
            labels=np.where(spoilt > (lasts + 1 - firsts) * framing.hop, UNREADABLE, UNSCORED),
            groups=np.full(len(cuts), recording.name),
            samples=np.maximum((framing.middles(firsts) + framing.middles(lasts) + 1) // 2, 0),
            name=recording.name,
        )

    def reference(self, recording: Recording) -> Events | None:
        return labelled_clips(recording, self.classes)

    def _examples(self, sources: Sequence[Recording]) -> list[Example]:
        """Return the labelled clips, each with just enough round it to tell its background."""
        reach = surroundings(self.framing, self.detector.pause)
        return [example.within(reach) for example in _all_examples(sources, self.classes)]

    def _warn_if_missed(self, sources: Sequence[Recording]) -> None:
        """Labelled ranges train well even where nothing in the signal would set the stream off."""
        labelled = found = 0
        for source in sources[:_TRIED_RECORDINGS]:
            clips, cuts = self.reference(source), self.detect(source).samples
            assert clips is not None
            assert cuts is not None
            middles = np.sort(clips.samples[clips.labels != UNSCORED])
            labelled += len(middles)
            found += len(match_events(middles, cuts, self.tolerance * self.rate)[0])
        if 2 * found < labelled:
            log.warning(
                f"The stream notices only {found:,} of {labelled:,} labelled clips, as the others "
                "do not stand out between rests. For states that last, use --recipe sliding."
            )

    def _rows(self, examples: Sequence[Example], name: str = "the data") -> Dataset:
        clips = framed(examples, self.framing, self.detector.pause)
        return Dataset(
            self._stacked([self._window(frames, loud[0], loud[-1]) for frames, loud in clips]),
            labels=np.array([example.label for example in examples], str),
            groups=np.array([example.record for example in examples], str),
            samples=np.array([example.sample for example in examples], np.int64),
            name=name,
        )

    def _window(self, frames: Frames, first: int, last: int) -> Floats:
        own = slice(first, last + 1)
        counts = stretched(
            frames.values[own], frames.loudness[own], self.framing.waveforms, self.steps
        )
        return counts[: self.layout.inputs] / self.input_scale

    def _stacked(self, windows: Sequence[Floats]) -> Floats:
        return np.reshape(windows, (len(windows), self.layout.inputs))


def _all_examples(sources: Sequence[Recording], classes: Sequence[str]) -> list[Example]:
    examples = []
    for source in sources:
        found = examples_of(source, classes)
        require(found is not None, labelling.unlabelled(source, classes))
        examples += found or []
    require(examples, f"{sources[0].name} has no labelled clip. Check --classes and --events.")
    return examples


def _span(seconds: float | None, rate: float) -> int | None:
    """Return the power of two nearest to the length asked for."""
    if seconds is None:
        return None
    require(
        MIN_SIZE <= seconds * rate <= MAX_SIZE,
        f"--window {seconds:g} is {seconds * rate:.0f} samples at {rate:g} Hz, but a clip's frames "
        f"take {MIN_SIZE} to {MAX_SIZE}. Change it, or --model-rate.",
    )
    return int(2 ** round(np.log2(seconds * rate)))
