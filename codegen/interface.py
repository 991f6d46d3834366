"""What a caller of the generated C must know, and how values cross into it and back."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Arithmetic, Floats, Ints

UNREADABLE = -1
"""The label of a stream event that reports a signal too poor to classify."""

# The errors differ from UNREADABLE, so that no negative number has two meanings.
ERROR_NULL = -2
ERROR_NOT_FINITE = -3
ERROR_OVERFLOW = -4

_INT16 = np.iinfo(np.int16)
_FLOAT32_MAX = float(np.finfo(np.float32).max)


@dataclass(frozen=True, kw_only=True)
class Interface:
    """The constants of `NAME.h`. Scales are in counts per unit, and 1 for f32."""

    name: str
    arithmetic: Arithmetic
    fingerprint: int
    """64 bits that identify the model and the arithmetic."""
    input_length: int
    score_count: int
    class_count: int
    input_scale: float = 1.0
    score_scale: float = 1.0
    stream_channels: int = 0
    """0 where the recipe has no stream."""
    stream_rate: float = 0.0
    """In Hz."""
    stream_scale: float = 1.0

    @property
    def input_dtype(self) -> type[np.float32 | np.int16]:
        """The NumPy type of `NAME_input_t`."""
        return np.float32 if self.arithmetic == "f32" else np.int16

    @property
    def score_dtype(self) -> type[np.float32 | np.int32]:
        """The NumPy type of `NAME_score_t`."""
        return np.float32 if self.arithmetic == "f32" else np.int32

    def encode_windows(self, windows: Floats) -> Floats | Ints:
        """Return windows as `NAME_predict` takes them. Values beyond the type's range saturate."""
        return self._encode(windows, self.input_scale, lowest=_INT16.min)

    def encode_samples(self, samples: Floats) -> Floats | Ints:
        """Return samples as `NAME_stream_push` takes them. NaN marks a missing one."""
        samples = np.asarray(samples, dtype=np.float64)
        known = np.where(np.isfinite(samples), samples, np.nan)
        return self._encode(known, self.stream_scale, lowest=-_INT16.max)

    def decode_scores(self, scores: Floats | Ints) -> Floats:
        """Return the scores of the C in the units of `Model.scores`."""
        return np.asarray(scores, dtype=np.float64) / self.score_scale

    def _encode(self, values: Floats, scale: float, lowest: int) -> Floats | Ints:
        values = np.asarray(values, dtype=np.float64)
        if self.arithmetic == "f32":
            limited = np.clip(values, -_FLOAT32_MAX, _FLOAT32_MAX)
            return np.where(np.isinf(values), values, limited).astype(np.float32, order="C")
        counts = np.rint(np.clip(values, lowest / scale, _INT16.max / scale) * scale)
        return np.nan_to_num(counts, nan=_INT16.min).astype(np.int16, order="C")
