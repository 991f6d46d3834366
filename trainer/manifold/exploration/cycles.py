"""Finds and cuts the cycles of an ECG or a pulse wave, prepared as Lin, Malik and Wu do."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import median_filter, percentile_filter
from scipy.signal import find_peaks

from vpsvm.trainer.data.channels import is_ecg_lead
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.waveforms import (
    align,
    band_limit,
    cut,
    detect_beats,
    magnitude,
    single_channel,
    standardise,
    vertex,
)
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.support.progress import log

SignalKind = Literal["ecg", "abp", "ppg"]

RATE = 200
LEAD_IN = 16
"""Samples of a cycle before its landmark: 80 ms."""
ECG_LANDMARK = 50
"""The landmark's place in `Cycles.waves` of an ECG, which begin early enough for the P wave."""

_ECG_TAIL = 80
_PULSE_NAMES: dict[SignalKind, re.Pattern[str]] = {
    "ppg": re.compile(r"ppg|pleth|bvp|pulse", re.IGNORECASE),
    "abp": re.compile(r"\b(abp|art|a-?line|i?bp|pap)(\b|[\d_])|pressure|mmhg", re.IGNORECASE),
}
_MOST_HUMPS = 3


@dataclass(frozen=True, eq=False)
class Cycles:
    """The cycles of one channel, in order of time, at `RATE` samples a second."""

    positions: Floats
    """Each landmark, to a fraction of a sample: the QRS complex, or a pulse's steepest rise."""
    waves: Floats
    """One cycle a row."""
    landmark: int
    """The column of `waves` at the landmark."""

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def shapes(self) -> Floats:
        """The part of each wave that is embedded."""
        return self.waves[:, self.landmark - LEAD_IN :]

    def take(self, rows: Ints | Bools) -> "Cycles":
        """Return the chosen cycles."""
        return Cycles(self.positions[rows], self.waves[rows], self.landmark)

    def intervals(self) -> tuple[Floats, Floats]:
        """Return the samples since the previous cycle, and until the next."""
        gaps = np.maximum(np.diff(self.positions), 1)
        usual = np.median(gaps)
        return np.append(usual, gaps), np.append(gaps, usual)


NO_CYCLES = Cycles(np.zeros(0), np.zeros((0, LEAD_IN + 1), np.float32), LEAD_IN)


def guess_kind(recording: Recording) -> SignalKind:
    """Tell a pulse wave by its channel's name or unit. Anything else is taken for an ECG."""
    name = recording.channels[0]
    words = f"{name} {recording.units[0]}"
    for kind, names in _PULSE_NAMES.items():
        if names.search(words):
            return kind
    if not (name.isdecimal() or is_ecg_lead(name)):
        log.warning(
            f"{name} is not the name of an ECG lead, but is read as one. Of another signal the "
            "findings mean nothing: choose with --channel, or confirm with --signal."
        )
    return "ecg"


def find_cycles(recording: Recording, kind: SignalKind, as_printed: bool = False) -> Cycles:
    """Return the cycles that no long gap touches. A flat signal has none."""
    signal, missing = single_channel(recording, RATE)
    # Resampling leaves rounding errors on a constant, which must not pass for cycles.
    if len(signal) < 2 * RATE or missing.all() or np.ptp(signal) <= 1e-6 * magnitude(recording):
        return NO_CYCLES
    if kind == "ecg":
        cycles = _heartbeats(signal, missing, as_printed)
    else:
        cycles = _pulses(band_limit(signal, RATE, None, 20 if kind == "abp" else 10, 3), as_printed)
    starts = cycles.positions - cycles.landmark
    gaps = np.searchsorted(np.flatnonzero(missing), [starts, starts + cycles.waves.shape[1]])
    return cycles.take(gaps[0] == gaps[1])


def _heartbeats(signal: Floats, missing: Bools, as_printed: bool) -> Cycles:
    positions: Floats = detect_beats(signal, missing, RATE).astype(float)
    signal = band_limit(signal, RATE, None, 40, order=3)
    signal -= median_filter(median_filter(signal, RATE // 5 + 1), 3 * RATE // 5 + 1)
    if len(positions) and not as_printed:
        positions = align(signal, positions, LEAD_IN, reach=6)
    waves = cut(signal, positions, np.arange(-ECG_LANDMARK, _ECG_TAIL + 1.0))
    return Cycles(positions, waves, ECG_LANDMARK)


def _pulses(signal: Floats, as_printed: bool) -> Cycles:
    signal = signal - median_filter(signal, 2 * RATE + 1)
    positions = _upstrokes(signal)
    if len(positions) < 2:
        return NO_CYCLES
    # The shortest interval, which the paper takes, may be that of one false or early pulse.
    length = min(float(np.quantile(np.diff(positions), 0 if as_printed else 0.1)), 2 * RATE)
    waves = cut(signal, positions, np.arange(-LEAD_IN, length - LEAD_IN))

    humps, _ = find_peaks(signal, prominence=0.1 * np.median(np.ptp(waves, axis=1)), wlen=RATE)
    bounds = np.append(positions, positions[-1] + length)
    whole = (positions >= LEAD_IN) & (positions + length - LEAD_IN < len(signal))
    clean = whole & (np.diff(np.searchsorted(humps, bounds)) <= _MOST_HUMPS)
    return Cycles(positions, standardise(waves), LEAD_IN).take(clean)


def _upstrokes(signal: Floats) -> Floats:
    """Return where each pulse rises fastest, passing over the gentler dicrotic wave."""
    slope = np.gradient(band_limit(signal, RATE, None, 8, order=2))
    steep = percentile_filter(slope, 97, 5 * RATE + 1)
    floor = 0.05 * np.quantile(steep, 0.9)  # Keeps a blank stretch blank.
    peaks, _ = find_peaks(slope, height=np.maximum(0.45 * steep, floor), distance=RATE // 4)
    return peaks + vertex(slope[peaks - 1], slope[peaks], slope[peaks + 1])
