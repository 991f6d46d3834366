"""What a caller of the generated C must know, and how values cross into it and back."""

from dataclasses import dataclass

import numpy as np

from vpsvm.codegen.units import Units
from vpsvm.trainer.support.arrays import Arithmetic, Floats, Ints

UNREADABLE = -1
"""The label of a stream event that reports a signal too poor to classify."""

UNKNOWN = -5
"""The label of a window that is unlike anything in training."""

# The errors differ from the labels above, so that no negative number has two meanings.
ERROR_NULL = -2
ERROR_NOT_FINITE = -3
ERROR_OVERFLOW = -4
ERROR_OVERRUN = -6

_INT16 = np.iinfo(np.int16)
_FLOAT32_MAX = float(np.finfo(np.float32).max)


@dataclass(frozen=True, kw_only=True)
class Interface:
    """The constants of `NAME.h`. In q15, count = round((value - offset) * scale)."""

    name: str
    """Of the files, and the prefix of the functions."""
    arithmetic: Arithmetic
    """`f32` or `q15`."""
    fingerprint: int
    """64 bits that identify the model and the arithmetic."""
    input_length: int
    """The values in a window."""
    score_count: int
    """1 for two classes, and otherwise one for each."""
    class_count: int
    """The number of labels."""
    input_scale: float = 1.0
    """Counts per unit of every input: 1 for f32, and 0 where `input_scales` take its place."""
    score_scale: float = 1.0
    """Counts per unit of a score: 1 for f32."""
    stream_channels: int = 0
    """0 where the recipe has no stream."""
    stream_rate: float = 0.0
    """In Hz."""
    stream_scale: float = 1.0
    """Like `input_scale`, for the stream's samples and `stream_scales`."""
    input_scales: tuple[float, ...] = ()
    """Counts per unit of each channel, then of each scalar feature. Empty if one scale serves."""
    input_offsets: tuple[float, ...] = ()
    """The value that each of those gives a count of 0."""
    input_runs: tuple[int, ...] = ()
    """How many successive inputs each of those holds."""
    stream_scales: tuple[float, ...] = ()
    """Counts per unit of each channel of the stream. Empty if one scale serves."""
    stream_offsets: tuple[float, ...] = ()
    """The value that each of those gives a count of 0."""

    @property
    def input_dtype(self) -> type[np.float32 | np.int16]:
        """The NumPy type of `NAME_input_t`."""
        return np.float32 if self.arithmetic == "f32" else np.int16

    @property
    def score_dtype(self) -> type[np.float32 | np.int32]:
        """The NumPy type of `NAME_score_t`."""
        return np.float32 if self.arithmetic == "f32" else np.int32

    @property
    def input_units(self) -> Units:
        """Scales and offsets that broadcast over the values of a window."""
        if not self.input_scales:
            return Units.of(1, self.input_scale)
        runs = self.input_runs
        return Units(np.repeat(self.input_scales, runs), np.repeat(self.input_offsets, runs))

    @property
    def stream_units(self) -> Units:
        """The scale and the offset of each channel of the stream."""
        scales, offsets = self.stream_scales or self.stream_scale, self.stream_offsets or 0.0
        return Units.of(self.stream_channels or 1, scales, offsets)

    def encode_windows(self, windows: Floats) -> Floats | Ints:
        """Return windows as `NAME_predict` takes them. Values beyond the type's range saturate.

        Parameters
        ----------
        windows : float array, shape (rows, input_length), in the units of the training data
            Each channel's samples, one channel after another, then any scalar features.
        """
        return self._encode(windows, self.input_units, lowest=_INT16.min)

    def decode_windows(self, inputs: Floats | Ints) -> Floats:
        """Return what encoded windows stand for, in the units of the training data.

        Parameters
        ----------
        inputs : array of `input_dtype`, shape (rows, input_length)
            As `NAME_predict` takes them.
        """
        return self.input_units.values(inputs)

    def encode_samples(self, samples: Floats) -> Floats | Ints:
        """Return samples as `NAME_stream_push` takes them.

        Parameters
        ----------
        samples : float array, shape (samples, stream_channels), in the units of the training data
            NaN marks a missing one.
        """
        samples = np.asarray(samples, dtype=np.float64)
        known = np.where(np.isfinite(samples), samples, np.nan)
        return self._encode(known, self.stream_units, lowest=-_INT16.max)

    def round_samples(self, samples: Floats) -> Floats:
        """Return what the stream sees of samples, rounded and saturated, in their own units.

        Parameters
        ----------
        samples : float array, shape (samples, stream_channels), in the units of the training data
            NaN marks a missing one, and stays.
        """
        seen = self.stream_units.values(self.encode_samples(samples))
        return np.where(np.isfinite(samples), seen, np.nan)

    def decode_scores(self, scores: Floats | Ints) -> Floats:
        """Return the scores of the C in the units of `Model.scores`.

        Parameters
        ----------
        scores : array of `score_dtype`, shape (rows, score_count)
            As the C wrote them.
        """
        return np.asarray(scores, dtype=np.float64) / self.score_scale

    def _encode(self, values: Floats, units: Units, lowest: int) -> Floats | Ints:
        values = np.asarray(values, dtype=np.float64)
        if self.arithmetic == "f32":
            limited = np.clip(values, -_FLOAT32_MAX, _FLOAT32_MAX)
            return np.where(np.isinf(values), values, limited).astype(np.float32, order="C")
        counts = np.clip(units.counts(values), lowest, _INT16.max)
        return np.nan_to_num(counts, nan=_INT16.min).astype(np.int16, order="C")
