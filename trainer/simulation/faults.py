"""Simulated sensor faults, and the physical impacts that are most like them.

Sizes are relative to the recording and times are in samples, so any sensor will do.
"""

from dataclasses import replace

import numpy as np
from scipy.signal import find_peaks

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

FAULT = "fault"

SLOT = 256
"""Each stretch of this many samples gets at most one impact, and one fault or a pair."""
_MARGIN = 72
_PLACES = {"anywhere": 0.5, "on a peak": 0.15, "on an impact": 0.15, "beside an impact": 0.2}
_PAIRED_SHARE = 0.1
_BLUNT_SHARE = 0.3


def inject_faults(
    recording: Recording,
    rng: np.random.Generator,
    *,
    share: float = 0.5,
    sizes: tuple[float, float] = (0.5, 20.0),
) -> Recording:
    """Return a one-channel recording with faults and ringing impacts added; events mark the faults.

    A fault is one to three samples wide, and of either sign. On top of an impact it is 1 to 4 times
    as high as that, and beside one, 0.3 to 2 times. Some come in pairs, as from a loose contact.

    Parameters
    ----------
    recording : Recording, signal of shape (samples, 1), in any unit
        A clean one of at least 256 samples. Its own events are dropped.
    rng : numpy.random.Generator
        Draws every place, size and shape.
    share : float, 0 to 1
        The share of the stretches of 256 samples that get a fault, and of the others that get an
        impact.
    sizes : (float, float), times the signal's amplitude
        The least and the greatest height of a fault or impact. The amplitude is the standard
        deviation, or four mean steps if that is more.
    """
    require(
        len(recording) >= SLOT,
        f"{recording.name} has {len(recording)} samples; injecting faults needs {SLOT}.",
    )
    clean = recording.signal[:, 0].astype(np.float64)
    signal, amplitude, faults = clean.copy(), amplitude_of(clean), []
    for slot in range(0, len(clean) - SLOT + 1, SLOT):
        place = rng.choice(list(_PLACES), p=list(_PLACES.values())) if rng.random() < share else ""
        at, onset = slot + rng.integers(_MARGIN, SLOT - _MARGIN, 2)
        height, impact_height = amplitude * _log_uniform(rng, *sizes, 2)
        if place in ("on an impact", "beside an impact") or (not place and rng.random() < share):
            impact, decay = _impact(rng)
            _add(signal, onset, impact_height * impact)
            if place == "on an impact":
                at = onset + min(rng.integers(0, round(decay) + 1), _MARGIN - 8)
                height = impact_height * rng.uniform(1, 4)
            elif place:
                after = round(rng.uniform(2, 4) * decay)
                early = after >= _MARGIN - 8 or rng.random() < 0.5
                at = onset + (-rng.integers(8, _MARGIN - 8) if early else after)
                height = impact_height * rng.uniform(0.3, 2)
        elif place == "on a peak":
            stretch = clean[slot : slot + SLOT]
            at = slot + _highest_peak(np.abs(stretch - np.median(stretch)), at - slot)
        starts = [at] if place else []
        if place == "anywhere" and rng.random() < _PAIRED_SHARE:
            starts.append(at + rng.integers(10, _MARGIN - 8))
        for start in starts:
            if np.isfinite(clean[start : start + 3]).all():
                fault = _fault(rng)
                _add(signal, start, height * fault)
                faults.append(start + np.abs(fault).argmax())
    events = Events(np.array(faults, dtype=np.int64), np.full(len(faults), FAULT))
    return replace(recording, signal=signal[:, None], events=events)


def amplitude_of(signal: Floats) -> float:
    """Return the standard deviation, or more in a signal so rough that this would not stand out."""
    known = signal[np.isfinite(signal)]
    if len(known) < 2:
        return 1.0
    return float(max(known.std(), 4 * np.abs(np.diff(known)).mean())) or 1.0


def _fault(rng: np.random.Generator) -> Floats:
    """Return a flat or uneven pulse of height 1."""
    width = rng.integers(1, 4)
    shape = np.ones(width) if rng.random() < 0.5 else rng.uniform(0.4, 1, width)
    return rng.choice([-1, 1]) * shape / shape.max()


def _impact(rng: np.random.Generator) -> tuple[Floats, float]:
    """Return one to three decaying modes of height 1 in all, and the decay time of the first.

    Half of the impacts begin with a jump, as after a blow between two samples. A blunt impact also
    shows the blow itself, a half sine that is wider than any fault, and may hardly ring.
    """
    modes = int(rng.integers(1, 4))
    # Cycles a sample: every octave gets its share, but the fast ones, most like faults, get more.
    frequencies = np.where(
        rng.random(modes) < 0.5, _log_uniform(rng, 0.01, 0.48, modes), rng.uniform(0.1, 0.48, modes)
    )
    decays = np.maximum(_log_uniform(rng, 3, 60, modes), 0.5 / frequencies)
    phases = rng.uniform(0, 2 * np.pi, modes) * (rng.random() < 0.5)
    gains = np.append(1, rng.uniform(0.1, 1, modes - 1))
    t = np.arange(round(8 * decays.max()))[:, None] + rng.random()
    ringing = (np.exp(-t / decays) * np.sin(2 * np.pi * frequencies * t + phases)) @ gains
    if rng.random() < _BLUNT_SHARE:
        contact, loudness = _log_uniform(rng, 7, 24, 1), _log_uniform(rng, 0.05, 1, 1)
        blow = np.sin(np.pi * np.minimum(t[:, 0] / contact, 1))
        ringing = blow + loudness * ringing / np.abs(ringing).max()
    return rng.choice([-1, 1]) * ringing / np.abs(ringing).max(), float(decays[0])


def _highest_peak(magnitudes: Floats, otherwise: int) -> int:
    peaks = find_peaks(magnitudes[8:-8])[0] + 8
    return int(peaks[magnitudes[peaks].argmax()]) if len(peaks) else otherwise


def _log_uniform(rng: np.random.Generator, low: float, high: float, count: int) -> Floats:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def _add(signal: Floats, start: int, shape: Floats) -> None:
    part = signal[start : start + len(shape)]
    part += shape[: len(part)]
