"""Ranks a gallery's people by how much a recording resembles theirs."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.manifold.identification.gallery import Gallery
from vpsvm.trainer.manifold.identification.joint import Trajectory, embed_jointly, smooth
from vpsvm.trainer.manifold.identification.metric import CosineIndex
from vpsvm.trainer.manifold.identification.separation import Distance, check_distance, separation
from vpsvm.trainer.manifold.identification.signature import NoHeartbeat, Signature, describe
from vpsvm.trainer.manifold.waveforms import correlate
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require

Method = Literal["fast", "diffusion", "paper"]

_SHORTLIST = 5
_COVARIANCE_REACH = 10
# Someone is recognised only if the mean beats agree both as they are and in the learned metric.
_LEAST_CORRELATION = 0.97
_FARTHEST = 0.11


@dataclass(frozen=True)
class Candidate:
    """An enrolled person. Distances can be compared only within one method."""

    person: str
    distance: float


@dataclass(frozen=True)
class Match:
    """The answer to a query."""

    candidates: tuple[Candidate, ...]
    """The nearest first; none if the recording has no heartbeat."""
    person: str | None
    """The first candidate if close enough, else None."""
    note: str | None = None
    """Why `person` is None."""
    query: Signature | None = field(default=None, repr=False, compare=False)
    """What was compared; None if the recording has no heartbeat."""

    @property
    def margin(self) -> float | None:
        """How much farther the second candidate is than the first."""
        if len(self.candidates) < 2:
            return None
        return self.candidates[1].distance - self.candidates[0].distance

    @property
    def verdict(self) -> str:
        """The answer in a sentence."""
        margin = "" if self.margin is None else f", by a margin of {self.margin:.3f}"
        return self.note or f"This is most likely {self.person}{margin}."

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        candidates = [vars(candidate) for candidate in self.candidates]
        return {
            "person": self.person,
            "margin": self.margin,
            "candidates": candidates,
            "note": self.note,
        }


class Matcher:
    """Answers queries against one gallery, and keeps what it learns from it between them.

    Parameters
    ----------
    gallery : Gallery
        At least one person.
    method : "fast", "diffusion" or "paper"
        `fast` compares mean beats. `diffusion` embeds the query's scattering frames jointly with
        those of a few likely people. `paper` does so for everyone, as printed.
    distance : "fisher", "kl" or "likelihood"
        How far apart two sets of points lie in their joint diffusion map. `fast` ignores it.
    """

    def __init__(
        self, gallery: Gallery, method: Method = "fast", distance: Distance = "fisher"
    ) -> None:
        require(gallery.people, "the gallery is empty. Enrol someone first.")
        require(
            method in get_args(Method), f"method is {method!r}. Choose fast, diffusion or paper."
        )
        check_distance(distance)
        self.gallery = gallery
        self._method = method
        self._distance = distance
        self._beats = CosineIndex(
            {person: [each.beats for each in own] for person, own in self.gallery.people.items()}
        )
        self._trajectories: dict[str, Trajectory] = {}

    def identify(self, recording: Recording) -> Match:
        """Rank the people for one ECG lead.

        Parameters
        ----------
        recording : Recording, signal of shape (samples, 1), in any unit
            Five heartbeats or more at any rate, in the lead and polarity of the gallery.
        """
        try:
            return self.match(describe(recording))
        except NoHeartbeat as reason:
            return Match((), None, str(reason))

    def match(self, query: Signature) -> Match:
        """Rank the people for a signature.

        Parameters
        ----------
        query : Signature
            One recording, as a gallery or a match holds it.
        """
        distances = self._beats.distances(query.beats)
        if self._method != "fast":
            embedded = self.embed(query, self.shortlist(query))
            distances = {name: separation(*sets, self._distance) for name, sets in embedded.items()}
        ranked = tuple(Candidate(name, distances[name]) for name in _nearest_first(distances))
        best = ranked[0].person
        if self._is_close(best, query.beats):
            return Match(ranked, best, query=query)
        note = f"Unknown person: {query.name} is not close enough to anyone who is enrolled."
        mirrored = _nearest_first(self._beats.distances(-query.beats))[0]
        if self._is_close(mirrored, -query.beats):
            note += f" Upside down it is like {mirrored}: check the lead's polarity."
        return Match(ranked, None, note, query)

    def shortlist(self, query: Signature) -> list[str]:
        """Return the people with whom to embed the query, judging by mean scattering frames.

        Parameters
        ----------
        query : Signature
            One recording, as a gallery or a match holds it.
        """
        if self._method == "paper":
            return list(self.gallery.people)
        return _nearest_first(self._frames.distances(smooth(query.frames)))[:_SHORTLIST]

    def embed(self, query: Signature, people: Iterable[str]) -> dict[str, tuple[Floats, Floats]]:
        """Return each person's points and the query's, in a diffusion map of just the two.

        Parameters
        ----------
        query : Signature
            One recording, as a gallery or a match holds it.
        people : iterable of str
            Names that are enrolled.
        """
        asked = self._trajectory([query])
        embedded = {}
        for person in people:
            if person not in self._trajectories:
                self._trajectories[person] = self._trajectory(self.gallery.people[person])
            embedded[person] = embed_jointly(self._trajectories[person], asked)
        return embedded

    @cached_property
    def _frames(self) -> CosineIndex:
        rows = {name: [smooth(s.frames) for s in own] for name, own in self.gallery.people.items()}
        return CosineIndex(rows, centred=True)

    def _is_close(self, person: str, beats: Floats) -> bool:
        means = [each.beats.mean(axis=0, dtype=float) for each in self.gallery.people[person]]
        likeness = correlate(np.array(means), beats.mean(axis=0, dtype=float)).max()
        return likeness >= _LEAST_CORRELATION and self._beats.distances(beats)[person] <= _FARTHEST

    def _trajectory(self, signatures: Iterable[Signature]) -> Trajectory:
        as_printed = self._method == "paper"
        frames = [
            s.frames if as_printed else smooth(s.frames) @ self._frames.whitening
            for s in signatures
        ]
        return Trajectory.join([Trajectory.of(f, _COVARIANCE_REACH, as_printed) for f in frames])


def _nearest_first(distances: dict[str, float]) -> list[str]:
    return sorted(distances, key=distances.__getitem__)
