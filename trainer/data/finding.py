"""Turns the paths that a user gives into files with unique names."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.archives import Budget, unpack
from vpsvm.trainer.data.folders import data_files, entries_of, export_files, wfdb_files
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

# De Chazal's division of the MIT-BIH Arrhythmia Database, which leaves out the paced records.
RECORD_SETS = {
    "ds1": "101,106,108,109,112,114,115,116,118,119,122,"
    "124,201,203,205,207,208,209,215,220,223,230",
    "ds2": "100,103,105,111,113,117,121,123,200,202,210,"
    "212,213,214,219,221,222,228,231,232,233,234",
}


@dataclass(frozen=True)
class Found:
    """A file, which for WFDB is the header, and the name of what it holds."""

    path: Path
    name: str
    origin: Path
    """Where the user knows it: in an archive as if that were a folder, and for an export, that."""
    root: Path
    """The folder that was searched, or else its own."""
    sensors: tuple[Path, ...] = ()
    """Every file of an app's export, which together are one recording."""

    @property
    def suffix(self) -> str:
        """The file's extension in lower case."""
        return self.path.suffix.lower()


def as_paths(paths: Paths) -> list[Path]:
    """Return one path, or several, as a list."""
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


def title_of(paths: Paths) -> str:
    """Name some paths in a message."""
    first, *others = as_paths(paths) or [Path()]
    return f"{first} and {len(others):,} more" if others else str(first)


def find_files(
    paths: Paths, options: ReadOptions, keeps: Callable[[Path], bool] = bool
) -> list[Found]:
    """Return each file once, named by its place in the folder given, without extension.

    Of a folder's entries, only those that `keeps` accepts are looked at.
    """
    require(
        paths != "" and as_paths(paths), "No data was given. Name a table, a recording or a folder."
    )
    events = Path(options.events).resolve() if options.events else None
    found: dict[Path, Found] = {}
    for path in as_paths(paths):
        path = path if path.is_dir() else _file_meant(path)
        files = list(_Search(path, events, keeps).files(path, path))
        require(
            files,
            f"{path} holds no data. Give a folder of WFDB records, tables, arrays, or EDF, WAV, "
            "JSON, CBOR, .lvm or .tdms files.",
        )
        for file in files:
            found.setdefault(file.path.resolve(), file)
    return _named_apart(list(found.values()))


def choose_records(names: Sequence[str], asked: str, where: str) -> list[int]:
    """Return the indices of the names that `--records` asks for, by name or by folder."""
    words = [word.strip() for word in asked.split(",") if word.strip()]
    words = [name for word in words for name in RECORD_SETS.get(word.lower(), word).split(",")]
    require(words, "--records is empty. Give ds1, ds2 or names separated by commas.")
    matches = {
        word: [index for index, name in enumerate(names) if name == word]
        or [index for index, name in enumerate(names) if f"/{word}/" in f"/{name}/"]
        for word in words
    }
    missing = [word for word, indices in matches.items() if not indices]
    require(
        not missing,
        f"{where} has no record {listed(missing)}. Give --records some of {listed(names)}.",
    )
    return list(dict.fromkeys(index for indices in matches.values() for index in indices))


def _file_meant(path: Path) -> Path:
    """Return the WFDB header that goes with `path`, if there is one, else the file itself."""
    header = path.with_name(f"{path.name}.hea")
    if header.is_file():
        return header
    header = path.with_suffix(".hea")
    if header.is_file() and path.suffix.lower() in (".dat", ".mat", ".atr", ".qrs", ".xws"):
        return header
    require(os.path.lexists(path), f"{path} does not exist. Check the path.")
    require(path.is_file(), f"{path} is not a regular file. Save the data to a file first.")
    return path


@dataclass(frozen=True)
class _Search:
    """A walk through what one path leads to."""

    given: Path
    skipped: Path | None
    keeps: Callable[[Path], bool]
    above: tuple[Path, ...] = ()
    """The folders that the walk is in, so that a link cannot lead it in a circle."""
    archives: tuple[Path, ...] = ()
    """Where those that the walk is in were unpacked."""
    budget: Budget | None = None

    def files(self, path: Path, origin: Path) -> Iterator[Found]:
        if path.is_dir():
            yield from self._in_folder(path, origin)
        elif path.suffix.lower() in suffixes.PACKED:
            yield from self._in_archive(path, origin)
        else:
            yield self._found(path, origin, origin.with_suffix(""))

    def _in_folder(self, folder: Path, origin: Path) -> Iterator[Found]:
        entries = [entry for entry in entries_of(folder) if self.archives or self.keeps(entry)]
        files = [file for file in entries if file.is_file()]
        if self.skipped:
            files = [file for file in files if file.resolve() != self.skipped]
        if sensors := export_files(folder, files):
            yield replace(self._found(sensors[0], origin, origin), sensors=tuple(sensors))
            return
        records = wfdb_files(files)
        folders = [] if records else [entry for entry in entries if entry.is_dir()]
        inner = replace(self, above=(*self.above, folder.resolve()))
        folders = [each for each in folders if each.resolve() not in (self.skipped, *inner.above)]
        zipped = [file for file in files if file.suffix.lower() == ".zip"]
        found = [
            file
            for entry in (*(records or data_files(files)), *folders)
            for file in inner.files(entry, origin / entry.name)
        ]
        if found and zipped:  # They are likely what the rest was unpacked from.
            log.info(f"{folder}: not read, beside other data: {listed([f.name for f in zipped])}")
        yield from found or (
            file for each in zipped for file in inner.files(each, origin / each.name)
        )

    def _in_archive(self, archive: Path, origin: Path) -> Iterator[Found]:
        limits.require_within(
            len(self.archives) + 1,
            limits.MAX_ARCHIVE_DEPTH,
            f"{archive} lies {{}} archives deep",
            "Unpack the outer ones.",
        )
        budget = self.budget or Budget(archive)
        content, bare = unpack(archive, budget), origin.with_suffix("")
        inner = replace(self, archives=(*self.archives, content), budget=budget)
        files = list(inner.files(content, bare))
        if len(files) == 1 and content.is_dir():  # Then it is the archive that has the name.
            files = [replace(files[0], name=self._name(bare), origin=origin)]
        yield from files

    def _found(self, path: Path, origin: Path, bare: Path) -> Found:
        root = self.archives[0] if self.archives else self.given
        return Found(path, self._name(bare), origin, root if root.is_dir() else root.parent)

    def _name(self, bare: Path) -> str:
        top = self.given if self.given.is_dir() else self.given.with_suffix("")
        if bare != top and bare.is_relative_to(top):
            return bare.relative_to(top).as_posix()
        return bare.absolute().name


def _named_apart(files: list[Found]) -> list[Found]:
    """Lengthen names that repeat by their folders, or in one folder by their extensions."""
    origins = [Path(os.path.abspath(found.origin)) for found in files]  # noqa: PTH100
    bases = Counter((origin.parent, origin.stem) for origin in origins)
    names = [
        found.name + (origin.suffix if bases[origin.parent, origin.stem] > 1 else "")
        for found, origin in zip(files, origins, strict=True)
    ]
    places = [origin.parts for origin in origins]
    for _ in range(max(map(len, places))):
        repeats = Counter(names)
        for index, parts in enumerate(places):
            depth = names[index].count("/") + 2
            if repeats[names[index]] > 1 and depth < len(parts):
                names[index] = f"{parts[-depth]}/{names[index]}"
    return [replace(found, name=name) for found, name in zip(files, names, strict=True)]
