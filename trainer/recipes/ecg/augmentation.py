"""Makes one person's annotated ECG stand in for other people, leads, rhythms and electrodes."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.simulation.noise import electrode_motion, muscle, wander
from vpsvm.trainer.support.arrays import Bools, Floats, Ints, Texts

EXCERPT_SECONDS = 150
_BEAT_ONSET_SECONDS = 0.22
_SHORTEST_INTERVAL_SECONDS = 0.34
_MOVED_SHARE = 0.15
_KNOTS_HZ = (0.5, 3, 8, 18, 40)


def vary(
    recording: Recording, early_label: str, rng: np.random.Generator
) -> tuple[Recording, Ints]:
    """Return a disturbed excerpt of a recording whose events are its classified beats, and the
    index in those events of each of its beats.

    Normal beats that are made premature take `early_label`. The result claims another rate,
    which stretches it in time.
    """
    signal, beats, indices = _excerpt(recording, rng)
    rate = recording.rate
    # Beats are reshaped and moved as slopes, so that the pieces always join up.
    slopes = np.nan_to_num(np.diff(signal, prepend=signal[0]), posinf=0, neginf=0)
    onsets = beats.samples[1:] - np.minimum(
        round(_BEAT_ONSET_SECONDS * rate), np.diff(beats.samples) // 3
    )
    owner = np.repeat(np.arange(len(beats)), np.diff(onsets, prepend=0, append=len(signal)))
    if rng.random() < 0.75:
        slopes = _change_lead(slopes, (beats.labels == "V")[owner], rate, rng)
    if rng.random() < _MOVED_SHARE:
        # The wearer turns over, or the gain changes.
        moved = np.searchsorted(np.sort(rng.integers(len(beats), size=2)), owner) == 1
        other = _change_lead(slopes, (beats.labels == "V")[owner], rate, rng)
        slopes = np.where(moved, other * rng.lognormal(sigma=0.5), slopes)
    shifts, labels = _change_rhythm(beats, early_label, rate, rng)
    signal = np.cumsum(np.bincount(np.maximum(np.arange(len(slopes)) + shifts[owner], 0), slopes))
    signal -= uniform_filter1d(signal, round(2 * rate))
    signal += signal.std() * _noise(len(signal), rate, rng)
    varied = replace(
        recording,
        signal=signal[:, None],
        rate=rate * np.exp(rng.uniform(-0.2, 0.2)),
        events=Events(beats.samples + shifts, labels),
    )
    return varied, indices


def _excerpt(recording: Recording, rng: np.random.Generator) -> tuple[Floats, Events, Ints]:
    """Cut a stretch about some beat, as often as not an ectopic one."""
    beats = recording.events
    assert beats is not None
    ectopic = beats.samples[np.isin(beats.labels, ("S", "V"))]
    centre = rng.choice(ectopic if len(ectopic) and rng.random() < 0.5 else beats.samples)
    length = round(EXCERPT_SECONDS * recording.rate)
    start = max(min(centre - length // 2, len(recording) - length), 0)
    inside = (beats.samples >= start) & (beats.samples < start + length)
    excerpt = Events(beats.samples[inside] - start, beats.labels[inside])
    return recording.signal[start : start + length, 0], excerpt, np.flatnonzero(inside)


def _change_lead(
    slopes: Floats, ventricular: Bools, rate: float, rng: np.random.Generator
) -> Floats:
    """Filter at random. Ventricular beats spread along another axis, so they change apart."""
    size = fft.next_fast_len(len(slopes), real=True)
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / rate), _KNOTS_HZ[0]))

    def response(spread: float) -> Floats:
        gain = rng.normal(0, spread, len(_KNOTS_HZ))
        phase = rng.uniform(-np.pi, np.pi) + np.cumsum(rng.normal(0, spread, len(_KNOTS_HZ)))
        return np.exp(np.interp(octaves, np.log2(_KNOTS_HZ), gain + 1j * phase))

    spectrum = fft.rfft(slopes, size) * response(0.4)
    normal = fft.irfft(spectrum, size)[: len(slopes)]
    ectopic = fft.irfft(spectrum * response(0.2) * rng.lognormal(sigma=0.4), size)[: len(slopes)]
    return np.where(ventricular, ectopic, normal)


def _change_rhythm(
    beats: Events, early_label: str, rate: float, rng: np.random.Generator
) -> tuple[Ints, Texts]:
    """Return a shift and a label for each beat: for atrial ectopy, fibrillation or no change."""
    intervals = np.diff(beats.samples)
    stretch = np.ones(len(intervals))
    early = np.zeros(len(intervals), dtype=bool)
    kind = rng.random()
    if kind < 0.35:
        chosen = rng.random(len(intervals)) < rng.uniform(0.03, 0.25)
        early = chosen & (beats.labels[:-1] == "N") & (beats.labels[1:] == "N")
        stretch[1:][early[:-1]] = rng.uniform(1.0, 1.3)
        stretch[early] = rng.uniform(0.5, 0.82, early.sum())
    elif kind < 0.5:
        stretch = rng.lognormal(-0.1, 0.22, len(intervals))
    shortest = np.minimum(intervals, _SHORTEST_INTERVAL_SECONDS * rate)
    changes = np.maximum(intervals * stretch, shortest).astype(np.int64) - intervals
    labels = np.where(np.append(False, early), early_label, beats.labels)
    return np.cumsum(np.append(0, changes)), labels


def _noise(length: int, rate: float, rng: np.random.Generator) -> Floats:
    """Return a mixture that is usually slight, and at times as strong as the signal."""
    levels = {wander: 0.3, muscle: 0.1, electrode_motion: 0.2}
    return sum(
        (rng.exponential(level) * noise(length, rate, rng) for noise, level in levels.items()),
        start=np.zeros(length),
    )
