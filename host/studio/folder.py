"""The one folder that the studio may touch, and what it holds."""

import os
import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from vpsvm.host.building.folder import RECORD
from vpsvm.trainer.data.finding import Found, find_files
from vpsvm.trainer.data.folders import is_label_list
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.model.file import is_model_file
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.outputs import MANIFEST

MODELS = "_models"
"""Where the studio trains to. The readers pass over a name that starts so."""

_LinkFinder = Callable[[Path], list[Path]]


def _links_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        return []
    with os.scandir(folder) as entries:
        return [Path(entry) for entry in entries if entry.is_symlink()]


class Outside(InputError):
    """A name or a link leads out of the folder."""


@dataclass(frozen=True)
class Folder:
    """The page knows files by names relative to `path`, with forward slashes."""

    path: Path
    """As the user gave it, so that the commands shown work where the studio was started."""
    options: ReadOptions

    def recordings(self) -> dict[str, Found]:
        """Return the data that `train` would find, less builds and what lies outside."""

        def keeps(path: Path) -> bool:
            is_text = not re.search("[\ud800-\udfff]", path.name)  # Or no page could name it.
            return is_text and self._holds(path) and not (path / RECORD).is_file()

        try:
            found = find_files(self.path, self.options, keeps=keeps)
        except InputError as error:
            if str(error).startswith(f"{self.path} holds no data"):
                return {}
            raise
        return {self.name_of(_on_disk(each.origin)): each for each in found}

    def models(self) -> list[Path]:
        """Return the model files and build folders, the newest first."""
        places = [place for place in (self.path, self.path / MODELS) if self._holds(place)]
        entries = [entry for place in places for entry in place.glob("*") if self._holds(entry)]
        found = [
            entry
            for entry in entries
            if (entry / RECORD).is_file()
            or (entry.suffix == ".json" and entry.is_file() and is_model_file(entry))
        ]
        return sorted(found, key=lambda entry: -entry.stat().st_mtime)

    def name_of(self, path: Path) -> str:
        """Return the name by which the page knows a path."""
        return path.relative_to(self.path).as_posix()

    def place(self, name: str, links_in: _LinkFinder = _links_in) -> Path:
        """Return the path of a name, unless it or anything that is read with it leads outside."""
        path = self.path / name
        if "\0" in name or Path(name).anchor or ".." in Path(name).parts or not self._holds(path):
            raise Outside(f"{name!r} is outside {self.path}.")
        if path.is_dir():
            links = [link for part in _folders(path) for link in links_in(part)]
        else:
            links = [link for link in links_in(path.parent) if _may_be_read_with(path, link)]
        for link in links:
            # A link to a folder inside may lead on to anywhere.
            if not self._holds(link) or (path.is_dir() and link.is_dir()):
                raise Outside(f"{link} is a link that the studio does not follow. Copy its target.")
        return path

    def existing(self, name: str, links_in: _LinkFinder = _links_in) -> Path:
        """Like `place`, for what must be there."""
        path = self.place(name, links_in)
        require(path.is_file() or path.is_dir(), f"{path} is gone.")
        return path

    def covering(self, names: Sequence[str]) -> list[Path]:
        """Return few paths that give a command just these recordings: folders, where they do."""
        others = self.recordings().keys() - set(names) if names else ()
        mixed = {parent for name in others for parent in Path(name).parents}
        links_in = cache(_links_in)

        @cache
        def is_whole(part: Path) -> bool:
            with suppress(Outside):
                return part not in mixed and not _has_builds(self.place(str(part)))
            return False

        paths = []
        for name in names:
            path = self.existing(name, links_in)
            whole = next(filter(is_whole, reversed(Path(name).parents)), None)
            paths.append(path if whole is None else self.path / whole)
        return list(dict.fromkeys(paths))

    def command(self, *words: object, reads: bool = True) -> str:
        """Return a command line, with the options that the studio reads files by."""
        options = {"--rate": self.options.rate, "--channel": self.options.channel}
        given = [word for pair in options.items() if reads and pair[1] for word in pair]
        return shlex.join(["vpsvm", *map(_word, (*words, *given))])

    def _holds(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.path))


def _word(value: object) -> str:
    if isinstance(value, Path) and str(value).startswith("-"):
        return f"./{value}"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _on_disk(path: Path) -> Path:
    """Return the file itself, or the archive that holds it."""
    return next(place for place in (path, *path.parents) if place.exists())


def _may_be_read_with(path: Path, other: Path) -> bool:
    is_list = (is_label_list(other) or other.suffix == ".labels") and not other.is_dir()
    # A WFDB header may name any file beside it.
    return other.name.startswith((path.stem, MANIFEST)) or is_list or path.suffix == ".hea"


def _has_builds(folder: Path) -> bool:
    """Tell whether a command would search a build for data, and find its CMakeLists.txt."""
    return any((part / RECORD).is_file() and MODELS not in part.parts for part in _folders(folder))


def _folders(top: Path) -> Iterator[Path]:
    for parent, folders, _ in os.walk(top):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield Path(parent)
