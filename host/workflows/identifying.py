"""Keeps a gallery file, and answers queries against it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.manifold.identification.enrolment import enrol_files
from vpsvm.trainer.manifold.identification.evaluation import Trials, evaluate_identification
from vpsvm.trainer.manifold.identification.gallery import Gallery
from vpsvm.trainer.manifold.identification.matching import Match, Matcher, Method
from vpsvm.trainer.manifold.identification.separation import Distance
from vpsvm.trainer.manifold.reading import read_recording
from vpsvm.trainer.support.errors import require


@dataclass(frozen=True)
class Enrolment:
    """Counts of recordings, by person."""

    held: dict[str, int]
    added: dict[str, int]
    """Only those who gained any."""


def enrol_people(
    gallery: Path, paths: Sequence[Path], reading: ReadOptions, person: str | None = None
) -> Enrolment:
    """Add recordings to a gallery file, which is made if it is missing or empty."""
    before = Gallery.load(gallery) if gallery.exists() and gallery.stat().st_size else Gallery()
    after = enrol_files(paths, reading, person=person, gallery=before)
    after.save(gallery)
    earlier = before.counts
    gains = {name: count - earlier.get(name, 0) for name, count in after.counts.items()}
    return Enrolment(after.counts, {name: gain for name, gain in gains.items() if gain})


def remove_person(gallery: Path, person: str) -> dict[str, int]:
    """Delete a person from a gallery file, and return how many recordings each other one has."""
    after = Gallery.load(gallery).remove(person)
    after.save(gallery)
    return after.counts


def query_gallery(
    gallery: Path,
    path: Path,
    reading: ReadOptions,
    *,
    method: Method,
    distance: Distance,
    top: int,
    plot: Path | None = None,
) -> Match:
    """Return the `top` candidates for one recording, and draw them on the page `plot`."""
    matcher = Matcher(Gallery.load(gallery), method, distance)
    match = matcher.identify(read_recording(path, reading))
    match = replace(match, candidates=match.candidates[:top])
    if plot:
        from vpsvm.host.reporting.identify_page import query_page  # Slow to load.

        query_page(matcher, match).save(plot)
    return match


def evaluate_folder(
    folder: Path,
    reading: ReadOptions,
    *,
    method: Method,
    distance: Distance,
    draws: int,
    seed: int,
    plot: Path | None = None,
) -> Trials:
    """Run the paper's protocol on a folder of people's folders, and draw it on the page `plot`."""
    require(folder.is_dir(), f"{folder} is not a folder. Give one with a folder for each person.")
    everyone = enrol_files([folder], reading)
    trials = evaluate_identification(everyone, method, distance, draws=draws, seed=seed)
    if plot:
        from vpsvm.host.reporting.identify_page import trials_page  # Slow to load.

        trials_page(trials).save(plot)
    return trials
