"""Filtering a channel, and cutting and aligning its cycles to a fraction of a sample."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.signal import butter, sosfiltfilt

from vpsvm.trainer.data.gaps import bridge_gaps
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.data.resampling import resample
from vpsvm.trainer.recipes.ecg.detector import find_beats
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.support.errors import require

_WARM_UP_SECONDS = 8
_BLOCK_SECONDS = 3600
_SHORT_GAP_SECONDS = 0.02
_LARGEST = 1e15  # Squares must fit single precision.


def single_channel(recording: Recording, rate: float) -> tuple[Floats, Bools]:
    """Return the only channel at `rate`, with gaps bridged, and which samples lie in long ones."""
    require(
        len(recording.channels) == 1,
        f"{recording.name} has {len(recording.channels)} channels. Choose one with --channel.",
    )
    require(
        magnitude(recording) < _LARGEST,
        f"{recording.name} has values beyond {_LARGEST:g}. Leave a missing sample empty.",
    )
    mended = bridge_gaps(recording.signal[:, 0], _SHORT_GAP_SECONDS * recording.rate)
    resampled = resample(replace(recording, signal=mended[:, None], events=None), rate)
    signal: Floats = resampled.signal[:, 0].astype(np.float64)
    missing = ~np.isfinite(signal)
    if missing.all():
        return np.zeros(len(signal)), missing
    signal = bridge_gaps(signal, np.inf)
    return signal - np.median(signal), missing


def magnitude(recording: Recording) -> float:
    """Return the largest size of any sample that is not missing."""
    return float(np.max(np.abs(recording.signal), initial=0, where=np.isfinite(recording.signal)))


def detect_beats(signal: Floats, missing: Bools, rate: float) -> Ints:
    """Return the samples of the QRS complexes, an hour at a time so as to spare memory.

    The detector looks only backwards, so it first learns the beats' height on those before each
    block, and on a mirror image before the first.
    """
    lead_in = min(round(_WARM_UP_SECONDS * rate), max(len(signal) - 1, 0))
    mirrored = np.pad(np.where(missing, np.nan, signal), (lead_in, 0), mode="reflect")
    block, overlap = round(_BLOCK_SECONDS * rate), round(rate)
    beats = np.zeros(0, np.int64)
    for start in range(0, len(signal), block):
        found = find_beats(mirrored[start : start + lead_in + block + 2 * overlap], rate) - lead_in
        found = start + found[(found >= 0) & (found < block + overlap)]
        beats = np.append(beats, found[found > beats.max(initial=-overlap) + overlap // 10])
    return beats


def band_limit(signal: Floats, rate: float, low: float | None, high: float, order: int) -> Floats:
    """Apply a Butterworth filter in both directions, so that nothing is delayed."""
    band, kind = (high, "lowpass") if low is None else ((low, high), "bandpass")
    sections = butter(order, band, kind, fs=rate, output="sos")
    return sosfiltfilt(sections, signal, padlen=min(round(rate), len(signal) - 1))


def cut(signal: Floats, positions: Floats, offsets: Floats) -> Floats:
    """Return the signal at each position plus each offset, by cubic splines: one cycle a row."""
    places = positions[:, None] + offsets
    return map_coordinates(signal, places[None], np.float32, order=3, mode="nearest")


def align(signal: Floats, positions: Floats, half_width: int, reach: int) -> Floats:
    """Move each position by at most `reach` samples, to where its cycle best fits the median."""
    whole = np.rint(positions)
    span = half_width + reach
    surroundings = cut(signal, whole, np.arange(-span, span + 1.0))
    template = np.median(cut(signal, positions, np.arange(-half_width, half_width + 1.0)), axis=0)
    shifted = np.lib.stride_tricks.sliding_window_view(surroundings, len(template), axis=1)
    fit = np.einsum("csw,w->cs", shifted, template - template.mean())
    best = np.clip(fit.argmax(axis=1), 1, 2 * reach - 1)
    around = (fit[np.arange(len(fit)), best + step] for step in (-1, 0, 1))
    return whole + best - reach + vertex(*around)


def vertex(before: Floats, peak: Floats, after: Floats) -> Floats:
    """Return the offset, at most half a step, of the top of the parabola through three values."""
    curvature = np.maximum(2 * peak - before - after, np.finfo(np.float32).tiny)
    return np.clip(after - before, -curvature, curvature) / (2 * curvature)


def correlate(cycles: Floats, templates: Floats) -> Floats:
    """Return Pearson's correlation of each row with its template, or with the only one."""
    return np.sum(standardise(cycles) * standardise(templates), axis=-1) / cycles.shape[-1]


def standardise(cycles: Floats) -> Floats:
    """Give each row zero mean and unit variance; a flat row becomes zeros."""
    centred = cycles - cycles.mean(axis=-1, keepdims=True)
    return centred / np.maximum(centred.std(axis=-1, keepdims=True), np.finfo(np.float32).tiny)
