"""Changes the rate of a recording, whole or block by block, with the same result."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.data.stored import StoredRecording
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

_ZERO_CROSSINGS = 10
_KAISER_BETA = 6.0
_LARGEST_TERM = 10_000


def resample(recording: Recording, rate: float) -> Recording:
    """Return the recording at `rate`, with no delay. Events move along and gaps stay gaps."""
    if rate == recording.rate:
        return recording
    return resample_stored(StoredRecording.of(recording), rate).load()


def resample_stored(recording: StoredRecording, rate: float) -> StoredRecording:
    """The twin of `resample` that works on each block as it is read."""
    require(
        1 / _LARGEST_TERM <= rate / recording.rate <= _LARGEST_TERM,
        f"{recording.name} is sampled at {recording.rate:g} Hz, too far from {rate:g} Hz to "
        "resample. Check its rate and the unit of its times.",
    )
    ratio = Fraction(rate / recording.rate)
    if ratio < 1:
        ratio = ratio.limit_denominator(_LARGEST_TERM)
    else:
        ratio = 1 / (1 / ratio).limit_denominator(_LARGEST_TERM)
    if ratio == 1:
        return replace(recording, rate=rate)
    length = -(-len(recording) * ratio.numerator // ratio.denominator)
    return replace(
        recording,
        length=length,
        read=_polyphase_reader(recording, ratio.numerator, ratio.denominator),
        rate=rate,
        events=_moved(recording.events, float(ratio), length),
    )


def _polyphase_reader(source: StoredRecording, up: int, down: int) -> Callable[[int, int], Floats]:
    from scipy.signal import firwin, resample_poly

    half = _ZERO_CROSSINGS * max(up, down)
    taps = firwin(2 * half + 1, 1 / max(up, down), window=("kaiser", _KAISER_BETA))
    # Give every phase the same gain at 0 Hz, or an offset would come out as a tone.
    phases = np.arange(len(taps)) % up
    taps /= up * np.bincount(phases, taps)[phases]
    # Twice the filter's reach, so that a gap is bridged alike in every block that sees it.
    margin = 2 * (half // up + 2)

    def read(start: int, stop: int) -> Floats:
        first = max(start * down // up - margin, 0) // down * down
        signal = source.read(first, min(stop * down // up + margin, len(source)))
        missing = np.isnan(signal)
        bridged = _bridged(signal) if missing.any() else signal
        result = resample_poly(bridged.astype(float), up, down, window=taps, padtype="edge")
        wanted = np.arange(start, stop) - first // down * up
        nearest = np.minimum((2 * wanted * down + up) // (2 * up), len(signal) - 1)
        result = result[wanted].astype(np.result_type(signal, np.float32))
        result[missing[nearest]] = np.nan
        return result

    return read


def _bridged(signal: Floats) -> Floats:
    """Replace each missing sample by the nearest real one."""
    bridged = np.nan_to_num(signal)
    for channel, samples in zip(bridged.T, signal.T, strict=True):
        known, gaps = np.flatnonzero(~np.isnan(samples)), np.flatnonzero(np.isnan(samples))
        if len(known):
            channel[gaps] = samples[known[np.searchsorted((known[:-1] + known[1:]) / 2, gaps)]]
    return bridged


def _moved(events: Events | None, ratio: float, length: int) -> Events | None:
    def move(samples: Ints, last: int) -> Ints:
        return np.minimum(np.rint(samples * ratio).astype(np.int64), last)

    if events is None:
        return None
    ends = None if events.ends is None else move(events.ends, length)
    return replace(events, samples=move(events.samples, length - 1), ends=ends)
