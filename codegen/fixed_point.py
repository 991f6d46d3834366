"""What the quantising of projections and of kernels share."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

INT16_MAX = 2**15 - 1
INT32_MAX = 2**31 - 1

RAW_BITS = 30
"""No int16 input can take a raw feature beyond 2 to this power."""

SCORE_BITS = 16
"""The fraction bits of a score, unless its range leaves room only for fewer."""


@dataclass(frozen=True)
class Quantised:
    """A kernel in integers."""

    constants: dict[str, object]
    score_bits: int


def rounded(values: Floats | float) -> Ints:
    """Return the nearest integers."""
    return np.rint(values).astype(np.int64)


def bits_to_fit(values: Floats | float, limit: float, most: int = 62) -> int:
    """Return the largest n, up to `most`, for which no value times 2^n is beyond `limit`."""
    peak = float(np.max(np.abs(values)))
    require_q15(np.isfinite(peak), "its constants are out of range")
    return min(int(np.floor(np.log2(limit) - np.log2(peak))), most) if peak else most


def require_q15(condition: object, cause: str, remedy: str = "") -> None:
    """Refuse a model that integers cannot compute well."""
    advice = f"{remedy}, or use" if remedy else "Use"
    require(condition, f"q15 cannot compute this model: {cause}. {advice} --arithmetic f32.")


def affine(slopes: Floats, at_rest: Floats, rest: Floats, most: int) -> tuple[Ints, Ints, int]:
    """Quantise `slopes @ (raw - rest) + at_rest` as `(weights @ raw + offsets) >> 32`.

    Returns the weights, the offsets and the result's fraction bits, `most` at most. No raw
    features can take the result beyond 2^RAW_BITS.
    """
    reach = np.abs(slopes) @ (2.0**RAW_BITS + np.abs(rest)) + np.abs(at_rest)
    bits = min(bits_to_fit(reach, 2**RAW_BITS, most), bits_to_fit(slopes, INT32_MAX / 2**32, most))
    weights = rounded(slopes * 2.0 ** (32 + bits))
    return weights, rounded(at_rest * 2.0 ** (32 + bits) - weights @ rest + 2**31), bits
