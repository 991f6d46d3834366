"""Mallat's scattering transform: a description of a signal that small time warps barely move."""

import numpy as np
from scipy import fft

from vpsvm.trainer.support.arrays import Floats

_FLOOR = 1e-3


def scatter(signal: Floats, window: int, *, per_octave: int = 8, highest: float = 0.4) -> Floats:
    """Return the logarithms of the first- and second-order coefficients, one frame a row.

    Frame k averages about `window` samples around sample k * (window // 2). `highest` is the
    frequency of the finest wavelet, in cycles a sample.
    """
    hop = window // 2
    frames = -(-len(signal) // hop)
    margin = 4  # In frames: the transform is circular, and its ends must not meet.
    padded_frames = fft.next_fast_len(frames + 2 * margin)
    after = (padded_frames - margin) * hop - len(signal)
    padded = np.pad(signal - signal.mean(), (margin * hop, after), mode="reflect")
    frequencies = fft.fftfreq(len(padded)).astype(np.float32)
    narrowest = 0.4 / window

    first_bank = _bank(highest, per_octave, narrowest)
    first = np.abs(fft.ifft(fft.fft(padded.astype(np.float32)) * _morlets(frequencies, first_bank)))
    envelopes = fft.fft(first)
    layers = [first]
    second_bank = _bank(highest / 2, 1, narrowest)
    for (centre, _), wavelet in zip(second_bank, _morlets(frequencies, second_bank), strict=True):
        # An envelope holds nothing much faster than the bandwidth of its wavelet.
        layers.append(np.abs(fft.ifft(envelopes[5 * first_bank[:, 1] > centre] * wavelet)))

    average = _gaussian(np.abs(frequencies[: len(padded) // 2 + 1]), narrowest)
    averaged = fft.irfft(fft.rfft(np.concatenate(layers)) * average, len(padded))
    coefficients = np.abs(averaged[:, ::hop][:, margin : margin + frames].T)
    return np.log(coefficients + _FLOOR * coefficients.mean() + np.finfo(np.float32).tiny)


def _bank(highest: float, per_octave: int, narrowest: float) -> Floats:
    """Return (centre, width) rows: of constant Q, then evenly spaced once as long as the window."""
    spacing = 1 - 2 ** (-1 / per_octave)
    rows, centre = [], highest
    while centre > 1.5 * narrowest:
        width = max(0.7 * spacing * centre, narrowest)
        rows.append((centre, width))
        centre -= width / 0.7
    return np.array(rows, np.float32)


def _morlets(frequencies: Floats, bank: Floats) -> Floats:
    centres, widths = bank[:, :1], bank[:, 1:]
    offset = _gaussian(centres, widths) * _gaussian(frequencies, widths)  # Makes the mean zero.
    return _gaussian(frequencies - centres, widths) - offset


def _gaussian(values: Floats, width: Floats | float) -> Floats:
    return np.exp(-0.5 * np.minimum(np.square(values / width), 60))  # Denormals are slow.
