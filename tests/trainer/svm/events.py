"""A simulated problem that one fixed basis cannot solve."""

import numpy as np


def moving_events(rows=60, length=96, channels=1, seed=0):
    """Return windows with a peak or a doublet, anywhere in the last channel, and which it is."""
    rng = np.random.default_rng(seed)
    labels = np.arange(rows) % 2
    times = (np.arange(length) - rng.uniform(0.1, 0.9, (rows, 1)) * length) / 3
    windows = rng.normal(0, 0.15, (rows, channels, length))
    windows[:, -1] += np.exp(-0.5 * times**2) * np.where(labels[:, None], 1.6 * times, 1)
    return windows.reshape(rows, -1), labels
