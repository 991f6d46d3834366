"""`vpsvm identify` and its subcommands."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from vpsvm.host.cli.console import show, show_facts, show_json, show_table
from vpsvm.host.cli.data_options import DataOptions
from vpsvm.host.cli.options import Json, Seed, with_option_groups
from vpsvm.host.cli.outputs import PlotPath, check_page
from vpsvm.host.reporting.descriptions import percent
from vpsvm.trainer.data.wording import counted, listed
from vpsvm.trainer.support.errors import require

identify = typer.Typer(
    no_args_is_help=True,
    help="Tell whose ECG a recording is. A research tool, and no access control.\n\n"
    "Example: vpsvm identify evaluate data/ecgiddb",
)

GalleryPath = Annotated[Path, typer.Argument(metavar="GALLERY.json", help="The enrolled people.")]


@dataclass(frozen=True)
class Matching:
    """How recordings are compared."""

    method: Annotated[
        Literal["fast", "diffusion", "paper"],
        typer.Option(help="By mean beats, by joint diffusion maps, or by those as printed (slow)."),
    ] = "fast"
    distance: Annotated[
        Literal["kl", "likelihood", "fisher"] | None,
        typer.Option(help="Between embedded sets, for diffusion and paper; fisher by default."),
    ] = None

    def __post_init__(self) -> None:
        require(
            self.distance is None or self.method != "fast",
            "--distance needs --method diffusion or --method paper.",
        )


@identify.command()
@with_option_groups
def enrol(
    gallery: GalleryPath,
    data: Annotated[
        list[Path],
        typer.Argument(metavar="DATA...", help="One person's recordings, or a folder for each."),
    ],
    reading: DataOptions,
    person: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whose they are; by default the folder's name."),
    ] = None,
    json: Json = False,
) -> None:
    """Add recordings to a gallery, which is made if it does not exist.

    Example: vpsvm identify enrol people.json ada-1.edf ada-2.edf --person Ada
    """
    from vpsvm.host.workflows.identifying import enrol_people

    done = enrol_people(gallery, data, reading.read_options(), person)
    added = f"Added {counted(sum(done.added.values()), 'recording')} of {listed(list(done.added))}"
    _show_gallery(gallery, done.held, added if done.added else "Nothing new", json)


@identify.command()
def remove(
    gallery: GalleryPath,
    person: Annotated[str, typer.Argument(metavar="NAME", help="Whom to forget.")],
    json: Json = False,
) -> None:
    """Delete all that a gallery holds of one person.

    Example: vpsvm identify remove people.json Ada
    """
    from vpsvm.host.workflows.identifying import remove_person

    _show_gallery(gallery, remove_person(gallery, person), f"Removed {person}", json)


@identify.command()
@with_option_groups
def query(
    gallery: GalleryPath,
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="The ECG to identify.")],
    matching: Matching,
    reading: DataOptions,
    top: Annotated[int, typer.Option(min=2, help="How many candidates to give.")] = 5,
    plot: PlotPath = None,
    json: Json = False,
) -> None:
    """Rank a gallery's people for one recording, and name the first if close enough.

    Example: vpsvm identify query people.json someone.edf
    """
    from vpsvm.host.workflows.identifying import query_gallery

    check_page(plot)
    match = query_gallery(
        gallery,
        recording,
        reading.read_options(),
        method=matching.method,
        distance=matching.distance or "fisher",
        top=top,
        plot=plot,
    )
    if json:
        show_json(match.to_dict())
        return
    show(match.verdict, "bold")
    if match.candidates:
        rows = [(each.person, f"{each.distance:.3f}") for each in match.candidates]
        show_table(["candidate", "distance"], rows)


@identify.command()
@with_option_groups
def evaluate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Holds a folder for each person.")],
    matching: Matching,
    reading: DataOptions,
    draws: Annotated[int, typer.Option(min=1, help="Random splits to average over.")] = 20,
    seed: Seed = 0,
    plot: PlotPath = None,
    json: Json = False,
) -> None:
    """Enrol up to five recordings of each person, query with another, and count the hits.

    Example: vpsvm identify evaluate data/ecgiddb
    """
    from vpsvm.host.workflows.identifying import evaluate_folder

    check_page(plot)
    result = evaluate_folder(
        folder,
        reading.read_options(),
        method=matching.method,
        distance=matching.distance or "fisher",
        draws=draws,
        seed=seed,
        plot=plot,
    )
    if json:
        show_json(result.to_dict())
        return
    facts = {
        "accuracy": percent(result.accuracy),
        "worst draw": percent(min(result.draw_accuracies)),
        "also close enough to name": percent(result.recognised),
    }
    show_facts(f"{len(result.trials):,} queries against {result.people:,} people", facts)
    if result.mistakes:
        show()
        show_table(["recording", "taken for", "times"], result.mistakes[:10])


def _show_gallery(path: Path, counts: dict[str, int], change: str, json: bool) -> None:
    if json:
        show_json({"people": counts})
        return
    people = "1 person" if len(counts) == 1 else f"{len(counts):,} people"
    show(f"{change}. {path} holds {counted(sum(counts.values()), 'recording')} of {people}.")
