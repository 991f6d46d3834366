"""Chooses the frames and the detector from the training clips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.signal import welch

from vpsvm.trainer.recipes.clips.activity import MAX_FRAMES, Detector
from vpsvm.trainer.recipes.clips.examples import Example, framed
from vpsvm.trainer.recipes.clips.frames import Framing, Levels
from vpsvm.trainer.recipes.clips.stretching import MAX_STEPS
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.quantiser import Quantiser
from vpsvm.trainer.svm.views.spectrum.levels import level
from vpsvm.trainer.svm.views.spectrum.transform import MAX_SIZE, MIN_SIZE

_SURVEYED_CLIPS = 200
_SPANS_IN_A_CLIP = 8
_SPAN_VALUES, _WINDOW_VALUES = 2048, 1024
_LEVEL_STEPS = 24
_MOST_BANDS, _LEVELS_IN_A_FRAME = 16, 24
_WAVEFORM_FRAMES = 64
# The share of power slower than a span that is worth a waveform, and of power too fast for that
# waveform that is worth bands.
_SLOW_SHARE, _FAST_SHARE = 0.1, 0.3
# Bands are even up to this many times the frequency that halves the power, and then widen.
_KNEE = 1.6
_LOUD, _RARE = 0.95, 0.02
# Other people and other mountings may be 15 dB fainter than the faintest in training.
_TRIGGER_ALLOWANCE = 5 * Levels.OCTAVE
# New clips, and the lulls within them, may be this much longer than those of training.
_LENGTH_ALLOWANCE = 1.5
# For the frames of a clip: what a stream is given gladly, and half of an STM32F401RE's RAM.
_MODEST_BYTES, _MOST_BYTES = 10 << 10, 48 << 10
# Beside its values, the C keeps three numbers of each frame.
_BOOKKEEPING = 3


def choose_framing(examples: Sequence[Example], span: int | None) -> Framing:
    """Choose frames that suit the typical clip, unless their `span` is given."""
    quantiser, examples = _quantiser(examples), _some(examples)
    typical = float(np.median([len(example.samples) for example in examples]))
    framing = _framing_for(examples, quantiser, span or _span(typical, quantiser), typical)
    # A file may be mostly silence, so measure again what stands out in it.
    typical = _typical_frames(examples, framing) * framing.hop
    framing = _framing_for(examples, quantiser, span or _span(typical, quantiser), typical)
    if span or framing.bands:
        return framing
    # A slow signal changes little within a frame, so it takes a longer one to stand out.
    return _framing_for(examples, quantiser, _span(2 * typical, quantiser), typical)


@dataclass(frozen=True, eq=False)
class Survey:
    """What stands out in each training clip."""

    examples: Sequence[Example]
    framing: Framing
    pause: int
    lengths: Ints
    """In frames."""
    peaks: Ints

    @classmethod
    def of(cls, examples: Sequence[Example], framing: Framing) -> Self:
        """Measure the clips, and choose a pause that outlasts the lulls within them."""
        pause = _brief_pause(_typical_frames(_some(examples), framing))
        clips = framed(examples, framing, pause)
        lulls = [np.diff(loud).max(initial=1) for _, loud in clips]
        return cls(
            examples,
            framing,
            pause=max(pause, int(_LENGTH_ALLOWANCE * np.quantile(lulls, 1 - _RARE)) + 1),
            lengths=np.array([np.ptp(loud) + 1 for _, loud in clips]),
            peaks=np.array([frames.loudness[loud].max() for frames, loud in clips]),
        )

    def detector(self, rate: float, trigger: float | None) -> Detector:
        """Return one that would cut every clip whole. `trigger` is in the signal's unit."""
        frame_bytes, longest = 2 * (self.framing.width + _BOOKKEEPING), int(self.lengths.max())
        room = min(_MOST_BYTES // frame_bytes, MAX_FRAMES) - 2 * self.pause
        culprit, seconds = self.examples[int(self.lengths.argmax())], self.framing.hop / rate
        require(
            longest <= room,
            f"{culprit.record} has a clip of {longest * seconds:.3g} s, but its place in the "
            f"chip's RAM holds {max(room, 0) * seconds:.3g} s. Cut it shorter, give a longer "
            "--window or a lower --model-rate, or use --recipe sliding for states that last.",
        )
        wanted = min(longest * _LENGTH_ALLOWANCE, _MODEST_BYTES // frame_bytes - 2 * self.pause)
        least = np.quantile(self.peaks, _RARE) - _TRIGGER_ALLOWANCE
        return Detector(
            pause=self.pause,
            shortest=max(int(np.quantile(self.lengths, _RARE)) // 2, 1),
            capacity=int(np.clip(wanted, longest, room)) + 2 * self.pause,
            trigger=int(least) if trigger is None else _loudness_of(trigger, self.framing),
        )

    def steps(self) -> int:
        """Return the length to stretch clips to. A waveform keeps about all of its frames."""
        if not self.framing.waveform:
            return _LEVEL_STEPS
        most = min(np.median(self.lengths), _WINDOW_VALUES // self.framing.width)
        return int(np.clip(most, _LEVEL_STEPS, MAX_STEPS))

    def loudness_tells(self) -> bool:
        """Whether loudness differs more between the classes than within them, and by 3 dB."""
        classes = np.unique([example.label for example in self.examples], return_inverse=True)[1]
        means = np.bincount(classes, self.peaks) / np.bincount(classes)
        return bool(means[classes].std() > max((self.peaks - means[classes]).std(), Levels.OCTAVE))


def _some(examples: Sequence[Example]) -> Sequence[Example]:
    return examples[:: -(-len(examples) // _SURVEYED_CLIPS)]


def _quantiser(examples: Sequence[Example]) -> Quantiser:
    """Design it on a row for each clip: its extremes, and its values at evenly spread ranks."""
    ranks = np.linspace(0, 1, 17)
    rows = np.array([np.nanquantile(example.samples, ranks, axis=0).T for example in examples])
    return Quantiser.design(rows.reshape(len(rows), -1), Layout(len(ranks), rows.shape[1]))


def _span(typical: float, quantiser: Quantiser) -> int:
    most = min(MAX_SIZE, 2 ** int(np.log2(_SPAN_VALUES / len(quantiser.offsets))))
    return max(min(int(2 ** round(np.log2(typical / _SPANS_IN_A_CLIP))), most), MIN_SIZE)


def _framing_for(
    examples: Sequence[Example], quantiser: Quantiser, span: int, typical: float
) -> Framing:
    """Keep the waveform of what is slow, and the bands of what is fast."""
    channels = len(quantiser.offsets)
    plain = Framing(
        quantiser=quantiser,
        span=span,
        hop=span // 2,
        waveform=True,
        edges=(),
        references=(0,) * channels,
        watched=tuple(range(channels)),
    )
    powers = [frames.powers for frames, _ in framed(examples, plain, 1)]
    references = np.quantile([each.max(axis=0) for each in powers], _LOUD, axis=0)
    rises = np.quantile(
        [each.max(axis=0) - np.quantile(each, 0.25, axis=0) for each in powers], _LOUD, axis=0
    )
    watched = np.flatnonzero(rises >= rises.max() / 2)

    clips = [plain.counts(example.samples).astype(np.float64) for example in examples]
    # What is slow may also be a posture, which differs between clips and not within them.
    slow = np.vstack([_means(clip, span) for clip in clips]).var(axis=0)
    fine_hop = int(np.clip(2 ** round(np.log2(typical / _WAVEFORM_FRAMES)), 1, span // 4))
    kept = [(_means(clip, fine_hop).var(axis=0) + 1) / (clip.var(axis=0) + 1) for clip in clips]
    has_bands = np.median(kept, axis=0)[watched].min() < 1 - _FAST_SHARE
    waveform = bool(not has_bands or (slow > _SLOW_SHARE * np.vstack(clips).var(axis=0)).any())
    bands = int(np.clip(_LEVELS_IN_A_FRAME // channels, 1, min(_MOST_BANDS, span // 4)))
    return replace(
        plain,
        hop=span // (4 if waveform else 2) if has_bands else fine_hop,
        waveform=waveform,
        edges=_edges(_typical_spectrum(clips, span), bands) if has_bands else (),
        references=tuple(references.astype(int).tolist()),
        watched=tuple(watched.tolist()),
    )


def _means(clip: Floats, length: int) -> Floats:
    """Return the mean of each whole run of so many samples, or else of the clip."""
    length = min(length, len(clip))
    return clip[: len(clip) // length * length].reshape(-1, length, clip.shape[1]).mean(axis=1)


def _typical_spectrum(clips: Sequence[Floats], span: int) -> Floats:
    """Return the power in each bin above 0 Hz, to which every clip adds as much."""
    padded = (np.pad(clip, [(0, span), (0, 0)], "edge") for clip in clips)
    powers = np.array([welch(clip.T, nperseg=span)[1][:, 1:].sum(axis=0) + 1 for clip in padded])
    return (powers / powers.sum(axis=1, keepdims=True)).mean(axis=0)


def _edges(spectrum: Floats, bands: int) -> tuple[int, ...]:
    bins = len(spectrum)
    knee = _KNEE * (np.searchsorted(np.cumsum(spectrum), 0.5) + 1)
    wanted = np.rint(np.geomspace(knee, knee + bins, bands + 1) - knee).astype(int)
    steps = np.arange(bands + 1)  # No band may be empty.
    return tuple((np.maximum.accumulate(wanted - steps) + steps).tolist())


def _typical_frames(examples: Sequence[Example], framing: Framing) -> float:
    """Return the median length of what stands out. The pause that tells is itself a share of it."""
    frames = float(np.median([len(example.samples) for example in examples])) / framing.hop
    return float(
        np.median([np.ptp(loud) + 1 for _, loud in framed(examples, framing, _brief_pause(frames))])
    )


def _brief_pause(typical_frames: float) -> int:
    return max(round(typical_frames / 3), 2)


def _loudness_of(amplitude: float, framing: Framing) -> int:
    """Return the loudness of this standard deviation in the first watched channel."""
    require(0 < amplitude < np.inf, "--trigger must be a positive number.")
    channel = framing.watched[0]
    counts = amplitude * framing.quantiser.scales[channel]
    return int(level(np.clip(counts, 1, 2**15) ** 2)) - framing.references[channel]
