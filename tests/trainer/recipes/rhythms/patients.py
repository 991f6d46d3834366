"""Simulated ECG in which one rhythm follows another, and a model that tells them apart."""

from functools import cache

import numpy as np

from tests.support import RELEASED
from tests.trainer.recipes.ecg.ordeal import NORMAL, VENTRICULAR, beats
from vpsvm.trainer import Model, Recording

RATE = 360


@cache
def rhythm_model():
    return Model.load(RELEASED / "models-2" / "rhythms.model.json")


def sinus(seconds, shape=NORMAL, interval=0.8):
    count = round(seconds / interval)
    intervals = interval * (1 + 0.03 * np.sin(np.arange(count)))
    return beats(RATE, [0.35, *intervals[1:]], [shape] * count)


def atrial_fibrillation(seconds):
    intervals = np.random.RandomState(1).uniform(0.4, 1.0, round(seconds / 0.7))
    signal = beats(RATE, intervals, [NORMAL[1:]] * len(intervals))
    return signal + 0.03 * swings(len(signal) / RATE, 6.5)


def ventricular_tachycardia(seconds, interval=0.33):
    count = round(seconds / interval)
    return beats(RATE, [0.1] + [interval] * (count - 1), [VENTRICULAR] * count)


def swings(seconds, frequency=5.0):
    """Return waves whose pace and size drift, as in ventricular fibrillation."""
    clock, rng = np.arange(round(seconds * RATE)) / RATE, np.random.RandomState(2)
    knots = np.arange(0, seconds + 1, 0.25)
    pace, size = (np.interp(clock, knots, rng.lognormal(0, s, len(knots))) for s in (0.2, 0.3))
    return 0.5 * size * np.sin(2 * np.pi * frequency * np.cumsum(pace) / RATE)


def still(seconds):
    return np.zeros(round(seconds * RATE))


def patient(*parts, name="patient"):
    """Return the parts in turn, with a little noise, and the second at which each begins."""
    signal = np.concatenate(parts)
    signal += np.random.RandomState(3).normal(0, 0.01, len(signal))
    starts = np.cumsum([0, *map(len, parts)]) / RATE
    return Recording(name, signal.astype(np.float32), RATE, ("MLII",), ("mV",)), starts


@cache
def eventful():
    """Return a recording with AF, a pause, VT and VF, and the start and end of each."""
    troubles = (atrial_fibrillation(70), still(4), ventricular_tachycardia(20), swings(20))
    recording, starts = patient(
        *(part for each in troubles for part in (sinus(60), each)), sinus(20)
    )
    return recording, dict(
        zip(("AF", "pause", "VT", "VF"), starts[1:-1].reshape(-1, 2), strict=True)
    )
