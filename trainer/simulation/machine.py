"""A simulated pump, as an accelerometer on its housing would feel it."""

import numpy as np
from scipy.signal import lfilter

from vpsvm.trainer.data.recording import Recording

RATE = 2000.0

_SHAFT_HZ = 29.5
_HARMONICS = (0.3, 0.12, 0.05)
_KNOCKS_PER_TURN = 3.6
"""How often a ball passes a pit in the bearing's outer race."""
_RINGING_HZ = 620
_RINGING_SECONDS = 0.004


def simulate_machine(seconds: float, seed: int = 0, wear: float = 0.0) -> Recording:
    """Return one axis in g. Each seed has its own speed and load; `wear` is the knocks' height."""
    rng, times = np.random.default_rng(seed), np.arange(round(seconds * RATE)) / RATE
    turns = _SHAFT_HZ * rng.normal(1, 0.01) * times
    orders, phases = np.arange(1, len(_HARMONICS) + 1), rng.uniform(0, 1, len(_HARMONICS))
    hum = np.sin(2 * np.pi * (turns[:, None] * orders + phases)) @ _HARMONICS
    flow = lfilter([1], [1, -0.6], rng.normal(0, 0.04, len(times)))
    since = (_KNOCKS_PER_TURN * turns) % 1 / (_KNOCKS_PER_TURN * _SHAFT_HZ)
    knocks = np.exp(-since / _RINGING_SECONDS) * np.sin(2 * np.pi * _RINGING_HZ * since)
    signal = rng.lognormal(0, 0.08) * (hum + flow) + wear * knocks
    return Recording(f"simulated-{seed}", signal[:, None].round(4), RATE, ("vibration (g)",))
