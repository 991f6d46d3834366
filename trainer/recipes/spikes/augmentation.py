"""Makes many peaks to learn from out of a little signal."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import lfilter

from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.simulation.faults import amplitude_of, inject_faults
from vpsvm.trainer.support.arrays import Floats, Ints

SMALLEST_SIZE = 0.5
"""Of an injected fault, over the signal's amplitude, unless the data calls for another."""

_LARGEST_SIZE, _LEAST_RANGE = 20.0, 10.0
_NOISY_SHARE = 0.4
_SAMPLES_PER_RATTLE = 1400
_SAMPLES_PER_HIDDEN_FAULT = 700
_FAULTS_APART = 24


def faulty_copy(
    stretch: Recording, rng: np.random.Generator, smallest: float, least_height: float, hard: bool
) -> tuple[Recording, Ints]:
    """Return a copy with impacts and faults, and where the faults are.

    A `hard` copy also has another texture, rattles, and faults that hide in the ringing.
    Faults are at least `smallest` times the amplitude, and well above the trigger's `least_height`.
    """
    signal: Floats = stretch.signal[:, 0].astype(np.float64)
    signal = _retextured(signal, rng) if hard else signal
    amplitude = amplitude_of(signal)
    lowest = max(smallest, 2 * least_height / amplitude)
    for _ in range(rng.poisson(len(signal) / _SAMPLES_PER_RATTLE) if hard else 0):
        _add_rattle(signal, 2 * lowest * amplitude * 10 ** rng.uniform(-1.5, 0), rng)
    sizes = lowest, max(_LARGEST_SIZE, _LEAST_RANGE * lowest)
    copy = inject_faults(replace(stretch, signal=signal[:, None]), rng, sizes=sizes)
    assert copy.events is not None
    faults = copy.events.samples
    if hard:
        added = np.nan_to_num(np.abs(copy.signal[:, 0] - signal))
        faults = _hide_faults(copy.signal[:, 0], added, lowest * amplitude, faults, rng)
    return replace(copy, events=stretch.events), faults


def _retextured(signal: Floats, rng: np.random.Generator) -> Floats:
    """Change the colour and strength of the fast part: the next recording will differ there."""
    if rng.random() < _NOISY_SHARE:
        spread = amplitude_of(signal) * 10 ** rng.uniform(-2, 0.3)
        signal = signal + rng.normal(0, spread, len(signal))
    fast = np.nan_to_num(signal - gaussian_filter1d(signal, 4))
    return signal - fast + lfilter([1, rng.uniform(-1, 1)], 1, fast) * np.exp(rng.uniform(-1, 1))


def _add_rattle(signal: Floats, height: float, rng: np.random.Generator) -> None:
    """Add a run of small knocks, as a loose part makes. One alone would pass for a fault."""
    count, t = rng.integers(3, 12), np.arange(24)
    knock = np.exp(-t / rng.uniform(1, 5)) * np.sin(rng.uniform(0.3, 3) * t + rng.uniform(0, 6.3))
    times = np.cumsum(rng.uniform(8, 30) * rng.uniform(0.9, 1.1, count)).astype(int)
    run = np.convolve(np.bincount(times, rng.uniform(0.3, 1, count)), knock / np.abs(knock).max())
    part = signal[rng.integers(len(signal)) :][: len(run)]
    part += height * run[: len(part)]


def _hide_faults(
    signal: Floats, added: Floats, lowest: float, faults: Ints, rng: np.random.Generator
) -> Ints:
    """Add faults about as high as the ringing that they fall in. Return all faults, in order."""
    envelope = maximum_filter1d(added, 9)
    ringing = np.flatnonzero(envelope[:-3] > lowest)
    count = min(rng.poisson(len(signal) / _SAMPLES_PER_HIDDEN_FAULT), len(ringing))
    for at in rng.choice(ringing, count):
        pulse = rng.choice([-1, 1]) * rng.uniform(0.6, 1, rng.integers(1, 4))
        if (np.abs(faults - at) > _FAULTS_APART).all():
            signal[at : at + len(pulse)] += pulse * envelope[at] * rng.uniform(0.8, 2.2)
            faults = np.append(faults, at + np.abs(pulse).argmax())
    return np.sort(faults)
