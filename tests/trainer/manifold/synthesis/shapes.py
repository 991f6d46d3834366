"""Small simulated inputs for the generators."""

import numpy as np

from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.recording import Recording


def bumps(sizes=(30, 30), length=40, seed=0):
    """Return classes "a", "b", ... of noisy bumps, each class at its own place."""
    rng = np.random.default_rng(seed)
    classes = np.repeat(np.arange(len(sizes)), sizes)
    place = (classes + 1) / (len(sizes) + 1) + rng.normal(0, 0.02, len(classes))
    height = rng.uniform(0.7, 1.3, (len(classes), 1))
    rows = height * np.exp(-(((np.linspace(0, 1, length) - place[:, None]) / 0.1) ** 2))
    return Dataset(rng.normal(rows, 0.01), np.array(list("abcdefgh"))[classes], name="bumps")


def tones(length=600, seed=0):
    """Return two sines in a little noise."""
    time = np.arange(length)
    return np.random.default_rng(seed).normal(np.sin(time / 7) + 0.5 * np.sin(time / 2.3), 0.05)


def recording(signal, rate=100.0):
    """Return these columns as channels c0, c1, ..."""
    names = tuple(f"c{index}" for index in range(signal.shape[1]))
    return Recording("mix", signal, rate, names, ("",) * len(names))


def mixture(length=600, seed=0):
    """Return four channels that mix two sources."""
    rng = np.random.default_rng(seed)
    sources = np.column_stack([tones(length), rng.normal(size=length)])
    return rng.normal(sources @ [[1, 1, 0.5, -1], [0.5, -1, 1, 0.2]], 0.02)
