"""Explores one recording, from its samples to an `Exploration`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from scipy.ndimage import median_filter

from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.exploration.cycles import (
    LEAD_IN,
    NO_CYCLES,
    RATE,
    Cycles,
    SignalKind,
    find_cycles,
    guess_kind,
)
from vpsvm.trainer.manifold.exploration.ectopy import find_early, score_beats, split_by_sign
from vpsvm.trainer.manifold.exploration.embedding import embed_as_printed, embed_cycles
from vpsvm.trainer.manifold.exploration.respiration import Respiration, derive_respiration
from vpsvm.trainer.manifold.waveforms import correlate
from vpsvm.trainer.support.arrays import Bools, Floats, Ints, Texts
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log, track

Method = Literal["robust", "paper"]

_FEWEST_CYCLES = 20
# Smoothed noise, cut at its steepest rises, looks much like a pulse.
_LEAST_LIKENESS = {"ecg": 0.7, "abp": 0.95, "ppg": 0.95}
_NOISE_LIKENESS, _NOISE_BEATS = 0.4, 21
_STRETCH_BEATS = 3500


@dataclass(frozen=True, eq=False)
class Exploration:
    """What the shapes of a recording's cycles tell. Every array has a row for each cycle."""

    recording: Recording
    """As it was given."""
    kind: SignalKind
    """What the channel was taken for: `ecg`, `abp` or `ppg`."""
    method: Method
    """`robust` or `paper`."""
    cycles: Cycles
    """Their positions and waves, at 200 Hz."""
    coordinates: Floats
    """The diffusion embedding, in shape (cycles, up to 32). Each column is a time series."""
    ectopic: Bools
    """Ventricular beats of an ECG, or early pulses, in shape (cycles,)."""
    scores: Floats | None = None
    """For an ECG, in shape (cycles,): positive where ectopic. The robust method's are log odds."""
    respiration: Respiration | None = None
    """Breaths a minute and the wave at 4 Hz, if an ECG shows them clearly."""
    note: str | None = None
    """Why nothing could be embedded or judged, if so."""

    @property
    def samples(self) -> Ints:
        """`seconds` at the recording's own rate."""
        samples = np.rint(self.seconds * self.recording.rate).astype(np.int64)
        return np.clip(samples, 0, len(self.recording) - 1)

    @cached_property
    def seconds(self) -> Floats:
        """Each beat's largest deflection, where annotations mark it, or a pulse's steepest rise."""
        if self.kind != "ecg" or self.ectopic.all():
            return self.cycles.positions / RATE
        complexes = self.cycles.shapes[:, : 2 * LEAD_IN + 1]
        # Usual beats share one offset, lest it flicker between an R and an S of equal size.
        usual = np.abs(np.median(complexes[~self.ectopic], axis=0)).argmax()
        peaks = np.where(self.ectopic, np.abs(complexes).argmax(axis=1), usual)
        return (self.cycles.positions + peaks - LEAD_IN) / RATE

    @cached_property
    def noisy(self) -> Bools:
        """The "beats" of an ECG that lie where hardly any resembles the ones before it."""
        if self.note or self.kind != "ecg":
            return np.zeros(len(self.cycles), bool)
        likeness = np.pad(_likeness(self.cycles), (2, 0), mode="edge")
        return median_filter(likeness, _NOISE_BEATS, mode="mirror") < _NOISE_LIKENESS

    @property
    def labels(self) -> Texts:
        """Machine-made proposals: N or V for an ECG, and N or early for a pulse wave.

        In noise, Q takes the place of N, which keeps those rows out of training.
        """
        usual = np.where(self.noisy, "Q", "N")
        return np.where(self.ectopic, "V" if self.kind == "ecg" else "early", usual)

    @property
    def heart_rate(self) -> float | None:
        """Cycles a minute, from the median span of two, which bigeminy does not upset."""
        if self.note or self.noisy.all():
            return None
        return float(120 * RATE / np.median(np.add(*self.cycles.intervals())[~self.noisy]))

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        beats = zip(self.samples.tolist(), self.ectopic.tolist(), strict=True)
        return {
            "record": self.recording.name,
            "signal": self.kind,
            "beats": [{"sample": sample, "ectopic": ectopic} for sample, ectopic in beats],
            "heart_rate": self.heart_rate,
            "respiration_rate": self.respiration and self.respiration.rate,
            "note": self.note,
        }


def explore(
    recording: Recording, kind: SignalKind | None = None, method: Method = "robust"
) -> Exploration:
    """Embed the cycles of one channel, and find ectopic beats and breathing. No label is read.

    A signal with too few cycles gives a result whose `note` says so.

    Parameters
    ----------
    recording : Recording, signal of shape (samples, 1), in any unit
        At any rate; missing samples are NaN.
    kind : "ecg", "abp", "ppg" or None
        What the channel holds. With None, its name and unit decide.
    method : "robust" or "paper"
        `paper` is DDmap as printed.
    """
    kind = kind or guess_kind(recording)
    require(kind in get_args(SignalKind), f"the signal is {kind!r}. Choose ecg, abp or ppg.")
    require(method in get_args(Method), f"the method is {method!r}. Choose robust or paper.")
    as_printed = method == "paper"
    cycles = find_cycles(recording, kind, as_printed)
    if len(cycles) < _FEWEST_CYCLES:
        return _unexplored(recording, kind, method, cycles)
    if np.quantile(_likeness(cycles), 0.75) < _LEAST_LIKENESS[kind]:  # Mere peaks of noise.
        return _unexplored(recording, kind, method, NO_CYCLES)

    coordinates = (
        embed_as_printed(cycles.shapes, kind) if as_printed else embed_cycles(cycles.shapes)
    )
    if kind != "ecg":
        return Exploration(recording, kind, method, cycles, coordinates, find_early(cycles))
    scores = split_by_sign(coordinates) if as_printed else _score(cycles, coordinates)
    usual = scores <= 0
    respiration = derive_respiration(
        cycles.take(usual), coordinates[usual, 0] if as_printed else None
    )
    found = Exploration(recording, kind, method, cycles, coordinates, ~usual, scores, respiration)
    if len(noise := found.seconds[found.noisy]):
        log.warning(
            f"{len(noise):,} of the beats, from {noise[0]:,.0f} s to {noise[-1]:,.0f} s, look like "
            "noise. They are labelled Q, or V if they scored as such: check those."
        )
    return found


def _score(beats: Cycles, coordinates: Floats) -> Floats:
    """Judge a long recording in stretches, since the usual beat changes with posture and hour."""
    if len(beats) <= _STRETCH_BEATS:
        return score_beats(beats, coordinates)
    parts = np.array_split(np.arange(len(beats)), -(-len(beats) // _STRETCH_BEATS))
    stretches = map(beats.take, track(parts, "Judging beats"))
    return np.concatenate([score_beats(part, embed_cycles(part.shapes)) for part in stretches])


def _likeness(cycles: Cycles) -> Floats:
    """Return how well each cycle from the third on resembles one of the two before it."""
    shapes = cycles.shapes
    return np.maximum(correlate(shapes[2:], shapes[1:-1]), correlate(shapes[2:], shapes[:-2]))


def _unexplored(recording: Recording, kind: SignalKind, method: Method, few: Cycles) -> Exploration:
    what = "heartbeats" if kind == "ecg" else "pulses"
    if len(few):
        note = (
            f"Too few {what} to explore: {len(few)} of {_FEWEST_CYCLES}. Give a longer recording."
        )
    else:
        note = (
            f"No {what} found in channel {recording.channels[0]}: it is flat, noise or too short. "
            "Check --channel, --signal and the rate."
        )
    nothing = np.zeros((len(few), 0)), np.zeros(len(few), bool)
    return Exploration(recording, kind, method, few, *nothing, note=note)
