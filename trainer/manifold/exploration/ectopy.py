"""Finds ventricular ectopic beats without labels.

Beats that lie close in the diffusion map form a family, and share their evidence: one beat can be
early or noisy by chance, but a whole family is not.
"""

import numpy as np
from scipy.ndimage import median_filter

from vpsvm.trainer.manifold.diffusion import neighbour_distances
from vpsvm.trainer.manifold.exploration.cycles import ECG_LANDMARK, LEAD_IN, Cycles
from vpsvm.trainer.manifold.waveforms import correlate, standardise
from vpsvm.trainer.support.arrays import Bools, Floats, Ints
from vpsvm.trainer.support.distances import squared_distances

# A logistic regression on the columns of `evidence`, over DS1 of the MIT-BIH Arrhythmia Database.
# `python -m benchmarks.explore fit` derives it.
WEIGHTS = {
    "oddness": 0.61,
    "slight oddness": 6.15,
    "onset": -6.31,
    "pause": 11.91,
    "lost P wave": 6.34,
    "QRS width": 2.78,
    "opposed T wave": 3.68,
    "interval": -6.03,
    "noise": -0.35,
}
BIAS = -5.81

_FAMILY = 13
_QRS = slice(ECG_LANDMARK - LEAD_IN, ECG_LANDMARK + 21)
_QRS_AND_T = slice(ECG_LANDMARK - LEAD_IN, ECG_LANDMARK + 70)
_WIDE_QRS = slice(ECG_LANDMARK - 22, ECG_LANDMARK + 28)
_T_WAVE = slice(ECG_LANDMARK + 30, ECG_LANDMARK + 70)
_BASELINE = slice(0, ECG_LANDMARK - 20)
_BEFORE_QRS = slice(0, ECG_LANDMARK - 8)
_SAME_SHAPE = 0.85
_TEMPLATE_BEATS = 128
_KIN = 0.65
_TINY = 1e-20


def score_beats(beats: Cycles, coordinates: Floats) -> Floats:
    """Return each beat's log odds of being ventricular."""
    return evidence(beats, coordinates) @ np.array(list(WEIGHTS.values())) + BIAS


def split_by_sign(coordinates: Floats) -> Floats:
    """The paper's rule: the top singular vector, positive on the side with fewer beats."""
    top = np.linalg.svd(coordinates, full_matrices=False)[0][:, 0]
    return top if np.mean(top > 0) <= 0.5 else -top


def find_early(pulses: Cycles) -> Bools:
    """Return which pulses come early and are followed by a pause."""
    before, after = pulses.intervals()
    usual = median_filter((before + after) / 2, 17, mode="mirror")
    return (before < 0.85 * usual) & (after > 1.1 * usual)


def evidence(beats: Cycles, coordinates: Floats) -> Floats:
    """Return a column for each of `WEIGHTS`. All but the last two are shared within a family."""
    size = min(_FAMILY, max(len(beats) // 8, 2))
    families = np.argpartition(squared_distances(coordinates, coordinates), size - 1)[:, :size]
    on_time = _on_time(beats, families)
    usual, templates = _usual_beats(beats.waves, on_time)
    overall = np.median(beats.waves[usual], axis=0)
    oddness = np.minimum(_difference(beats.waves, templates), _difference(beats.waves, overall))

    # A rare shape has too few relatives, and must not be averaged with usual beats.
    kin = oddness[families] >= _KIN * oddness[:, None]
    families = np.where(kin, families, np.arange(len(beats))[:, None])
    shape = np.log(oddness + 0.1)[families].mean(axis=1)
    odd = shape > np.log(np.quantile(oddness[on_time], 0.75) + 0.1) + 0.45
    usual = _or_all(usual & ~odd)

    before, after = beats.intervals()
    expected = _carry(before, usual)
    first, last = _runs(odd)
    # Inside a run the rhythm says little: its onset and the pause after it speak for all.
    onset = np.clip(np.log(np.minimum(before, before[first]) / expected), -0.3, 0.05)
    pause = np.clip(np.log(np.maximum(after, after[last]) / expected), -0.1, 0.3)
    family_waves = beats.waves[families].mean(axis=1)
    p_wave = _p_wave_likeness(family_waves[:, _BEFORE_QRS], templates)
    columns = {
        "oddness": shape,
        "slight oddness": np.minimum(shape, -0.7),
        "onset": onset[families].mean(axis=1),
        "pause": pause[families].mean(axis=1),
        "lost P wave": np.clip(np.median(p_wave[usual]) - p_wave, 0, 0.5),
        "QRS width": _log_width(family_waves[:, _WIDE_QRS]),
        "opposed T wave": _discordance(family_waves),
        "interval": np.clip(np.log(before / expected), -0.25, 0.05),
        "noise": np.log(_ratio(beats.waves[:, _BASELINE], beats.waves[:, _QRS]) + 0.1),
    }
    return np.column_stack([columns[name] for name in WEIGHTS])


def _on_time(beats: Cycles, families: Ints) -> Bools:
    """Return the beats that are not early, nor of a family that is early or runs fast."""
    before, after = beats.intervals()
    paces = (median_filter((before + after) / 2, size, mode="mirror") for size in (17, 601))
    early, fast = (np.clip(np.log(before / pace), -0.4, 0.1) for pace in paces)
    steady = (early[families].mean(axis=1) > -0.08) & (fast[families].mean(axis=1) > -0.12)
    return _or_all(steady & (early > -0.1))


def _usual_beats(waves: Floats, on_time: Bools) -> tuple[Bools, Floats]:
    """Return the beats of the commonest shape that comes on time, and that shape as it drifts."""
    qrs = waves[:, _QRS]
    sample = standardise(qrs[on_time][:: 1 + on_time.sum() // 600])
    crowded = neighbour_distances(squared_distances(sample, sample), len(sample) // 3).argmin()
    likeness = correlate(qrs, sample[crowded])
    usual = on_time & (likeness >= np.minimum(_SAME_SHAPE, np.median(likeness[on_time])))
    usual |= on_time & (correlate(qrs, _running_median(waves, usual)[:, _QRS]) > _SAME_SHAPE)
    return usual, _running_median(waves, usual)


def _running_median(waves: Floats, chosen: Bools) -> Floats:
    """Return, for each beat, the median of the chosen beats nearest in time."""
    rows, step = np.flatnonzero(chosen), _TEMPLATE_BEATS // 4
    middles = np.searchsorted(rows, np.arange(0, len(waves), step) + step // 2)
    starts = np.clip(middles - _TEMPLATE_BEATS // 2, 0, max(len(rows) - _TEMPLATE_BEATS, 0))
    medians = [np.median(waves[rows[start : start + _TEMPLATE_BEATS]], axis=0) for start in starts]
    return np.repeat(medians, step, axis=0)[: len(waves)]


def _difference(waves: Floats, templates: Floats) -> Floats:
    return _ratio((waves - templates)[:, _QRS_AND_T], templates[..., _QRS_AND_T])


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.linalg.norm(above, axis=-1) / (np.linalg.norm(below, axis=-1) + _TINY)


def _log_width(complexes: Floats) -> Floats:
    """Measure width as size over slope, which needs no onset or offset."""
    centred = complexes - complexes.mean(axis=1, keepdims=True)
    return np.log(_ratio(centred, np.diff(complexes)) + _TINY)


def _discordance(waves: Floats) -> Floats:
    """Return up to 1 where a large T wave points away from the QRS complex, as a V beat's does."""
    opposed = -np.sign(waves[:, _QRS].sum(axis=1)) * waves[:, _T_WAVE].sum(axis=1)
    return np.clip(opposed / (5 * np.linalg.norm(waves[:, _QRS_AND_T], axis=1) + _TINY), -1, 1)


def _p_wave_likeness(lead_ins: Floats, templates: Floats) -> Floats:
    """Return 1 where the slopes before a QRS complex are the template's, within 30 ms of shift."""
    slopes, expected = (
        rows[:, 4:] - rows[:, :-4] for rows in (lead_ins, templates[:, _BEFORE_QRS])
    )
    expected = expected[:, None, 6:30]
    shifted = np.lib.stride_tricks.sliding_window_view(slopes, 24, axis=1)[:, :13:2]
    energy = np.sum(shifted**2 + expected**2, axis=2) + 1e-30
    return np.max(2 * np.sum(shifted * expected, axis=2) / energy, axis=1)


def _carry(values: Floats, known: Bools) -> Floats:
    """Return the running median of the known values, carried across the others."""
    medians = median_filter(values[known], 21, mode="mirror")
    return np.interp(np.arange(len(values)), np.flatnonzero(known), medians)


def _runs(odd: Bools) -> tuple[Ints, Ints]:
    """Return the first and the last beat of the run of odd beats that each beat is in."""
    run = np.cumsum(~np.append(False, odd[1:] & odd[:-1]))
    return np.searchsorted(run, run), np.searchsorted(run, run, side="right") - 1


def _or_all(chosen: Bools) -> Bools:
    return chosen if chosen.sum() >= 3 else np.ones_like(chosen)
