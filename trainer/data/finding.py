"""Turns the paths that a user gives into files with unique names."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.errors import require

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

# De Chazal's division of the MIT-BIH Arrhythmia Database, which leaves out the paced records.
RECORD_SETS = {
    "ds1": "101,106,108,109,112,114,115,116,118,119,122,"
    "124,201,203,205,207,208,209,215,220,223,230",
    "ds2": "100,103,105,111,113,117,121,123,200,202,210,"
    "212,213,214,219,221,222,228,231,232,233,234",
}
SIGNAL_SUFFIXES = (".hea", ".edf", ".bdf", ".wav", ".flac", ".lvm")
ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
SIDECAR_ENDINGS = (".events", "_events")

_DATA_SUFFIXES = (*SIGNAL_SUFFIXES, *ARRAY_SUFFIXES, ".csv", ".tsv", ".xlsx", ".xlsm")
_NOT_DATA = re.compile(r"[._]|~\$|(readme|licen[cs]e|sha\d+sums|notes?)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Found:
    """A file, which for WFDB is the header, and the name of what it holds."""

    path: Path
    name: str

    @property
    def suffix(self) -> str:
        """The file's extension in lower case."""
        return self.path.suffix.lower()


def as_paths(paths: Paths) -> list[Path]:
    """Return one path, or several, as a list."""
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))


def find_files(paths: Paths, options: ReadOptions) -> list[Found]:
    """Return each file once, named by its place in the folder given, without extension."""
    require(
        paths != "" and as_paths(paths), "No data was given. Name a table, a recording or a folder."
    )
    events = Path(options.events).resolve() if options.events else None
    found: dict[Path, Found] = {}
    for path in as_paths(paths):
        if not path.is_dir():
            file = _file_meant(path)
            found.setdefault(file.resolve(), Found(file, file.stem))
            continue
        files = [file for file in _walk(path, events) if file.resolve() != events]
        require(
            files,
            f"{path} holds no data. Give a folder of WFDB records, EDF, WAV, .lvm, .npy, .npz, "
            ".mat, CSV or .xlsx files.",
        )
        for file in files:
            name = file.relative_to(path).with_suffix("").as_posix()
            found.setdefault(file.resolve(), Found(file, name))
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


def _walk(folder: Path, skipped: Path | None, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    entries = sorted(
        (entry for entry in folder.iterdir() if not _NOT_DATA.match(entry.name)), key=_natural
    )
    files = [file for file in entries if file.is_file() and not file.stem.endswith(SIDECAR_ENDINGS)]
    if headers := [file for file in files if file.suffix == ".hea"]:
        # Beside WFDB records, tables and subfolders are documentation and derived copies.
        segments = {name for header in headers for name in _segments(header)}
        stems = {header.stem for header in headers}
        for file in files:
            is_other = file.suffix.lower() in SIGNAL_SUFFIXES and file.stem not in stems
            if is_other or (file.suffix == ".hea" and file.stem not in segments):
                yield file
        return
    data = [file for file in files if file.suffix.lower() in _DATA_SUFFIXES]
    yield from data or (file for file in files if file.suffix.lower() == ".txt")
    above = (*above, folder.resolve())
    for entry in entries:
        if entry.is_dir() and entry.resolve() not in (skipped, *above):
            yield from _walk(entry, skipped, above)


def _segments(header: Path) -> list[str]:
    """Return the records that are only parts of this one."""
    with header.open(encoding="latin-1") as file:
        lines = [line.split() for line in file.readlines(2**20) if not line.startswith("#")]
    names = [words[0] for words in lines if words]
    return names[1:] if names and "/" in names[0] else []


def _natural(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _named_apart(files: list[Found]) -> list[Found]:
    """Lengthen names that repeat by their folders, or in one folder by their extensions."""
    bases = Counter(found.path.absolute().with_suffix("") for found in files)
    names = [
        found.name + (found.path.suffix if bases[found.path.absolute().with_suffix("")] > 1 else "")
        for found in files
    ]
    places = [Path(os.path.abspath(found.path)).parts for found in files]  # noqa: PTH100
    for _ in range(max(map(len, places))):
        repeats = Counter(names)
        for index, parts in enumerate(places):
            depth = names[index].count("/") + 2
            if repeats[names[index]] > 1 and depth < len(parts):
                names[index] = f"{parts[-depth]}/{names[index]}"
    return [Found(found.path, name) for found, name in zip(files, names, strict=True)]
