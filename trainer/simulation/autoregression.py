"""The synthetic example of Sulam, Romano and Talmon: a first-order system, warped in time."""

import numpy as np

from vpsvm.trainer.support.arrays import Floats

POLES = (-0.8, -0.6, 0.0, 0.6, 0.8)

_POLE_NOISE = 0.05  # The paper does not give it.


def simulate_autoregression(pole: float, seed: int, length: int = 10_000) -> Floats:
    """Return one output of the system of equations 14 to 16."""
    rng = np.random.default_rng(seed)
    times = np.arange(length)
    drive = (0.95 + 0.1 * np.sin(2 * np.pi * times / length)) * rng.standard_normal(length)
    poles = pole + _POLE_NOISE * rng.standard_normal(length)
    state = np.zeros(length)
    for time in range(1, length):
        state[time] = drive[time] + poles[time] * state[time - 1]
    delay = 0.1 + 0.4 * times / length + 0.05 * rng.standard_normal(length)
    return np.interp(times - delay, times, state)
