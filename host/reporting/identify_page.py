"""The pages of `vpsvm identify query` and `vpsvm identify evaluate`."""

import numpy as np
from matplotlib.figure import Figure

from vpsvm.host.reporting.look import BLUE, RED, plot
from vpsvm.host.reporting.page import Page, Section, Table
from vpsvm.trainer.manifold.identification.evaluation import Trials
from vpsvm.trainer.manifold.identification.gallery import Gallery
from vpsvm.trainer.manifold.identification.matching import Match, Matcher
from vpsvm.trainer.manifold.identification.signature import BEAT_OFFSETS, RATE, Signature
from vpsvm.trainer.support.arrays import Floats

_CAVEAT = (
    "An ECG can be replayed, and changes with health and electrodes: this is no access control."
)
_SHOWN = 3
_MOST_MISTAKES = 20


def query_page(matcher: Matcher, match: Match) -> Page:
    """Return the page for one of this matcher's answers."""
    title = "Whose ECG is it?"
    if match.query is None:
        return Page(title, match.verdict, "warning")
    nearest = [candidate.person for candidate in match.candidates[:_SHOWN]]
    rows = [(each.person, f"{each.distance:.3f}") for each in match.candidates]
    sections = [
        Section("Candidates", [Table(["person", "distance"], rows)]),
        Section("Heartbeats", [_beats(matcher.gallery, match.query, nearest)]),
        Section("Joint embeddings", [_embeddings(matcher.embed(match.query, nearest))]),
    ]
    return Page(title, match.verdict, "good" if match.person else "warning", _CAVEAT, {}, sections)


def trials_page(result: Trials) -> Page:
    """Return the page for an evaluation."""
    mistakes = Table(["recording", "taken for", "times"], result.mistakes[:_MOST_MISTAKES])
    return Page(
        "Identification by ECG",
        verdict=f"The true person ranked first in {result.accuracy:.2%} of the queries.",
        detail="Each draw enrols up to five recordings of each person and queries with another. "
        f"Recordings of one day are much easier than those of different days. {_CAVEAT}",
        highlights={
            "people": f"{result.people:,}",
            "queries": f"{len(result.trials):,}",
            "worst draw": f"{min(result.draw_accuracies):.1%}",
            "also close enough to name": f"{result.recognised:.1%}",
        },
        sections=[
            Section("Scores", [_draws(result.draw_accuracies), _distances(result)]),
            Section("Mistakes", [mistakes if result.mistakes else "There were none."]),
        ],
    )


@plot(height=2.6, wide=True)
def _beats(figure: Figure, gallery: Gallery, query: Signature, people: list[str]) -> str:
    panels = figure.subplots(1, len(people), sharey=True, squeeze=False)[0]
    for axes, person in zip(panels, people, strict=True):
        for signatures, shade in ((gallery.people[person], BLUE), ([query], RED)):
            means = [each.beats.mean(axis=0, dtype=float) for each in signatures]
            axes.plot(BEAT_OFFSETS * 1000 / RATE, np.transpose(means), color=shade, linewidth=1)
        axes.set(title=person[:30], xlabel="ms")
    panels[0].set_ylabel("mV")
    return "The query's mean beat in orange, over each enrolled recording's, all as at 75 a minute."


@plot(height=2.8, wide=True)
def _embeddings(figure: Figure, embedded: dict[str, tuple[Floats, Floats]]) -> str:
    panels = figure.subplots(1, len(embedded), squeeze=False)[0]
    for axes, (person, sets) in zip(panels, embedded.items(), strict=True):
        pair = np.argsort(-np.abs(sets[0].mean(axis=0) - sets[1].mean(axis=0)))[:2]
        for points, shade in zip(sets, (BLUE, RED), strict=True):
            axes.scatter(*points[:, pair].T, s=8, color=shade, alpha=0.6)
        axes.set(title=person[:30], xticks=[], yticks=[])
    return (
        "The query's scattering frames in orange, embedded with each candidate's, along the two "
        "coordinates that part them most. One person's frames mingle."
    )


@plot(height=2.6)
def _draws(figure: Figure, accuracies: list[float]) -> str:
    axes = figure.subplots()
    axes.plot(range(1, len(accuracies) + 1), 100 * np.array(accuracies), "o", color=BLUE)
    axes.set(xlabel="draw", ylabel="accuracy, %", ylim=(min(100 * min(accuracies), 92) - 2, 101))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return "The accuracy of each draw."


@plot(height=2.6)
def _distances(figure: Figure, result: Trials) -> str:
    own, rivals = [], []
    for trial in result.trials:
        ranked = trial.match.candidates
        own += [each.distance for each in ranked if each.person == trial.person]
        rivals.append(next(each.distance for each in ranked if each.person != trial.person))
    axes = figure.subplots()
    for values, shade, label in ((own, BLUE, "true person"), (rivals, RED, "nearest other")):
        if values:
            axes.ecdf(values, color=shade, label=label)
    axes.set(xlabel="distance", ylabel="share of queries within it")
    axes.legend(loc="lower right")
    return "The farther apart the curves, the easier it is to tell a stranger."
