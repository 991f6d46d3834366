"""From a recording to groups of like stretches."""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import silhouette_score

from vpsvm.host.workflows.proposals import stretches
from vpsvm.host.workflows.proposals.stretches import Stretches
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.diffusion import embed, neighbour_distances
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require

Kind = Literal["states", "bursts", "heartbeats"]

MOST_GROUPS = 12

_FEWEST_STRETCHES = 4
_WINDOW_SAMPLES = (32, 2048)
_LONGEST_BURST_WINDOWS = 5
_NEIGHBOUR = 30
_DIFFUSION_TIME = 2
_SILHOUETTE_SLACK = 0.015
"""Two groups can be given one label, but one group not two: so a near tie goes to more groups."""


@dataclass(frozen=True)
class Proposals:
    """Stretches in order of time. Groups are numbered from the largest."""

    kind: Kind
    starts: Ints
    ends: Ints
    groups: Ints
    places: Floats
    """Shape (stretches, 2): the first coordinates on the diffusion map."""


def propose(recording: Recording, kind: Kind | None = None, count: int | None = None) -> Proposals:
    """Sort a recording into `count` groups. The signal decides what is not given."""
    kind, found = _cut(recording, kind)
    require(
        len(found) >= _FEWEST_STRETCHES,
        f"{recording.name} has too few {kind} to group. Record more, or look for something else.",
    )
    features = found.features / max(float(found.features.std()), 1e-30)
    rank = int(np.clip(len(found) // 8, 2, _NEIGHBOUR))
    walk = embed(features, lambda squared: neighbour_distances(squared, rank), MOST_GROUPS)
    coordinates = walk.coordinates(_DIFFUSION_TIME)
    groups = _clusters(coordinates, features, count)
    if kind == "states":  # A lone window among others is a stumble, not a state.
        groups[1:-1] = np.where(groups[:-2] == groups[2:], groups[2:], groups[1:-1])
    _, groups, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    return Proposals(kind, found.starts, found.ends, ranks[groups], coordinates[:, :2])


def _cut(recording: Recording, kind: Kind | None) -> tuple[Kind, Stretches]:
    if kind == "heartbeats" or (kind is None and stretches.ecg_lead(recording) is not None):
        return "heartbeats", stretches.heartbeats(recording)
    length = int(np.clip(recording.rate, *_WINDOW_SAMPLES))
    require(len(recording) >= 2 * length, f"{recording.name} is too short to group. Record more.")
    if kind != "states":
        # A clap or a word lasts far longer than the window that a spectrum of sound needs.
        span = max(length, int(recording.rate / 2))
        found = stretches.bursts(recording, span)
        lengths = found.ends - found.starts
        are_brief = lengths[lengths < _LONGEST_BURST_WINDOWS * span].sum() > 0.8 * lengths.sum()
        if kind or (len(found) >= _FEWEST_STRETCHES and are_brief):
            return "bursts", found
    return "states", stretches.windows(recording, length)


def _clusters(coordinates: Floats, features: Floats, count: int | None) -> Ints:
    """Cut the map into `count` groups, or into as many as stand apart in the features."""

    def cut(count: int) -> Ints:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            return KMeans(count, n_init=4, random_state=0).fit_predict(coordinates[:, :count])

    if count:
        return cut(min(count, len(features)))
    most = int(np.clip(len(features) // 2, 2, MOST_GROUPS))
    cuts = [cut(count) for count in range(2, most + 1)]
    some = slice(None, None, -(-len(features) // 1500))
    scores = np.array(
        [
            silhouette_score(features[some], each[some]) if len({*each[some]}) > 1 else -1
            for each in cuts
        ]
    )
    return cuts[np.flatnonzero(scores >= scores.max() - _SILHOUETTE_SLACK)[-1]]
