"""Public recordings with known rhythms, and disturbed copies of them, as the stream sees them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.evaluation.episodes import annotated_episodes
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.ecg import Ecg
from vpsvm.trainer.recipes.ecg_arithmetic import TICK_RATE
from vpsvm.trainer.recipes.rhythms import Observation
from vpsvm.trainer.simulation.noise import mains, muscle, noise_level, wander
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.training.ready_data import KEPT_OUT, NOISE_SECONDS, read_database

_CINC_RHYTHMS = {"N": "N", "A": "AFIB", "O": "OTHER", "~": "NOISY"}
_QUIET_SECONDS = 20
"""Before the noise begins, so that the stream knows the wearer."""
_NOISES = (("em", 6), ("em", 0), ("em", -6), ("em", -12), ("ma", 0), ("bw", -6))
"""Electrode motion, muscle and wander, each with a signal-to-noise ratio in dB."""
_LOOSE_LEADS = 24


@dataclass(frozen=True, eq=False)
class Case:
    """One lead of one recording."""

    source: str
    """The database, and what was done to the recording."""
    person: str
    seen: Observation
    """It goes on after `ticks`, with the last sample held, as `vpsvm stream` does."""
    ticks: int
    rhythms: Events
    """Ranges in ticks, with PhysioNet's names."""


def read_cases(model: Model, data: Path) -> Iterator[Case]:
    """Yield every case, from the records that `ready:ecg` is trained on."""
    rng = np.random.default_rng(0)
    noises = {each.name: each for each in read_database(data, "nstdb")}
    for recording in read_database(data, "vfdb"):
        for lead, source in enumerate(("vfdb", "vfdb, second lead")):
            yield _case(model, source, recording, recording.signal[:, lead])
        yield _case(model, "vfdb, varied", *_varied(recording, rng))
    for recording in read_database(data, "mitdb"):
        if recording.name in KEPT_OUT:
            continue
        for lead, source in enumerate(("mitdb", "mitdb, second lead")):
            yield _case(model, source, recording, recording.signal[:, lead])
        for kind, ratio in _NOISES:
            noisy = _with_noise(recording, noises[kind], ratio, rng)
            yield _case(model, f"mitdb, {kind} at {ratio} dB", recording, noisy)
    for recording in read_database(data, "svdb"):
        yield _case(model, "svdb", recording, recording.signal[:, 0])
    for recording in _handheld(data):
        yield _case(model, "cinc2017", recording, recording.signal[:, 0])
    for index in range(_LOOSE_LEADS):
        recording = Recording(f"loose-{index}", _loose_lead(60 * 360, 360, rng), 360)
        yield _case(model, "simulated loose lead", recording, recording.signal[:, 0])


def _handheld(data: Path) -> Iterator[Recording]:
    """Yield the recordings of CinC 2017, each with its one rhythm as a note."""
    for recording in read_database(data, "cinc2017"):
        if not recording.events:
            raise InputError(f"{recording.path} has no label. Run `vpsvm fetch cinc2017` again.")
        note = "(" + _CINC_RHYTHMS[recording.events.labels[0]]
        events = Events(np.array([0]), np.array(["+"]), notes=np.array([note]))
        yield replace(recording, events=events)


def _case(model: Model, source: str, recording: Recording, signal: Floats) -> Case:
    assert isinstance(model.front_end, Ecg)
    per_tick = recording.rate / TICK_RATE
    held = round(model.front_end.flush_length * recording.rate / model.front_end.rate)
    flushed = Recording(recording.name, np.pad(signal, (0, held), "edge"), recording.rate)
    known = annotated_episodes(recording.events, len(signal))
    starts, ends = (np.array([known.samples, known.ends]) / per_tick).astype(int)
    seen = model.front_end.observe(flushed, model.predict)
    ticks = int(len(signal) / per_tick)
    return Case(source, recording.name, seen, ticks, Events(starts, known.labels, ends))


def _varied(recording: Recording, rng: np.random.Generator) -> tuple[Recording, Floats]:
    """Mix the leads, play them at another speed, and sharpen them as a bedside monitor does."""
    angle, corner = rng.uniform(0, np.pi), rng.uniform(0.5, 3)
    mixed = np.nan_to_num(recording.signal) @ [np.cos(angle), np.sin(angle)]
    sharpened = lfilter([1, -1], [1, -np.exp(-2 * np.pi * corner / recording.rate)], mixed)
    return replace(recording, rate=recording.rate * rng.uniform(0.9, 1.25)), sharpened


def _with_noise(
    recording: Recording, noise: Recording, ratio: float, rng: np.random.Generator
) -> Floats:
    """Scale the noise as the noise stress test does, against the height of the beats."""
    second = round(recording.rate)
    signal = recording.signal[: NOISE_SECONDS * second, 0]
    added = np.roll(noise.signal[: len(signal), rng.integers(2)], rng.integers(len(signal)))
    height = np.median(np.ptp(signal.reshape(-1, second), axis=1))
    added -= added[_QUIET_SECONDS * second]
    added *= height / np.sqrt(8) / noise_level(added, second)
    added[: _QUIET_SECONDS * second] = 0
    return signal + added * 10 ** (-ratio / 20)


def _loose_lead(length: int, rate: float, rng: np.random.Generator) -> Floats:
    """Return what an amplifier picks up when there is no heart in it."""
    sizes = 10 ** rng.uniform([-2, -2.5, -2], [1, -0.5, 0.5])
    return sizes @ np.array([noise(length, rate, rng) for noise in (mains, muscle, wander)])
