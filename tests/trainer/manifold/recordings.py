"""Simulated recordings for exploring and identifying."""

from dataclasses import replace

import numpy as np

from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold import Gallery
from vpsvm.trainer.manifold.identification.signature import describe
from vpsvm.trainer.simulation.ecg import simulate_ecg

PEOPLE = {"Ada": 1, "Béla": 2, "Chen": 3}
STRANGER = 8


def recording_of(signal, rate=250.0, channel="ECG"):
    return Recording("made", np.asarray(signal, np.float32)[:, None], rate, (channel,), ("",))


def visit(seed, number):
    """Return one of three separate stretches of 15 s of one simulated person."""
    whole = simulate_ecg(45, 250, seed)
    signal = np.split(whole.signal, 3)[number]
    return replace(whole, name=f"{seed}-{number}", signal=signal, events=None)


def small_gallery():
    gallery = Gallery()
    for person, seed in PEOPLE.items():
        gallery = gallery.enrol(person, [describe(visit(seed, number)) for number in (0, 1)])
    return gallery


def pulse_wave(channel, early=(), count=120, rate=125.0):
    """Return pulses whose reflected wave grows with time, and when each begins, in seconds."""
    starts = 1 + 0.8 * (np.arange(count) - 0.3 * np.isin(np.arange(count), early))
    clock = np.arange(0, starts[-1] + 2, 1 / rate)
    since = clock[:, None] - starts
    direct, reflected = (np.exp(-0.5 * ((since - at) / 0.06) ** 2) for at in (0.12, 0.3))
    signal = 80 + 40 * (direct + np.linspace(0.2, 0.5, count) * reflected).sum(axis=1)
    noise = np.random.default_rng(0).normal(0, 0.2, len(clock))
    return recording_of(signal + noise, rate, channel), starts


def write_recording(path, recording):
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = np.arange(len(recording)) / recording.rate, recording.signal[:, 0]
    header = f"time,{recording.channels[0]}"
    np.savetxt(path, np.column_stack(columns), "%.6f", ",", header=header, comments="")
    return path
