"""Identification on ECG-ID. Name the parts to run: example, fast, diffusion, paper, svm, speed."""

import re
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from benchmarks.common import DATA, print_table, timed
from vpsvm.trainer.manifold import Gallery, Matcher, compare_systems, enrol_files, read_recording
from vpsvm.trainer.manifold.identification.evaluation import draw_splits
from vpsvm.trainer.manifold.identification.matching import Method
from vpsvm.trainer.manifold.identification.separation import Distance, separation
from vpsvm.trainer.manifold.identification.signature import Signature
from vpsvm.trainer.simulation.autoregression import POLES, simulate_autoregression

FOLDER = DATA / "ecgiddb"
DISTANCES: tuple[Distance, ...] = get_args(Distance)

Queries = list[tuple[str, Signature]]
Answers = dict[str, list[str]]
"""By variant of a method, the first candidate for each query."""


@cache
def everyone() -> Gallery:
    return enrol_files([FOLDER])


def tuned_on(person: str) -> bool:
    """The metric and the thresholds were chosen on the people with odd numbers."""
    return int(person[-2:]) % 2 == 1


def recorded_on(signature: Signature) -> date:
    header = (FOLDER / f"{signature.name}.hea").read_text(encoding="utf-8")
    day, month, year = map(int, re.findall(r"date: (\d+)\.(\d+)\.(\d+)", header)[0])
    return date(year, month, day)


def across_days() -> tuple[Gallery, Queries]:
    """Enrol up to five recordings of each person's first day, and ask with all of later days."""
    enrolled, queries = {}, []
    for person, own in everyone().people.items():
        first = min(map(recorded_on, own))
        enrolled[person] = tuple(each for each in own if recorded_on(each) == first)[:5]
        queries += [(person, each) for each in own if recorded_on(each) != first]
    return Gallery(enrolled), queries


def report(answer: Callable[[Gallery, Queries], Answers], draws: int, days: bool = True) -> None:
    """Print accuracies under the paper's protocol, and across days."""

    def hits(splits: Iterable[tuple[Gallery, Queries]]) -> dict[str, list[tuple[str, bool]]]:
        outcomes = defaultdict(list)
        for gallery, queries in splits:
            for variant, names in answer(gallery, queries).items():
                pairs = zip(queries, names, strict=True)
                outcomes[variant] += [(person, person == name) for (person, _), name in pairs]
        return outcomes

    def share(outcomes: list[tuple[str, bool]], untuned: bool = False) -> str:
        kept = [hit for person, hit in outcomes if not (untuned and tuned_on(person))]
        return f"{np.mean(kept):.2%} of {len(kept):,}" if kept else "-"

    drawn = hits((gallery, [*asked.items()]) for gallery, asked in draw_splits(everyone(), draws))
    later = hits([across_days()] if days else [])
    rows = [
        [name, draws, share(own), share(own, True), share(later[name]), share(later[name], True)]
        for name, own in drawn.items()
    ]
    print_table(["method", "draws", "protocol", "even people", "later days", "even people"], rows)


def fast() -> None:
    """The default method, and how often it names a person who is, or is not, enrolled."""

    def answer(gallery: Gallery, queries: Queries) -> Answers:
        matches = list(map(Matcher(gallery).match, [query for _, query in queries]))
        return {
            "fast": [match.candidates[0].person for match in matches],
            "fast, and close enough to name": [match.person or "" for match in matches],
        }

    report(answer, draws=20)
    named = [
        Matcher(gallery.remove(person)).match(query).person is not None
        for gallery, queries in draw_splits(everyone(), draws=2)
        for person, query in queries.items()
    ]
    print_table(["strangers", "given a name"], [[len(named), f"{np.mean(named):.1%}"]])


def embedding(method: Method) -> Callable[[Gallery, Queries], Answers]:
    """Answer as `Matcher.match` ranks, but embed only once for all three distances."""

    def answer(gallery: Gallery, queries: Queries) -> Answers:
        matcher, answers = Matcher(gallery, method), defaultdict(list)
        for _, query in queries:
            embedded = matcher.embed(query, matcher.shortlist(query))
            for distance in DISTANCES:
                ranks = [(separation(*sets, distance), name) for name, sets in embedded.items()]
                answers[f"{method}, {distance}"].append(min(ranks)[1])
        return answers

    return answer


def diffusion() -> None:
    report(embedding("diffusion"), draws=20)


def paper() -> None:
    report(embedding("paper"), draws=1, days=False)


def svm() -> None:
    """The paper's baselines: each scattering frame of a query casts a vote."""

    def answer(gallery: Gallery, queries: Queries) -> Answers:
        frames = [(name, each.frames) for name, own in gallery.people.items() for each in own]
        rows = np.concatenate([own for _, own in frames], dtype=float)
        owners = np.concatenate([[name] * len(own) for name, own in frames])
        answers = defaultdict(list)
        machines = {"linear SVM": SVC(kernel="linear"), "cubic SVM": SVC(kernel="poly", coef0=1)}
        for variant, machine in machines.items():
            model = make_pipeline(StandardScaler(), machine).fit(rows, owners)
            for _, query in queries:
                votes = model.predict(query.frames.astype(float))
                names, counts = np.unique(votes, return_counts=True)
                answers[variant].append(names[counts.argmax()])
        return answers

    report(answer, draws=2)


def example() -> None:
    """The paper's five autoregressive systems, simulated afresh twice."""
    hits: dict[tuple[bool, Distance], int] = defaultdict(int)
    seeds, repeats = iter(range(1000)), 2
    for _ in range(repeats):
        references = [simulate_autoregression(pole, next(seeds)) for pole in POLES]
        for truth, pole in enumerate(POLES):
            query = simulate_autoregression(pole, next(seeds))
            for printed, distance in [(p, d) for p in (False, True) for d in DISTANCES]:
                found = compare_systems(references, query, distance=distance, as_printed=printed)
                hits[printed, distance] += int(found.argmin() == truth)
    rows = [
        [title, *(f"{hits[printed, each]} of {repeats * len(POLES)}" for each in DISTANCES)]
        for printed, title in ((False, "default"), (True, "as printed"))
    ]
    print_table(["", *DISTANCES], rows)


def speed() -> None:
    """One query against 90 people, from both files to the answer, with nothing kept before."""
    gallery, queries = next(draw_splits(everyone(), draws=1))
    recording = FOLDER / queries["Person_01"].name
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "gallery.json"
        gallery.save(path)

        def seconds(method: Method) -> float:
            return timed(
                lambda: Matcher(Gallery.load(path), method).identify(read_recording(recording))
            )[1]

        costs = {method: seconds(method) for method in get_args(Method)}
    rows = [[name, f"{cost:.2f}", f"{costs['paper'] / cost:.0f}"] for name, cost in costs.items()]
    print_table(["method", "processor seconds", "times faster than paper"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (example, fast, diffusion, paper, svm, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
