"""What a stream keeps of its samples: a few numbers a hop. The C does the same, exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.quantiser import Quantiser
from vpsvm.trainer.svm.views.spectrum import Spectrum, levels
from vpsvm.trainer.svm.views.spectrum.transform import MAX_SIZE, MIN_SIZE, Transform

_BLOCK_VALUES = 1 << 17


class Levels(Constants):
    """A level is the logarithm of a power. One octave, a doubling, is 3 dB."""

    OCTAVE = constant(levels.OCTAVE, "the rise in level when a power doubles")
    SILENCE = constant(levels.SILENCE, "a channel's lowest level: that of a quarter of a count")
    LOWEST = constant(-48 * levels.OCTAVE, "below any signal; it keeps levels within 16 bits")


@dataclass(frozen=True, eq=False)
class Frames:
    """Successive frames of one signal."""

    values: Ints
    """Shape (frames, width): each channel's waveform, then the levels of each channel's bands."""
    powers: Ints
    """Shape (frames, channels): each channel's level, against its reference."""
    loudness: Ints
    """The highest of those among the watched channels."""
    lost: Ints
    """The samples of each hop that lacked a value."""


@dataclass(frozen=True, kw_only=True)
class Framing:
    """A frame describes the last `span` samples. Before the first, the signal held its value."""

    constants: ClassVar = Levels

    quantiser: Quantiser
    span: int
    hop: int
    waveform: bool
    """Whether a frame holds the mean of the `hop` samples in its middle."""
    edges: tuple[int, ...]
    """The bins that part its bands, if it has any."""
    references: tuple[int, ...]
    """The level of each channel in a loud clip."""
    watched: tuple[int, ...]
    """The channels that tell when something happens."""

    def __post_init__(self) -> None:
        channels = len(self.quantiser.offsets)
        require(
            MIN_SIZE <= self.span <= MAX_SIZE
            and 1 <= self.hop < self.span
            and self.span.bit_count() == self.hop.bit_count() == 1
            and len(self.edges) != 1
            and all(0 <= low < high <= self.span // 2 for low, high in pairwise(self.edges))
            and len(self.references) == channels
            and all(Levels.SILENCE <= level <= 31 * Levels.OCTAVE for level in self.references)
            and self.watched
            and set(self.watched) <= set(range(channels))
            and self.width,
            "the frames are out of range",
        )

    @property
    def channels(self) -> int:
        return len(self.references)

    @property
    def bands(self) -> int:
        """Of each channel."""
        return max(len(self.edges) - 1, 0)

    @property
    def waveforms(self) -> int:
        """How many of a frame's values come before the levels."""
        return self.channels * self.waveform

    @property
    def width(self) -> int:
        """The number of values in a frame."""
        return self.waveforms + self.channels * self.bands

    @property
    def transform(self) -> Transform:
        return Transform(self.span)

    @property
    def channel_table(self) -> dict[str, Ints]:
        """The columns of the C's table of channels."""
        return {
            "reference": np.array(self.references),
            "watched": np.isin(np.arange(self.channels), self.watched).astype(np.int64),
        }

    def middles(self, frames: Ints) -> Ints:
        """Return the sample in the middle of each of these frames."""
        return (frames + 1) * self.hop - self.span // 2

    def __call__(self, signals: Sequence[Floats]) -> list[Frames]:
        """Return the frames of each signal of shape (samples, channels). Batches are faster."""
        spans = [self._spans(signal) for signal in signals]
        step = max(_BLOCK_VALUES // (self.span * self.channels), 1)
        joined = spans[0] if len(spans) == 1 else np.concatenate(spans)
        blocks = [self._describe(joined[at : at + step]) for at in range(0, len(joined), step)]
        described = np.vstack([np.zeros((0, self.channels + self.width), np.int16), *blocks])
        found = []
        for signal, own in zip(
            signals, np.split(described, np.cumsum(list(map(len, spans)))[:-1]), strict=True
        ):
            powers = own[:, : self.channels].astype(np.int64)
            lost = ~np.isfinite(signal[: len(own) * self.hop]).all(axis=1)
            found.append(
                Frames(
                    own[:, self.channels :],
                    powers,
                    powers[:, self.watched].max(axis=1),
                    lost.reshape(len(own), self.hop).sum(axis=1),
                )
            )
        return found

    def counts(self, signal: Floats) -> Ints:
        """Return the signal in counts. A gap holds its last value."""
        present = np.isfinite(signal)
        counts = self.quantiser(np.where(present, signal, self.quantiser.offsets), self._sample)
        if present.all():
            return counts
        latest = np.maximum.accumulate(present * np.arange(len(signal))[:, None])
        return np.take_along_axis(counts, latest, axis=0)

    def _spans(self, signal: Floats) -> Ints:
        """Return the counts of each frame, in shape (frames, channels, span)."""
        counts = self.counts(signal)
        padded = np.pad(counts, [(self.span, 0), (0, 0)], "edge" if len(counts) else "constant")
        return sliding_window_view(padded, self.span, axis=0)[self.hop :: self.hop]

    @property
    def _sample(self) -> Layout:
        return Layout(1, self.channels)

    @cached_property
    def _spectrum(self) -> Spectrum:
        channels = range(self.channels)
        return Spectrum(
            length=self.span,
            statistics=tuple((channel, "power") for channel in channels),
            bands=tuple((c, *band) for c, band in product(channels, pairwise(self.edges))),
        )

    def _describe(self, spans: Ints) -> Ints:
        """Return each channel's power, and then the frame's values."""
        measured = self._spectrum(spans.astype(np.int16)).astype(np.int64)
        powers = measured[:, : self.channels] - self.references
        bands = measured[:, self.channels :] + np.repeat(powers, self.bands, axis=1)
        first = (self.span - self.hop) // 2
        sums = spans[:, : self.waveforms, first : first + self.hop].sum(axis=2, dtype=np.int64)
        parts = [powers, sums // self.hop, np.maximum(bands, Levels.LOWEST)]
        return np.hstack(parts).astype(np.int16)
