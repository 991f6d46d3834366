"""Simulated knocks and gestures, and small models of the recipe `clips` trained on them."""

from functools import cache

import numpy as np

from vpsvm.trainer import Events, Recording, train


def knock(label, rng):
    """A microphone at 4 kHz: wood, metal, or wood twice."""
    times = np.arange(rng.integers(500, 900)) / 4000
    hertz, decay = (1100, 25) if label == "metal" else (300, 45)
    ring = np.sin(2 * np.pi * hertz * rng.uniform(0.9, 1.1) * times) * np.exp(-decay * times)
    ring *= rng.uniform(0.2, 1)
    return np.tile(ring, 2 if label == "double" else 1)[:, None]


def gesture(label, rng):
    """Two axes in g at 100 Hz, and a pressure in pascals that tells nothing."""
    phase = np.linspace(0, 1, rng.integers(60, 130)) ** rng.uniform(0.8, 1.25)
    wave, swell = np.sin(2 * np.pi * phase), np.sin(np.pi * phase)
    axes = {"left": (-wave, 0 * wave), "right": (wave, 0 * wave), "circle": (wave, swell)}[label]
    return np.column_stack([*axes, 0 * wave]) * rng.uniform(0.6, 1.4)


def shove(label, rng):
    """A slow push that rattles, or does not, at 1 kHz."""
    swell = np.sin(np.pi * np.linspace(0, 1, rng.integers(350, 500)))
    rattle = np.sin(np.arange(len(swell)) * (2.0 if label == "rattle" else 0.7))
    return (swell * ((-1 if label == "pull" else 1) + 0.8 * rattle))[:, None]


KINDS = {
    "knocks": (knock, ("double", "metal", "wood"), 4000.0, [0], [0.002]),
    "gestures": (gesture, ("circle", "left", "right"), 100.0, [0, 1, 101_325], [0.005, 0.005, 2]),
    "shoves": (shove, ("pull", "push", "rattle"), 1000.0, [0], [0.01]),
}


def performance(kind, rounds=8, seed=0):
    """Return one recording of labelled clips, with rests between them."""
    make, labels, rate, rest, noise = KINDS[kind]
    rng, pieces = np.random.default_rng(seed), []
    order = np.concatenate([rng.permutation(labels) for _ in range(rounds)])
    for label in order:
        clip = make(label, rng)
        pieces += [np.zeros((int(len(clip) * rng.uniform(1.5, 2.5)), len(rest))), clip]
    signal, ends = np.vstack([*pieces, pieces[0]]), np.cumsum(list(map(len, pieces)))
    events = Events(ends[0::2], order, ends[1::2])
    return Recording(
        f"{kind}{seed}", signal + rng.normal(rest, noise, signal.shape), rate, events=events
    )


@cache
def clips_model(kind, **options):
    return train([performance(kind)], "clips", n_basis=6, n_centers=6, max_iter=15, **options)
