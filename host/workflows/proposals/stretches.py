"""Cuts a recording into stretches, and describes each so that like ones lie close."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from vpsvm.trainer.data.channels import is_ecg_lead
from vpsvm.trainer.data.gaps import bridge_gaps
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.exploration import cycles
from vpsvm.trainer.support.arrays import Floats, Ints

_MOST_WINDOWS = 8000
_BANDS = 8
_OUTLINE_STEPS = 12
_FLOOR = 0.02
"""Of a channel's spread. Fainter than that, all is equally quiet."""
_BURST_CONTRAST = 3.0
"""How many times as lively as its rest a signal must be to have bursts."""


@dataclass(frozen=True)
class Stretches:
    """Ranges of samples in order, and a row of features for each."""

    starts: Ints
    ends: Ints
    features: Floats

    def __len__(self) -> int:
        return len(self.starts)


def ecg_lead(recording: Recording) -> int | None:
    """Return the first channel that is named as an ECG lead."""
    return next((at for at, name in enumerate(recording.channels) if is_ecg_lead(name)), None)


def heartbeats(recording: Recording) -> Stretches:
    """Return an instant for each beat, with its waveform."""
    lead = ecg_lead(recording) or 0
    only = slice(lead, lead + 1)
    names, units = recording.channels[only], recording.units[only]
    alone = replace(recording, signal=recording.signal[:, only], channels=names, units=units)
    beats = cycles.find_cycles(alone, "ecg")
    samples = np.rint(beats.positions * recording.rate / cycles.RATE).astype(np.int64)
    samples = samples.clip(0, len(recording) - 1)
    return Stretches(samples, samples + 1, beats.shapes[:, ::2])


def windows(recording: Recording, length: int) -> Stretches:
    """Return touching stretches of half a window, each with the spectrum of the window round it."""
    signal = _standardised(recording)
    hop = max(length // 2, -(-len(signal) // _MOST_WINDOWS))
    starts = np.arange(0, len(signal) - hop + 1, hop)
    length = min(2 * hop, len(signal))
    firsts = (starts - hop // 2).clip(0, len(signal) - length)
    features = [_levels(signal[first : first + length], length) for first in firsts]
    return Stretches(starts, np.append(starts[1:], len(signal)), np.array(features))


def bursts(recording: Recording, length: int) -> Stretches:
    """Return the stretches of activity between rests, with their spectra and outlines."""
    signal, reach = _standardised(recording), max(length // 8, 3)
    motion = signal - uniform_filter1d(signal, max(length // 2, 5), axis=0)
    power = uniform_filter1d((motion**2).mean(axis=1), reach)
    level = np.log(np.maximum(power, _FLOOR**2 / 4)) / 2
    rest, peak = np.quantile(level, [0.1, 0.99])
    is_active = (level > rest + 0.35 * (peak - rest)) & (peak - rest > np.log(_BURST_CONTRAST))
    starts, ends = np.flatnonzero(np.diff(is_active, prepend=False, append=False)).reshape(-1, 2).T
    is_apart = starts[1:] - ends[:-1] > 3 * reach
    starts, ends = (
        np.append(starts[:1], starts[1:][is_apart]),
        np.append(ends[:-1][is_apart], ends[-1:]),
    )
    is_long = ends - starts > reach
    starts, ends = starts[is_long], ends[is_long]
    usual = int(np.median(ends - starts)) if len(starts) else length
    features = [_shape(signal[start:end], usual) for start, end in zip(starts, ends, strict=True)]
    return Stretches(starts, ends, np.array(features))


def _standardised(recording: Recording) -> Floats:
    signal = np.nan_to_num(np.column_stack([bridge_gaps(each) for each in recording.signal.T]))
    signal = signal - signal.mean(axis=0, dtype=np.float64)
    return signal / np.maximum(signal.std(axis=0), 1e-30)


def _levels(stretch: Floats, usual: int) -> Floats:
    """Return each channel's mean, and the logarithm of its level in bands that widen upwards."""
    mean = stretch.mean(axis=0)
    taper = np.hanning(len(stretch) + 2)[1:-1, None]
    power = np.abs(np.fft.rfft((stretch - mean) * taper, axis=0)) ** 2 / len(stretch) ** 2
    # The same frequencies for stretches of any length.
    bins = np.linspace(1, np.sqrt(max(usual / 2, 2)), _BANDS + 1) ** 2 * len(stretch) / usual
    below = np.vstack([np.zeros_like(mean), np.cumsum(power, axis=0)])
    edges = np.array([np.interp(bins, np.arange(len(below)), each) for each in below.T])
    return np.append(2 * mean, np.log(np.diff(edges).clip(0) + _FLOOR**2) / 2)


def _shape(burst: Floats, usual: int) -> Floats:
    """Add what a spectrum cannot tell: left from right, and long from short."""
    parts = np.array_split(burst, _OUTLINE_STEPS)
    outline = [part.mean(axis=0) if len(part) else burst[-1] for part in parts]
    return np.concatenate([_levels(burst, usual), np.ravel(outline), [2 * np.log(len(burst))]])
