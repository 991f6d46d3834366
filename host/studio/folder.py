"""The one folder that the studio may touch, and what it holds."""

import os
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vpsvm.host.building.folder import RECORD
from vpsvm.trainer.data.finding import Found, find_files
from vpsvm.trainer.data.folders import is_label_list
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.model.file import is_model_file
from vpsvm.trainer.support.errors import InputError, require

MODELS = "_models"
"""Where the studio trains to. The readers pass over a name that starts so."""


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
            return self._holds(path) and not (path / RECORD).is_file()

        found = []
        if any(self.path.iterdir()):
            with suppress(InputError):  # Of a folder without data.
                found = find_files(self.path, self.options, keeps=keeps)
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

    def place(self, name: str) -> Path:
        """Return the path of a name, unless it or anything that is read with it leads outside."""
        path = self.path / name
        if "\0" in name or Path(name).anchor or ".." in Path(name).parts or not self._holds(path):
            raise Outside(f"{name!r} is outside {self.path}.")
        for other in _read_with(path):
            if other.is_symlink() and not self._holds(other):
                raise Outside(f"{other} is a link out of {self.path}. Put a copy in its place.")
        return path

    def existing(self, name: str) -> Path:
        """Like `place`, for what must be there."""
        path = self.place(name)
        require(path.is_file() or path.is_dir(), f"{path} is gone.")
        return path

    def is_all_of(self, names: list[str]) -> bool:
        """Tell whether giving the whole folder to a command means just these recordings."""
        is_plain = not any(
            (path.is_symlink() and not self._holds(path)) or path.name == RECORD
            for path in _below(self.path, skipped=MODELS)
        )
        return is_plain and set(names) == set(self.recordings())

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


def _read_with(path: Path) -> Iterator[Path]:
    """Yield all that a reader might open along with a file or a folder."""
    if path.is_dir():
        yield from _below(path)
        return
    for other in path.parent.glob("*"):
        is_list = is_label_list(other) or other.suffix == ".labels"
        # A WFDB header may name any file beside it.
        if other.name.startswith(path.stem) or is_list or path.suffix == ".hea":
            yield other


def _below(folder: Path, skipped: str = "") -> Iterator[Path]:
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if name != skipped and not name.startswith(".")]
        yield from (Path(parent, name) for name in (*folders, *files))
