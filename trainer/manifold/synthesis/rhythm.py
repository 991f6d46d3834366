"""Strings generated cycles into a signal whose fundamental frequency is fixed or varies."""

import math
from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.augmentation.classes import split_classes, thin_out
from vpsvm.trainer.augmentation.frames import generate_frames
from vpsvm.trainer.augmentation.scaling import Scaling
from vpsvm.trainer.augmentation.settings import DEFAULTS, MOST_VALUES, GeneratorOptions
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.recipes.base import UNSCORED
from vpsvm.trainer.recipes.beats import VEB_CLASSES, annotated_beats
from vpsvm.trainer.recipes.ecg.detector import find_beats
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log
from vpsvm.trainer.svm.layout import Layout

_FEWEST_SAMPLES = 4  # In a cycle.
_BEFORE_BEAT = 0.35  # Of a cycle: past the previous T wave, and before the P wave.
_LONGEST_PAUSE = 2.0  # In typical intervals. Anything longer holds missed beats or no signal.
_LEAST_SHARED_POWER = 0.3  # Of the cycles, in their mean shape. Noise has far less.


@dataclass(frozen=True)
class Fundamental:
    """Cycles a second at time t: frequency + |swing sin(2 pi t / period)| (equation 91)."""

    frequency: float
    """The lowest, in hertz."""
    swing: float = 0.0
    """The most that is added to it, in hertz."""
    period: float = 10.0
    """Of the sine, in seconds. The frequency peaks twice in each."""

    def __post_init__(self) -> None:
        require(0 < self.frequency < math.inf, "--fundamental must be above 0 Hz.")
        require(0 <= self.swing < math.inf, "--swing must be 0 Hz or more.")
        require(0 < self.period < math.inf, "--swing-period must be above 0 seconds.")

    def at(self, seconds: Floats) -> Floats:
        """Return the frequency at these times, in hertz.

        Parameters
        ----------
        seconds : array of any shape, seconds
            From the start of the signal.
        """
        return self.frequency + np.abs(self.swing * np.sin(2 * np.pi * seconds / self.period))


def generate_signal(
    cycles: Dataset,
    seconds: float,
    rate: float,
    fundamental: Fundamental,
    seed: int = 0,
    *,
    label: str | None = None,
    options: GeneratorOptions = DEFAULTS,
) -> Recording:
    """Return a signal of cycles like the rows of one class, by default the commonest.

    Its events mark where each cycle starts. The paper shortens a cycle by dropping samples at
    random, and leaves a step between cycles; by default they are interpolated and joined.

    Parameters
    ----------
    cycles : Dataset, windows of shape (cycles, samples), in the signal's unit
        One whole cycle a row, as from `cut_cycles`.
    seconds : float, seconds
        The length of the signal.
    rate : float, hertz
        Its sampling rate: at least four samples a cycle.
    fundamental : Fundamental
        Its cycles a second, over time.
    seed : int
        The same seed gives the same result.
    label : str or None
        The class to imitate.
    options : GeneratorOptions
        The choices that apply to `bernstein`.
    """
    options.check_for("bernstein")
    highest = fundamental.frequency + fundamental.swing
    require(
        rate >= _FEWEST_SAMPLES * highest,
        f"a cycle needs {_FEWEST_SAMPLES} samples. Raise --rate or lower --fundamental.",
    )
    require(seconds * rate >= 1, "--seconds must cover at least one sample.")
    require(
        seconds * max(rate, highest * cycles.windows.shape[1]) <= MOST_VALUES / 10,
        f"{seconds:g} s would not fit in memory. Lower --seconds.",
    )
    classes = split_classes(cycles)
    label = max(classes, key=lambda key: len(classes[key])) if label is None else label
    choices = listed(list(classes))
    require(
        label in classes,
        f"{cycles.name} has no class {label!r}. "
        + (f"Give --label one of {choices}." if choices else "It has no labels: give --events."),
    )

    rng = np.random.default_rng(seed)
    real = thin_out(classes[label], rng).windows
    scaling = Scaling.of_rows(real, Layout(real.shape[1]))
    frequencies = fundamental.at(np.arange(round(seconds * rate)) / rate)
    count = math.ceil(len(frequencies) / math.floor(rate / highest)) + 1
    frames, _ = generate_frames(scaling.apply(real), count, options, rng, successive=True)
    if options.paper:
        signal, starts = _drop_samples(scaling.undo(frames), rate / frequencies, rng)
    else:
        signal, starts = _interpolate(scaling.undo(frames), rate / frequencies)
    events = Events(starts, np.full(len(starts), label))
    return Recording(f"made from {cycles.name}", signal[:, None], rate, ("signal",), ("",), events)


def cut_cycles(recording: Recording) -> Dataset:
    """Return the heartbeats of an ECG as whole cycles of the median length, labelled if it is.

    Parameters
    ----------
    recording : Recording, signal of shape (samples, channels), in any unit
        The first channel is cut: at its annotated beats, or else at detected ones.
    """
    signal = recording.signal[:, 0]
    beats = annotated_beats(recording, VEB_CLASSES) or None
    peaks = beats.samples if beats else find_beats(signal, recording.rate)
    require(len(peaks) >= 4, f"{recording.name} has too few heartbeats to learn from.")
    intervals = np.diff(peaks)
    length = max(round(np.median(intervals)), _FEWEST_SAMPLES)
    phase = np.arange(length) / length - _BEFORE_BEAT
    positions = peaks[1:-1, None] + phase * np.where(
        phase < 0, intervals[:-1, None], intervals[1:, None]
    )
    rows = np.interp(positions, np.arange(len(signal)), signal)
    rows -= np.median(rows, axis=1, keepdims=True)
    usable = np.isfinite(rows).all(axis=1)
    usable &= np.maximum(intervals[:-1], intervals[1:]) <= _LONGEST_PAUSE * length
    labels = beats.labels[1:-1] if beats else None
    if labels is not None:
        usable &= labels != UNSCORED
    shared = np.sum(rows[usable].sum(axis=0) ** 2)
    if not beats and shared < _LEAST_SHARED_POWER * usable.sum() * np.sum(rows[usable] ** 2):
        log.warning("the cycles of %s are hardly alike. Is it a clean ECG?", recording.name)
    return Dataset(rows, labels, samples=peaks[1:-1], name=recording.name).take(usable)


def _interpolate(frames: Floats, lengths: Floats) -> tuple[Floats, Ints]:
    """Read the frames at the pace that `lengths`, a cycle's samples at each instant, sets."""
    steps = frames[1:, :1] - frames[:-1, -1:]
    joined = (frames[:-1] + steps * np.linspace(0, 1, frames.shape[1])).ravel()
    phase = np.append(0, np.cumsum(1 / lengths[:-1])).round(6)
    signal = np.interp(phase * frames.shape[1], np.arange(len(joined)), joined)
    return signal, np.searchsorted(phase, np.arange(int(phase[-1]) + 1))


def _drop_samples(frames: Floats, lengths: Floats, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Equation 90. A cycle longer than the frame repeats samples instead."""
    pieces, starts, size = [], [0], frames.shape[1]
    while starts[-1] < len(lengths):
        length = int(min(lengths[starts[-1]], len(lengths) + size) + 1e-9)
        kept = np.sort(np.resize(rng.permutation(size), length))
        pieces.append(frames[len(starts) - 1, kept])
        starts.append(starts[-1] + length)
    return np.concatenate(pieces)[: len(lengths)], np.array(starts[:-1])
