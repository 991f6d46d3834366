"""Simulated sensors, and small models of the recipes `spikes` and `sliding` trained on them."""

from dataclasses import replace
from functools import cache

import numpy as np

from vpsvm.trainer import Events, RecipeOptions, Recording, train
from vpsvm.trainer.simulation.faults import inject_faults

GAITS = ("rest", "run", "walk")


def recording_of(signal, rate=100.0, name="sensor", events=None, path=None):
    signal = np.asarray(signal, float).reshape(len(signal), -1)
    channels = tuple("xyz"[: signal.shape[1]])
    return Recording(name, signal, rate, channels, ("",) * len(channels), events, path)


def vibration(length=8000, seed=0):
    """A hum with a little noise, at 1 kHz."""
    noise = np.random.default_rng(seed).normal(0, 0.01, length)
    return recording_of(np.sin(np.arange(length) * 0.03) + noise, 1000.0, f"vibration-{seed}")


def faulty_vibration(length=8000, seed=1):
    return inject_faults(vibration(length, seed), np.random.default_rng(seed))


def labelled_stretches(make, labels, rate=100.0, rounds=4, seconds=5, seed=0):
    """Join a stretch `make(label, times, rng)` of each label, `rounds` times over."""
    rng, times = np.random.default_rng(seed), np.arange(round(seconds * rate)) / rate
    order = np.concatenate([rng.permutation(labels) for _ in range(rounds)])
    starts = np.arange(len(order)) * len(times)
    signal = np.hstack([make(label, times, rng) for label in order]).T
    return recording_of(
        signal, rate, f"stretches-{seed}", Events(starts, order, starts + len(times))
    )


def gaits(**options):
    """Two axes of someone who rests, walks and runs."""

    def make(label, times, rng):
        size, pace = {"rest": (0, 0), "walk": (0.4, 2), "run": (1, 3)}[label]
        phase = 2 * np.pi * pace * rng.uniform(0.9, 1.1) * times
        motion = np.array([size * np.sin(phase), 1 + size * np.cos(2 * phase) / 2])
        return motion + rng.normal(0, 0.05, motion.shape)

    return labelled_stretches(make, GAITS, **options)


def with_gaps(recording, *gaps):
    signal = recording.signal.copy()
    for start, stop in gaps:
        signal[start:stop, -1] = np.nan
    return replace(recording, signal=signal)


def write_recording(path, recording):
    """Write a CSV file and, beside it, any events."""
    table = np.column_stack([np.arange(len(recording)) / recording.rate, recording.signal])
    np.savetxt(
        path, table, "%.6f", ",", header=",".join(["time", *recording.channels]), comments=""
    )
    if (events := recording.events) is not None:
        columns = {"start": events.samples, "end": events.ends}
        times = {name: at / recording.rate for name, at in columns.items() if at is not None}
        rows = [[*times, "label"], *zip(*times.values(), events.labels, strict=True)]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        path.with_suffix(".events.csv").write_text(text, encoding="utf-8")
    return path


@cache
def spikes_model():
    return train([vibration()], "spikes")


@cache
def sliding_model(window=1.0, smoothing=3):
    options = RecipeOptions(window=window, smoothing=smoothing)
    return train([gaits()], "sliding", options=options, n_basis=8, n_centers=6, max_iter=20)
