"""Turns the frames of a clip, however many, into a window of one length."""

import numpy as np

from vpsvm.trainer.recipes.clips.frames import Levels
from vpsvm.trainer.recipes.constants import Constants, constant
from vpsvm.trainer.support.arrays import Ints
from vpsvm.trainer.svm.views.spectrum.levels import level

MAX_STEPS = 128


class Stretch(Constants):
    """Loud frames take more of the window, so it matters little where a clip is cut."""

    FULL_WEIGHT = constant(32, "of the loudest frame; with 2,048 frames the sum fits 16 bits")
    HALVING = constant(8 * Levels.OCTAVE // 3, "a frame 8 dB fainter has half the weight")
    HALVINGS = constant(3, "and no more, so that pauses within a clip still show")
    RANGE = constant(20 * Levels.OCTAVE, "60 dB under the clip's peak, a band holds only noise")
    COLOUR_SHARE = constant(2, "half of a band's mean is taken off: it tells of the sensor too")


def stretched(values: Ints, loudness: Ints, waveforms: int, steps: int) -> Ints:
    """Return each column of `values` in `steps` means, one after another, then two more levels.

    Those are the clip's duration and its peak. Columns from `waveforms` on are levels too, and are
    measured against that peak. With a waveform all frames weigh alike, or a jolt would crowd out
    the slow motion round it.
    """
    peak, values = loudness.max(), values.astype(np.int64)
    values[:, waveforms:] = np.clip(values[:, waveforms:] - peak, -Stretch.RANGE, Stretch.RANGE)
    ends = np.cumsum(np.ones_like(loudness) if waveforms else _weights(peak - loudness))
    total, starts = ends[-1], np.append(0, ends[:-1])
    # Time counts in weights times `steps`, so that every step and every frame is whole.
    bounds = np.clip(total * np.arange(steps + 1)[:, None], starts * steps, ends * steps)
    window = _quotient(np.diff(bounds, axis=0) @ values, total)
    levels = window[:, waveforms:]
    levels -= _quotient(levels.sum(axis=0), steps * Stretch.COLOUR_SHARE)
    return np.append(window.T, [level(np.array(len(values))), peak])


def _weights(depths: Ints) -> Ints:
    halvings, rest = np.divmod(
        np.minimum(depths, Stretch.HALVINGS * Stretch.HALVING), Stretch.HALVING
    )
    return Stretch.FULL_WEIGHT - rest * (Stretch.FULL_WEIGHT // 2) // Stretch.HALVING >> halvings


def _quotient(values: Ints, divisor: int) -> Ints:
    """Divide as C does, towards zero."""
    return np.sign(values) * (np.abs(values) // divisor)
