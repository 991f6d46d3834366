"""Simulated systems whose intrinsic dimension is known, to check the estimator against."""

import numpy as np

from vpsvm.trainer.support.arrays import Floats


def duffing(rows: int, length: int = 50, seed: int = 0) -> Floats:
    """Return responses of a Duffing oscillator to a drive of 2 random parameters."""
    step, damping, linear, cubic, drive = 0.2, 0.3, -4.0, 1.0, 2.0
    frequency, amplitude = np.random.default_rng(seed).uniform(size=(2, rows))
    y = [np.ones(rows), np.ones(rows)]
    for t in range(length):
        force = drive * amplitude * np.cos(frequency * step * t) - cubic * y[-1] ** 3
        memory = (2 + damping * step - linear * step**2) * y[-1] - y[-2]
        y.append((step**2 * force + memory) / (1 + damping * step))
    return np.column_stack(y[2:])


def narendra(rows: int, length: int = 20, seed: int = 0) -> Floats:
    """Return responses of Narendra and Parthasarathy's plant to a drive of 3 random parameters."""
    frequency, amplitude, offset = np.random.default_rng(seed).uniform(-1, 1, size=(3, rows))
    y = [np.ones(rows), np.ones(rows)]
    for t in range(length):
        drive = 2 * amplitude * np.sin(frequency * t) + 1.2 * np.cos(offset / 3)
        y.append(y[-1] * y[-2] * (y[-1] - 2.5) / (1 + y[-1] ** 2 + y[-2] ** 2) + drive)
    return np.column_stack(y[2:])
