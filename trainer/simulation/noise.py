"""Simulated disturbances of a skin-electrode recording, each of unit standard deviation."""

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.stats import trim_mean

from vpsvm.trainer.support.arrays import Floats, Ints

Noise = Callable[[int, float, np.random.Generator], Floats]
"""Takes a length in samples and a rate in Hz."""


def wander(length: int, rate: float, rng: np.random.Generator) -> Floats:
    """Return the drift of the baseline with breathing and posture, mostly below 0.5 Hz."""
    return _standardise(_band(length, rate, rng, low=0.05, high=0.4))


def muscle(length: int, rate: float, rng: np.random.Generator) -> Floats:
    """Return broadband noise that swells and fades as muscles contract."""
    hiss = _band(length, rate, rng, low=5, high=50, order=1)
    return _standardise(hiss * _bursts(length, rate, rng))


def electrode_motion(length: int, rate: float, rng: np.random.Generator) -> Floats:
    """Return bursts of 1 to 10 Hz swings and sudden shifts, which can pass for wide beats."""
    swings = _standardise(_band(length, rate, rng, low=0.8, high=5))
    knocks = rng.laplace(size=length) * (rng.random(length) < 0.7 / rate)
    shifts = _colour(knocks, rate, lambda s: s / ((1 + s / 0.7) * (1 + s / 2) * (1 + s / 12) ** 2))
    return _standardise((swings + _standardise(shifts)) * _bursts(length, rate, rng))


def mains(length: int, rate: float, rng: np.random.Generator) -> Floats:
    """Return hum within 0.2 Hz of 50 or 60 Hz, with a weak third harmonic."""
    frequency = rng.choice([50, 60]) + rng.uniform(-0.2, 0.2)
    phase = 2 * np.pi * (frequency * np.arange(length) / rate + rng.random())
    return _standardise(np.sin(phase) + 0.1 * np.sin(3 * phase))


NOISES: dict[str, Noise] = {
    "wander": wander,
    "muscle": muscle,
    "electrode motion": electrode_motion,
    "mains": mains,
}


def replayed(signal: Floats, recorded_rate: float) -> Noise:
    """Return a noise that plays a recorded one from a random place, either way up and either
    way round, up to a fifth faster or slower."""
    loop = _standardise(np.append(signal, signal[::-1]))

    def noise(length: int, rate: float, rng: np.random.Generator) -> Floats:
        step = recorded_rate / rate * np.exp(rng.uniform(-0.2, 0.2))
        places = (rng.integers(len(loop)) + step * np.arange(length)) % (len(loop) - 1)
        return rng.choice([-1, 1]) * np.interp(places, np.arange(len(loop)), loop)

    return noise


def qrs_level(signal: Floats, beats: Ints, rate: float) -> float:
    """Return the size of an ECG as PhysioNet's `nst` takes it: the root mean square of a sine
    that is as tall as the beats are within 50 ms of these samples."""
    reach = round(0.05 * rate)
    pieces = signal.take(beats[:, None] + np.arange(-reach, reach + 1), mode="clip")
    return trim_mean(np.ptp(pieces, axis=1), 0.05) / np.sqrt(8)


def noise_level(noise: Floats, rate: float) -> float:
    """Return the size of a noise as `nst` takes it: its usual deviation within a second."""
    second = min(round(rate), len(noise))
    return trim_mean(noise[: len(noise) // second * second].reshape(-1, second).std(axis=1), 0.05)


def _band(
    length: int, rate: float, rng: np.random.Generator, *, low: float, high: float, order: int = 2
) -> Floats:
    white = rng.standard_normal(length, dtype=np.float32)
    return _colour(white, rate, lambda s: (s / ((low + s) * (1 + s / high))) ** order)


def _colour(signal: Floats, rate: float, response: Callable[[Floats], Floats]) -> Floats:
    """Apply an analogue filter, given as a function of i times the frequency in Hz."""
    size = fft.next_fast_len(len(signal), real=True)
    s = 1j * fft.rfftfreq(size, 1 / rate).astype(np.float32)
    return fft.irfft(fft.rfft(signal, size) * response(s), size)[: len(signal)]


def _bursts(length: int, rate: float, rng: np.random.Generator) -> Floats:
    """Return a log-normal loudness that changes every two seconds."""
    knots = np.arange(0, length + 2 * rate, 2 * rate)
    return np.interp(np.arange(length), knots, rng.lognormal(sigma=0.6, size=len(knots)))


def _standardise(signal: Floats) -> Floats:
    return (signal - signal.mean()) / (signal.std() or 1.0)
