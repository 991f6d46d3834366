"""What is kept of a recording in order to recognise its wearer.

Galleries store these values, so a change to any constant here needs a new gallery version.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import filtfilt, iirnotch

from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.diffusion import neighbour_distances
from vpsvm.trainer.manifold.identification.scattering import scatter
from vpsvm.trainer.manifold.waveforms import (
    align,
    band_limit,
    correlate,
    cut,
    detect_beats,
    single_channel,
)
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.distances import squared_distances
from vpsvm.trainer.support.errors import InputError

RATE = 250
BEAT_OFFSETS = np.r_[-60:-16:2, -16:16, 16:106:2].astype(float)
"""Samples from the centre of the QRS complex, which is read twice as densely as the rest."""
FRAME_WIDTH = 53

_FEWEST_BEATS = 5
_MOST_BEATS = 80
_MOST_SECONDS = 600
_WINDOW = 64  # A quarter of a second, as in the paper.
_QRS_REACH = 15
_USUAL_INTERVAL = 0.8 * RATE
_QT_EXPONENT = 0.25  # The T wave comes later as the heart slows.
_LEAST_LIKENESS = 0.6
_USUAL_SIZE = 0.2  # In millivolts. A signal far from it is in volts or counts, and is scaled to it.


class NoHeartbeat(InputError):
    """The recording holds too few clean heartbeats to tell anything."""


@dataclass(frozen=True, eq=False)
class Signature:
    """One recording of one person, in the half precision in which a gallery stores it."""

    name: str
    beats: Floats
    """The cleanest beats as at 75 a minute, in millivolts: shape (beats, `BEAT_OFFSETS`)."""
    frames: Floats
    """Log scattering coefficients in order of time: shape (frames, `FRAME_WIDTH`)."""

    def repeats(self, other: "Signature") -> bool:
        """Tell whether both come from the same recording, under whatever names."""
        return self.beats.shape == other.beats.shape and np.array_equal(self.beats, other.beats)


def describe(recording: Recording) -> Signature:
    """Return the signature of an ECG lead's first 80 usable beats, or raise `NoHeartbeat`."""
    opening = replace(recording, signal=recording.signal[: int(_MOST_SECONDS * recording.rate)])
    signal, missing = single_channel(opening, RATE)
    found = detect_beats(signal, missing, RATE)
    found = found[(found > 0.3 * RATE) & (found < len(signal) - 0.5 * RATE)]
    if len(found) < _FEWEST_BEATS:
        raise NoHeartbeat(
            f"{recording.name} has {len(found)} whole heartbeats, and {_FEWEST_BEATS} are needed. "
            "Give a longer ECG, or another lead with --channel."
        )
    # Electrodes may take a while to settle. A short last block could be alike by chance.
    for start in range(0, max(len(found) - _MOST_BEATS, 0) + 1, _MOST_BEATS):
        if signature := _describe_beats(recording.name, signal, found[start : start + _MOST_BEATS]):
            return signature
    raise NoHeartbeat(
        f"{recording.name} shows no repeating heartbeat. "
        "Check the electrodes, or choose another lead with --channel."
    )


def _describe_beats(name: str, signal: Floats, found: Ints) -> Signature | None:
    """Return the signature of these beats, unless they are too unlike each other."""
    signal = _clean(signal[: found[-1] + RATE])
    positions = _centre(signal, found)
    interval = np.median(np.diff(found))
    beats = _cut_beats(signal, positions, interval)
    clean = _most_alike(beats)
    if np.median(correlate(beats[clean], beats[clean].mean(axis=0))) < _LEAST_LIKENESS:
        return None

    size = float(beats[clean].std(dtype=float))
    gain = 1.0 if _USUAL_SIZE / 20 < size < 20 * _USUAL_SIZE else _USUAL_SIZE / size
    frames = scatter(gain * signal, _WINDOW, highest=0.17)
    # Blank and disturbed stretches have no clean beat near them.
    centres = np.arange(len(frames)) * (_WINDOW // 2)
    near = np.abs(centres[:, None] - positions[clean]).min(axis=1) <= max(interval, _WINDOW)
    stored = (gain * beats[clean]).astype(np.float16)
    return Signature(name, stored, frames[near].astype(np.float16))


def _clean(signal: Floats) -> Floats:
    for mains in (50, 60):
        signal = filtfilt(*iirnotch(mains, 10, RATE), signal)
    return band_limit(signal, RATE, 0.5, 70, order=2)


def _centre(signal: Floats, found: Ints) -> Floats:
    """Align the beats on the centre of their slope's energy, whatever point the detector marks."""
    positions = align(signal, found.astype(float), _QRS_REACH, reach=10)
    offsets = np.arange(-_QRS_REACH, _QRS_REACH + 1.0)
    for _ in range(3):
        energy = np.gradient(np.median(cut(signal, positions, offsets), axis=0)) ** 2 + 1e-30
        positions = positions + energy @ offsets / energy.sum()
    return positions


def _cut_beats(signal: Floats, positions: Floats, interval: float) -> Floats:
    stretch = np.clip(interval / _USUAL_INTERVAL, 0.4, 2) ** _QT_EXPONENT
    after_qrs = np.maximum(BEAT_OFFSETS - _QRS_REACH, 0)
    beats = cut(signal, positions, BEAT_OFFSETS + (stretch - 1) * after_qrs)
    return beats - beats.mean(axis=1, keepdims=True)


def _most_alike(beats: Floats) -> Ints:
    """Return the beats that lie in the densest part of the cloud, in order of time."""
    remoteness = neighbour_distances(squared_distances(beats, beats), max(len(beats) // 4, 2))
    limit = max(2.5 * np.quantile(remoteness, 0.2), np.sort(remoteness)[_FEWEST_BEATS - 2])
    return np.flatnonzero(remoteness <= limit)
