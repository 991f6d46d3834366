"""Explores a recording on disk, and writes what was found."""

from dataclasses import dataclass
from pathlib import Path

from vpsvm.host.reporting.explore_files import FILES, write_exploration
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.manifold.exploration.analysis import Exploration, Method, explore
from vpsvm.trainer.manifold.exploration.cycles import SignalKind
from vpsvm.trainer.manifold.reading import read_recording
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.outputs import check_folder


@dataclass(frozen=True)
class Explored:
    """What was found, and the names of the files that hold it."""

    found: Exploration
    written: list[str]


def explore_file(
    path: Path,
    reading: ReadOptions,
    folder: Path | None = None,
    kind: SignalKind | None = None,
    method: Method = "robust",
) -> Explored:
    """Explore one recording. A `folder` that cannot take the results is refused before the work."""
    require(reading.events is None, "explore uses no labels. Leave out --events.")
    if folder:
        check_folder(folder, FILES)
    found = explore(read_recording(path, reading), kind, method)
    return Explored(found, write_exploration(found, folder) if folder else [])
