"""Simulated gestures of a wrist's accelerometer."""

import numpy as np

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.support.arrays import Floats

GESTURES = ("circle", "shake", "tap")
RATE = 100.0

_CHANNELS = ("ax (g)", "ay (g)", "az (g)")
_GRAVITY = (0.1, -0.25, 0.96)


def simulate_gestures(seconds: float, seed: int = 0) -> Recording:
    """Return three axes in g: gestures, each with a labelled range, and rest between them."""
    rng = np.random.default_rng(seed)
    length = round(seconds * RATE)
    tilt = 0.05 * np.sin(np.arange(length)[:, None] / RATE / (3, 4, 5) + rng.uniform(0, 6, 3))
    signal = np.array(_GRAVITY) + tilt + rng.normal(0, 0.012, (length, 3))
    starts, ends, labels = [], [], []
    start = round(RATE)
    turns: list[str] = []
    while True:
        turns = turns or rng.permutation(GESTURES).tolist()
        motion = _motion(turns[-1], rng)
        if start + len(motion) + RATE > length:
            break
        signal[start : start + len(motion)] += motion
        starts.append(start)
        ends.append(start + len(motion))
        labels.append(turns.pop())
        start += len(motion) + round(RATE * rng.uniform(1.2, 2.2))
    events = Events(np.array(starts), np.array(labels), np.array(ends))
    return Recording(f"simulated-{seed}", signal.round(3), RATE, _CHANNELS, events=events)


def _motion(gesture: str, rng: np.random.Generator) -> Floats:
    seconds = {"circle": 1.6, "shake": 1.2, "tap": 0.7}[gesture] * rng.uniform(0.85, 1.15)
    phase = np.linspace(0, 1, round(seconds * RATE))
    swell = np.abs(np.sin(np.pi * phase)) ** 0.5 * rng.uniform(0.8, 1.2)
    if gesture == "circle":
        turn = 4 * np.pi * phase
        axes = 0.6 * np.cos(turn), 0.6 * np.sin(turn), 0.1 * np.sin(2 * turn)
    elif gesture == "shake":
        swing = np.sin(2 * np.pi * rng.uniform(6, 7.5) * phase)
        axes = 1.2 * swing, 0.25 * swing, 0.3 * swing**2
    else:
        since = (phase - 0.05) % 0.5 * seconds
        ring = np.exp(-since / 0.07) * np.sin(2 * np.pi * 17 * since)
        axes = 0.3 * ring, -0.2 * ring, 1.5 * ring
    return np.column_stack(axes) * swell[:, None]
