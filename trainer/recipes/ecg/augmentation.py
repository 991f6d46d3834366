"""Makes one person's annotated ECG stand in for other people, leads, rhythms and electrodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from vpsvm.trainer.data.recording import Events, Recording
from vpsvm.trainer.simulation.noise import (
    Noise,
    electrode_motion,
    muscle,
    noise_level,
    qrs_level,
    wander,
)
from vpsvm.trainer.support.arrays import Bools, Floats, Ints, Texts

EXCERPT_SECONDS = (30, 100, 100, 100)
"""The short ones are about a beat that comes before the wearer is well known."""
SIMULATED_NOISES = (*(electrode_motion,) * 3, muscle, wander)
"""One is drawn for each noisy excerpt."""

_BEAT_ONSET_SECONDS = 0.26
_QRS_ONSET_SECONDS = 0.06
_SHORTEST_INTERVAL_SECONDS = 0.34
_VENTRICULAR_BEAT_SECONDS = (-0.125, 0.46)
_KNOTS_HZ = (0.5, 3, 8, 18, 40)
_NOISE_DECIBELS = (-8, 20)


@dataclass(frozen=True, eq=False)
class _Excerpt:
    """Beats are reshaped and moved as slopes, so that the pieces always join up."""

    slopes: Floats
    rate: float
    samples: Ints
    labels: Texts
    origins: Ints
    """The index of each beat in the recording's events."""

    @property
    def owners(self) -> Ints:
        """The beat that each sample belongs to."""
        lead = np.minimum(round(_BEAT_ONSET_SECONDS * self.rate), np.diff(self.samples) // 3)
        lengths = np.diff(self.samples[1:] - lead, prepend=0, append=len(self.slopes))
        return np.repeat(np.arange(len(self.samples)), lengths)

    @property
    def lags(self) -> Floats:
        """The seconds from that beat to each sample."""
        return (np.arange(len(self.slopes)) - self.samples[self.owners]) / self.rate

    @property
    def level(self) -> float:
        """The size of its normal beats, against which noise is scaled."""
        normal = self.samples[self.labels != "V"]
        return qrs_level(np.cumsum(self.slopes), normal if len(normal) else self.samples, self.rate)


def vary(
    recording: Recording, noises: Sequence[Noise], rng: np.random.Generator
) -> tuple[Recording, Ints]:
    """Return a disturbed excerpt of a recording whose events are its classified beats, and the
    index in those events of each of its beats.

    Normal beats that are made premature become S. The result claims another rate, which
    stretches it in time.
    """
    excerpt = _cut(recording, rng)
    if rng.random() < 0.15:
        excerpt = _with_ventricular_run(excerpt, rng)
    stretch, excerpt = _with_atrial_rhythm(excerpt, rng)
    for chance, change in (
        (0.1, _with_tall_t_waves),
        (0.35, _with_aberrant_beats),
        (0.6, _in_another_lead),
        (0.15, _after_turning_over),
    ):
        if rng.random() < chance:
            excerpt = replace(excerpt, slopes=change(excerpt, rng))
    excerpt = _retimed(excerpt, stretch)

    signal = np.cumsum(excerpt.slopes)
    signal -= uniform_filter1d(signal, round(2 * excerpt.rate))
    signal += excerpt.level * _noise(len(signal), excerpt.rate, noises, rng)
    varied = replace(
        recording,
        signal=signal[:, None],
        rate=excerpt.rate * np.exp(rng.uniform(-0.2, 0.2)),
        events=Events(excerpt.samples, excerpt.labels),
    )
    return varied, excerpt.origins


def _cut(recording: Recording, rng: np.random.Generator) -> _Excerpt:
    """Cut a stretch about some beat, as often as not an ectopic one."""
    beats = recording.events
    assert beats is not None
    ectopic = beats.samples[np.isin(beats.labels, ("S", "V"))]
    centre = rng.choice(ectopic if len(ectopic) and rng.random() < 0.5 else beats.samples)
    length = round(rng.choice(EXCERPT_SECONDS) * recording.rate)
    start = max(min(centre - round(rng.uniform(0.1, 0.9) * length), len(recording) - length), 0)
    inside = np.flatnonzero((beats.samples >= start) & (beats.samples < start + length))
    signal = recording.signal[start : start + length, 0].astype(np.float64)
    slopes = np.nan_to_num(np.diff(signal, prepend=signal[0]), posinf=0, neginf=0)
    return _Excerpt(
        slopes, recording.rate, beats.samples[inside] - start, beats.labels[inside], inside
    )


def _with_ventricular_run(excerpt: _Excerpt, rng: np.random.Generator) -> _Excerpt:
    """End the excerpt with one of its V beats, repeated at 65 to 190 beats a minute."""
    rate, samples = excerpt.rate, excerpt.samples
    first, last = (round(seconds * rate) for seconds in _VENTRICULAR_BEAT_SECONDS)
    is_clear = np.diff(samples, append=0) > last - first
    choices = np.flatnonzero((excerpt.labels == "V") & is_clear & (samples > -first))
    if not len(choices):
        return excerpt
    chosen, count = rng.choice(choices), rng.integers(10, 60)
    beat = excerpt.slopes[samples[chosen] + first : samples[chosen] + last]
    intervals = rng.uniform(0.32, 0.92) * rate * rng.lognormal(0, 0.02, count)
    kept = max(np.flatnonzero(is_clear)[-1], chosen) + 1
    run = samples[kept - 1] + np.cumsum(intervals).astype(np.int64)
    slopes = np.zeros(run[-1] + round(rate))
    slopes[: samples[kept - 1] + last] = excerpt.slopes[: samples[kept - 1] + last]
    for sample in run:
        slopes[sample + first : sample + last] += (beat - beat.mean()) * rng.lognormal(0, 0.06)
    order = np.append(np.arange(kept), np.full(count, chosen))
    samples = np.append(samples[:kept], run)
    return _Excerpt(slopes, rate, samples, excerpt.labels[order], excerpt.origins[order])


def _with_atrial_rhythm(excerpt: _Excerpt, rng: np.random.Generator) -> tuple[Floats, _Excerpt]:
    """Return a factor for each interval, and the excerpt with the P waves and labels to match."""
    labels, count = excerpt.labels, len(excerpt.samples) - 1
    stretch: Floats = np.ones(count)
    p_gains, kind = np.ones(count + 1), rng.random()
    if kind < 0.3 and count:
        stretch, early = _atrial_ectopy(excerpt, rng)
        labels = np.where(np.append(False, early), "S", labels)
        p_gains[1:][early] = rng.uniform(-1, 1)
    elif kind < 0.45:  # Fibrillation, whose beats annotators call normal.
        stretch, p_gains = rng.lognormal(-0.1, 0.22, count), rng.normal(0, 0.3, count + 1)
        labels = np.where(labels == "S", "N", labels)
    elif kind < 0.52:  # A block, whose end is no ectopy.
        stretch[slice(*np.sort(rng.integers(count + 1, size=2)))] = rng.uniform(1.4, 2.1)

    owners, lags = excerpt.owners, excerpt.lags
    in_p = (lags > -_BEAT_ONSET_SECONDS) & (lags < -_QRS_ONSET_SECONDS) & (labels != "V")[owners]
    sums, sizes = (np.bincount(owners, each, count + 1) for each in (excerpt.slopes * in_p, in_p))
    drift = (sums / np.maximum(sizes, 1))[owners]
    slopes = np.where(in_p, drift + (excerpt.slopes - drift) * p_gains[owners], excerpt.slopes)
    return stretch, replace(excerpt, slopes=slopes, labels=labels)


def _atrial_ectopy(excerpt: _Excerpt, rng: np.random.Generator) -> tuple[Floats, Bools]:
    """Return a factor for each interval and which are early: singly, in runs, or to the end."""
    intervals, in_runs = np.maximum(np.diff(excerpt.samples), 1), rng.random() < 0.5
    count, is_sustained = len(intervals), in_runs and rng.random() < 0.4
    early = np.zeros(count, dtype=bool)
    if is_sustained:
        early[rng.integers(count // 4, count // 2 + 1) :] = True
    else:
        ending = rng.uniform(0.15, 0.6) if in_runs else 1
        for start in np.flatnonzero(
            rng.random(count) < rng.uniform(0.02, 0.4 if in_runs else 0.25)
        ):
            early[start : start + rng.geometric(ending)] = True
    early &= (excerpt.labels[:-1] == "N") & (excerpt.labels[1:] == "N")

    slowing = rng.uniform(1, 1.8) if in_runs else 1.0
    stretch = np.where(np.append(False, early[:-1]), rng.uniform(1, 1.3), 1)
    if is_sustained:
        fast = min(rng.uniform(0.35, 0.52) * excerpt.rate / slowing, 0.68 * np.median(intervals))
        quickened = fast / intervals * rng.lognormal(0, 0.015, count)
    else:
        quickened = rng.uniform(0.4 if in_runs else 0.55, 0.82) * rng.lognormal(0, 0.05, count)
    return slowing * np.where(early, quickened, stretch), early


def _retimed(excerpt: _Excerpt, stretch: Floats) -> _Excerpt:
    intervals = np.diff(excerpt.samples)
    shortest = np.minimum(intervals, _SHORTEST_INTERVAL_SECONDS * excerpt.rate)
    changes = np.maximum(intervals * stretch, shortest).astype(np.int64) - intervals
    shifts = np.cumsum(np.append(0, changes))
    places = np.maximum(np.arange(len(excerpt.slopes)) + shifts[excerpt.owners], 0)
    slopes = np.bincount(places, excerpt.slopes).astype(np.float64)
    return replace(excerpt, slopes=slopes, samples=excerpt.samples + shifts)


def _with_tall_t_waves(excerpt: _Excerpt, rng: np.random.Generator) -> Floats:
    delay, width = rng.uniform(0.22, 0.34), rng.uniform(0.03, 0.05)
    lags = (excerpt.lags - delay) / width
    has_room = np.diff(excerpt.samples, append=0) / excerpt.rate > 1.5 * (delay + 3 * width)
    slopes = -lags * np.exp(-0.5 * lags**2) / (width * excerpt.rate)
    height = excerpt.level * rng.uniform(1.4, 4.2) * rng.choice([-1, 1])
    return excerpt.slopes + height * slopes * (has_room & (excerpt.labels != "V"))[excerpt.owners]


def _with_aberrant_beats(excerpt: _Excerpt, rng: np.random.Generator) -> Floats:
    """Change the shape of some S beats a little, mostly without making them wider."""
    chosen = (excerpt.labels == "S") & (rng.random(len(excerpt.labels)) < 0.6)
    tilt = rng.uniform(-0.1, 0.45) * np.log2(np.array(_KNOTS_HZ) / 8)
    gain, phase = rng.normal(0, [[0.2], [0.25]], (2, len(_KNOTS_HZ)))
    aberrant = _filtered(excerpt, gain + tilt + 1j * phase)
    is_changed = chosen[excerpt.owners] & (excerpt.lags > -_QRS_ONSET_SECONDS)
    return np.where(is_changed, aberrant, excerpt.slopes)


def _in_another_lead(excerpt: _Excerpt, rng: np.random.Generator) -> Floats:
    """Filter at random. Ventricular beats spread along another axis, so they change apart."""

    def response(spread: float) -> Floats:
        gain, steps = rng.normal(0, spread, (2, len(_KNOTS_HZ)))
        return gain + 1j * (rng.uniform(-np.pi, np.pi) + np.cumsum(steps))

    lead = response(0.4)
    ectopic = _filtered(excerpt, lead + response(0.2) + rng.normal(0, 0.4))
    return np.where((excerpt.labels == "V")[excerpt.owners], ectopic, _filtered(excerpt, lead))


def _after_turning_over(excerpt: _Excerpt, rng: np.random.Generator) -> Floats:
    """Change the lead and the gain for a while."""
    ends = np.sort(rng.integers(len(excerpt.samples), size=2))
    other = _in_another_lead(excerpt, rng) * rng.lognormal(sigma=0.5)
    return np.where(np.searchsorted(ends, excerpt.owners) == 1, other, excerpt.slopes)


def _filtered(excerpt: _Excerpt, log_response: Floats) -> Floats:
    """Return the slopes after a filter that is given, as a logarithm, at `_KNOTS_HZ`."""
    length = len(excerpt.slopes)
    size = fft.next_fast_len(length, real=True)
    octaves = np.log2(np.maximum(fft.rfftfreq(size, 1 / excerpt.rate), _KNOTS_HZ[0]))
    response = np.exp(np.interp(octaves, np.log2(_KNOTS_HZ), log_response))
    return fft.irfft(fft.rfft(excerpt.slopes, size) * response, size)[:length]


def _noise(length: int, rate: float, noises: Sequence[Noise], rng: np.random.Generator) -> Floats:
    """Return a slight mixture, or bursts of one noise that may bury beats of level 1."""
    if rng.random() < 0.5:
        levels = {wander: 0.06, muscle: 0.02, electrode_motion: 0.04}
        parts = [rng.exponential(level) * each(length, rate, rng) for each, level in levels.items()]
        return np.sum(parts, axis=0)
    noise = noises[int(rng.integers(len(noises)))](length, rate, rng)
    noise = noise / noise_level(noise, rate) * 10 ** (-rng.uniform(*_NOISE_DECIBELS) / 20)
    if rng.random() < 0.3:
        return noise
    switches = np.sort(rng.integers(length, size=rng.integers(1, 7)))
    is_on = np.searchsorted(switches, np.arange(length)) % 2 == rng.integers(2)
    return noise * uniform_filter1d(is_on.astype(np.float64), round(rate / 4))
