"""A simulated single-lead ECG with ventricular ectopic beats. Each seed is another "person"."""

import numpy as np

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.support.arrays import Floats

# Each wave is a Gaussian: its delay from the R peak and its width in seconds, and its height in mV.
_NORMAL_WAVES = np.array(
    [
        [-0.17, 0.022, 0.12],  # P
        [-0.028, 0.008, -0.12],  # Q
        [0.0, 0.010, 1.1],  # R
        [0.028, 0.009, -0.28],  # S
        [0.25, 0.05, 0.28],  # T
    ]
)
_VENTRICULAR_WAVES = np.array([[0.0, 0.026, 1.3], [0.06, 0.028, -0.45], [0.27, 0.065, -0.45]])
_BEAT_SECONDS = 0.6
_ECTOPIC_SHARE = 0.12


def simulate_ecg(seconds: float, rate: float = 360, seed: int = 0, name: str = "") -> Recording:
    """Return a recording in millivolts, whose events mark each beat as N or V.

    Parameters
    ----------
    seconds : float
        Its length.
    rate : float, Hz
    seed : int
        Chooses the "person": the shapes of the beats, the heart rate and the noise.
    name : str
        Of the recording; by default `simulated-SEED`.
    """
    rng = np.random.default_rng(seed)
    shapes = {"N": _vary(_NORMAL_WAVES, 0.18, rng), "V": _vary(_VENTRICULAR_WAVES, 0.22, rng)}
    shapes["V"][:, 2] *= rng.choice([1, -1])
    times, labels = _rhythm(seconds, rng)

    clock = np.arange(round(seconds * rate)) / rate
    signal = 0.08 * np.sin(2 * np.pi * rng.uniform(0.15, 0.35) * clock + rng.uniform(0, 2 * np.pi))
    signal += rng.normal(0, 0.02, len(clock))
    for time, label in zip(times, labels, strict=True):
        near = slice(*np.searchsorted(clock, [time - _BEAT_SECONDS, time + _BEAT_SECONDS]))
        delays, widths, heights = _vary(shapes[label], 0.05, rng).T
        signal[near] += np.exp(-0.5 * ((clock[near, None] - time - delays) / widths) ** 2) @ heights

    return Recording(
        name=name or f"simulated-{seed}",
        signal=signal[:, None].astype(np.float32),
        rate=float(rate),
        channels=("MLII",),
        units=("mV",),
        events=Events(np.rint(np.array(times) * rate).astype(np.int64), np.array(labels, str)),
    )


def _vary(waves: Floats, spread: float, rng: np.random.Generator) -> Floats:
    return waves * rng.lognormal(0, [spread / 2, spread, spread], waves.shape)


def _rhythm(seconds: float, rng: np.random.Generator) -> tuple[list[float], list[str]]:
    """Return beat times and labels. An ectopic beat comes early and leaves the sinus clock be."""
    interval = rng.uniform(0.65, 1.0)
    times: list[float] = []
    labels: list[str] = []
    due = _BEAT_SECONDS
    while due < seconds - _BEAT_SECONDS:
        ectopic = labels[-1:] == ["N"] and rng.random() < _ECTOPIC_SHARE
        times.append(due - ectopic * interval * rng.uniform(0.25, 0.4))
        labels.append("V" if ectopic else "N")
        due += interval * rng.normal(1, 0.03)
    return times, labels
