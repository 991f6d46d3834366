"""The bank's filters: Hermite functions of a few samples, whose outputs are bytes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.hermite import hermite_functions
from vpsvm.trainer.svm.views.bank.signals import Source, padded

Bytes = NDArray[np.uint8]

TAPS = 6
LEAD = TAPS // 2 - 1
"""The taps that lie before the sample of an output."""
TOP = 255
MIN_SHIFT, MAX_SHIFT = 9, 16

# With these limits every sum stays within 2^24, where single precision is exact.
_MAX_TAP_SUM = 255
_MAX_BIAS = 2**23
# All but the rarest outputs fill this share of a byte's range.
_FILL = 0.7
_RAREST = 0.002


@dataclass(frozen=True)
class Filter:
    """output = (taps . samples + bias) >> shift, saturated to a byte."""

    source: Source
    level: int
    """How often the source is halved first."""
    order: float
    """Between whole numbers, two Hermite functions are mixed. Below 0, they run backwards."""
    width: float
    """In samples of its level. This and `order` only describe the taps."""
    taps: tuple[int, ...]
    bias: int
    shift: int

    def __post_init__(self) -> None:
        require(
            len(self.taps) == TAPS
            and sum(map(abs, self.taps)) <= _MAX_TAP_SUM
            and abs(self.bias) <= _MAX_BIAS
            and MIN_SHIFT <= self.shift <= MAX_SHIFT,
            "a filter of the bank is out of range",
        )

    def describe(self, rate: float | None) -> str:
        """Say in a few words what the filter is, in seconds if there is a `rate`."""
        samples = TAPS << self.level
        span = f"{samples / rate:.2g} s" if rate else f"{samples} samples"
        return f"order {abs(self.order):.1f} over {span} of {self.source}"


def design_filters(
    source: Source, level: int, signal: Ints, orders: Floats, widths: Floats
) -> list[Filter]:
    """Return a filter for each order and width, scaled to what `signal` makes it give."""
    taps = np.array([_whole(_shape(*pair)) for pair in zip(orders, widths, strict=True)])
    sums = np.sort(taps.astype(np.float32) @ _lagged(signal)[:TAPS], axis=1)
    rarest = int(_RAREST * sums.shape[1])
    low, high = sums[:, rarest].astype(np.int64), sums[:, -1 - rarest].astype(np.int64)
    shifts = np.ceil(np.log2((high - low + 1) / (_FILL * TOP)) - 0.5).astype(np.int64)
    shifts = shifts.clip(MIN_SHIFT, MAX_SHIFT)
    biases = (((TOP + 1) << (shifts - 1)) - (low + high) // 2).clip(-_MAX_BIAS, _MAX_BIAS)
    columns = orders.round(2), widths.round(2), taps, biases, shifts
    return [
        Filter(source, level, order, width, tuple(own), bias, shift)
        for order, width, own, bias, shift in zip(*(c.tolist() for c in columns), strict=True)
    ]


def outputs(filters: Sequence[Filter], signal: Ints) -> Bytes:
    """Slide filters along a signal of their level. The shape is (filters, samples, rows)."""
    weights = np.array([np.ldexp([*f.taps, f.bias], -f.shift) for f in filters], np.float32)
    sums = weights @ _lagged(signal)
    return np.clip(sums, 0, TOP, out=sums).astype(np.uint8).reshape(len(filters), *signal.shape)


def _lagged(signal: Ints) -> Floats:
    """Return the samples that each tap meets, and a row of ones for the bias."""
    lagged = np.ones((TAPS + 1, *signal.shape), np.float32)
    samples = padded(signal, LEAD, TAPS - 1 - LEAD).astype(np.float32)
    for lag in range(TAPS):
        lagged[lag] = samples[lag : lag + len(signal)]
    return lagged.reshape(TAPS + 1, -1)


def _shape(order: float, width: float) -> Floats:
    """Return a Hermite function's samples. From order 1 on, they ignore a signal's offset."""
    below, between = divmod(abs(order), 1)
    phi = hermite_functions((np.arange(TAPS) - (TAPS - 1) / 2) / width, int(below) + 2)
    phi[:, 1:] -= np.outer(phi[:, 0], phi[:, 1:].sum(axis=0) / phi[:, 0].sum())
    pair = phi[:, -2:] / np.linalg.norm(phi[:, -2:], axis=0)
    shape: Floats = pair @ [np.cos(between * np.pi / 2), np.sin(between * np.pi / 2)]
    return shape if order >= 0 else shape[::-1]


def _whole(shape: Floats) -> Ints:
    """Round the running total, so that taps which add up to nothing still do."""
    totals = np.rint(np.cumsum(shape) * (_MAX_TAP_SUM - TAPS) / np.abs(shape).sum())
    return np.diff(totals, prepend=0).astype(np.int64)
