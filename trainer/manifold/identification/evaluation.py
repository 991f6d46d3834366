"""The paper's protocol: enrol up to five recordings of each person, and query with another."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from vpsvm.trainer.manifold.identification.gallery import Gallery
from vpsvm.trainer.manifold.identification.matching import Match, Matcher, Method
from vpsvm.trainer.manifold.identification.separation import Distance
from vpsvm.trainer.manifold.identification.signature import Signature
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import task

_MOST_ENROLLED = 5


@dataclass(frozen=True)
class Trial:
    """One query, whose true person is known."""

    draw: int
    person: str
    recording: str
    match: Match

    @property
    def correct(self) -> bool:
        """Whether the true person ranks first."""
        return self.match.candidates[0].person == self.person


@dataclass(frozen=True)
class Trials:
    """Every query of every draw."""

    people: int
    """How many were enrolled."""
    trials: tuple[Trial, ...]
    """One for each query, draw by draw."""

    @property
    def accuracy(self) -> float:
        """The share of queries whose true person ranks first, as in the paper."""
        return float(np.mean([trial.correct for trial in self.trials]))

    @property
    def recognised(self) -> float:
        """The share whose true person ranks first and is close enough to be named."""
        return float(np.mean([trial.match.person == trial.person for trial in self.trials]))

    @property
    def draw_accuracies(self) -> list[float]:
        """The accuracy of each draw."""
        draws = [trial.draw for trial in self.trials]
        hits = np.bincount(draws, [trial.correct for trial in self.trials])
        return (hits / np.bincount(draws)).tolist()

    @property
    def mistakes(self) -> list[tuple[str, str, int]]:
        """Each recording, whom it was taken for and how often, the commonest first."""
        wrong = [trial for trial in self.trials if not trial.correct]
        counts = Counter((trial.recording, trial.match.candidates[0].person) for trial in wrong)
        return [(*mistake, count) for mistake, count in counts.most_common()]

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return {
            "accuracy": self.accuracy,
            "recognised": self.recognised,
            "draw_accuracies": self.draw_accuracies,
            "people": self.people,
            "n": len(self.trials),
        }


def draw_splits(
    everyone: Gallery, draws: int, seed: int = 0
) -> Iterator[tuple[Gallery, dict[str, Signature]]]:
    """Yield a gallery and each person's query. Whoever has one recording is only enrolled."""
    rng = np.random.default_rng(seed)
    for _ in range(draws):
        enrolled, queries = {}, {}
        for person, own in everyone.people.items():
            shuffled = [own[index] for index in rng.permutation(len(own))]
            if len(shuffled) > 1:
                queries[person] = shuffled.pop()
            enrolled[person] = tuple(shuffled[:_MOST_ENROLLED])
        yield Gallery(enrolled), queries


def evaluate_identification(
    everyone: Gallery,
    method: Method = "fast",
    distance: Distance = "fisher",
    *,
    draws: int = 20,
    seed: int = 0,
) -> Trials:
    """Run the protocol on these people. No query takes part in learning its draw's metric.

    Parameters
    ----------
    everyone : Gallery
        Two people or more. Those with several recordings give the queries.
    method : "fast", "diffusion" or "paper"
        By mean beats, by joint diffusion maps, or by those as printed.
    distance : "fisher", "kl" or "likelihood"
        How far apart two sets of points lie in their joint diffusion map. `fast` ignores it.
    draws : int
        Random splits. Each enrols up to five recordings a person, and queries with one other.
    seed : int
        The same seed gives the same result.
    """
    askers = sum(len(own) > 1 for own in everyone.people.values())
    require(
        len(everyone.people) > 1 and askers,
        "evaluating needs two people or more, and two different recordings of at least one. "
        "Give a folder that holds one folder for each person.",
    )
    require(draws >= 1, f"draws is {draws}. Give at least 1.")
    trials = []
    with task("Querying", draws * askers) as advance:
        for draw, (gallery, queries) in enumerate(draw_splits(everyone, draws, seed)):
            matcher = Matcher(gallery, method, distance)
            for person, query in queries.items():
                trials.append(Trial(draw, person, query.name, matcher.match(query)))
                advance(1)
    return Trials(len(everyone.people), tuple(trials))
