"""Breathing, read from the way that it sways the shape of the usual heartbeats."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d
from scipy.signal import welch

from vpsvm.trainer.manifold.exploration.cycles import LEAD_IN, RATE, Cycles
from vpsvm.trainer.manifold.exploration.embedding import embed_cycles
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.progress import track

WAVE_RATE = 4
"""Samples a second of the respiration wave."""

_STRETCH_SECONDS = 120
_FEWEST_SECONDS = 30
_FEWEST_CYCLES = 30
_LONGEST_GAP_SECONDS = 4
_CANDIDATES = 8
_SLOWEST, _FASTEST = 5.5 / 60, 45 / 60
_PEAK_HERTZ = 0.03
_LEAST_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Respiration:
    """A wave that follows breathing. Its sign and size mean nothing."""

    rate: float
    """Breaths a minute: the median of `stretch_rates`."""
    seconds: Floats
    wave: Floats
    """At `seconds`, which skip the stretches that show no breathing."""
    stretch_seconds: Floats
    """The middle of each stretch of about two minutes that shows breathing."""
    stretch_rates: Floats


def derive_respiration(
    cycles: Cycles, printed_coordinate: Floats | None = None
) -> Respiration | None:
    """Return the breathing in these usual beats, or None unless a third of the time shows it.

    Each stretch is embedded alone, so that slow drift takes few coordinates, and the coordinate
    with the sharpest spectral peak is taken. The paper always takes `printed_coordinate`.
    """
    seconds = cycles.positions / RATE
    if len(cycles) < _FEWEST_CYCLES:
        return None
    count = max(round(np.ptp(seconds) / _STRETCH_SECONDS), 1)
    borders = np.searchsorted(seconds, np.linspace(seconds[0], seconds[-1], count + 1)[1:-1])
    stretches = [
        rows
        for rows in np.split(np.arange(len(cycles)), borders)
        if len(rows) >= _FEWEST_CYCLES and np.ptp(seconds[rows]) >= _FEWEST_SECONDS
    ]
    # Breathing turns the heart's axis, which shows best where the ECG is large.
    shapes = cycles.shapes[:, : 2 * LEAD_IN + 1]
    found = []
    for rows in track(stretches, "Looking for breathing"):
        if printed_coordinate is None:
            coordinates = embed_cycles(shapes[rows], neighbour=40)[:, :_CANDIDATES]
        else:
            coordinates = printed_coordinate[rows, None]
        grid, waves = _interpolate(seconds[rows], coordinates)
        nyquist = 0.5 / np.diff(seconds[rows]).mean()
        best, hertz, share = _sharpest_peak(waves, min(_FASTEST, 0.9 * nyquist))
        clear = printed_coordinate is not None or share >= _beyond_chance(nyquist, grid)
        if clear and hertz >= _SLOWEST:
            found.append((grid, _normalise(waves[:, best]), grid.mean(), 60 * hertz))
    if not found or 3 * len(found) < len(stretches):
        return None
    grids, pieces, middles, rates = zip(*found, strict=True)
    return Respiration(
        float(np.median(rates)),
        np.concatenate(grids),
        np.concatenate(pieces),
        np.array(middles),
        np.array(rates),
    )


def _interpolate(seconds: Floats, coordinates: Floats) -> tuple[Floats, Floats]:
    """Return a regular grid and the coordinates on it, without outliers, and level in gaps."""
    centred = coordinates - np.median(coordinates, axis=0)
    limit = 4 * np.median(np.abs(centred), axis=0)
    seconds, rows = np.unique(seconds, return_index=True)
    grid = np.arange(np.ceil(seconds[0] * WAVE_RATE), seconds[-1] * WAVE_RATE) / WAVE_RATE
    waves = CubicSpline(seconds, np.clip(centred[rows], -limit, limit))(grid)
    gaps = np.diff(seconds)[np.searchsorted(seconds[1:-1], grid)]
    waves[gaps > _LONGEST_GAP_SECONDS] = 0
    return grid, np.clip(waves, -limit, limit)


def _sharpest_peak(waves: Floats, highest: float) -> tuple[int, float, float]:
    """Return the best column, its peak in hertz, and the share of its power in that peak."""
    length = min(len(waves), 48 * WAVE_RATE)
    hertz, power = welch(waves, WAVE_RATE, nperseg=length, nfft=2048, detrend="linear", axis=0)
    power /= power.sum(axis=0) + 1e-300
    width = 2 * round(_PEAK_HERTZ / hertz[1]) + 1
    shares = width * uniform_filter1d(power, width, axis=0)
    shares[(hertz < _SLOWEST) | (hertz > highest)] = 0
    row, column = np.unravel_index(shares.argmax(), shares.shape)
    near = np.abs(hertz - hertz[row]) <= _PEAK_HERTZ
    return int(column), float(hertz[near][power[near, column].argmax()]), float(shares[row, column])


def _beyond_chance(nyquist: float, grid: Floats) -> float:
    """Return a share of power that the sharpest peak of mere noise seldom reaches."""
    even_share, independent_bins = 2 * _PEAK_HERTZ / nyquist, 2 * _PEAK_HERTZ * np.ptp(grid)
    return max(even_share * (1 + 7 / np.sqrt(independent_bins)), _LEAST_SHARE)


def _normalise(wave: Floats) -> Floats:
    """Remove the running mean and divide by the running deviation, over about five seconds."""
    centred = wave - uniform_filter1d(wave, 21)
    return centred / np.sqrt(np.maximum(uniform_filter1d(centred**2, 21), 0) + 1e-30)
