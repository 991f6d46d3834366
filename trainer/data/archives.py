"""Unpacks .zip and .gz files into a folder that lasts as long as this process."""

import gzip
import logging
import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

from vpsvm.trainer.data.parsing import parsing
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

_shown: dict[str, str] = {}
"""How messages call each place that was unpacked to."""


@dataclass
class Budget:
    """What an archive and those within it have unpacked to so far."""

    archive: Path
    size: int = 0
    entries: int = 0

    def spend(self, size: int, entries: int) -> None:
        """Count what is about to be unpacked, and refuse it past the limits."""
        self.size += size
        self.entries += entries
        limits.require_entries(self.entries, self.archive)
        limits.require_unpacked_size(self.size, self.archive)


def unpack(archive: Path, budget: Budget) -> Path:
    """Return the folder with a zip file's content, or the file that a .gz holds."""
    status = archive.stat()
    is_zip = archive.suffix.lower() == ".zip"
    key = f"{archive.resolve()} {status.st_size} {status.st_mtime_ns}"
    target = _folder_for(key) / (archive.name if is_zip else archive.stem)
    is_done = target.exists()
    partial = target.with_name(".partial")
    with parsing(archive, f"a {archive.suffix} file"):
        if is_zip:
            with zipfile.ZipFile(archive) as packed:
                members = [member for member in packed.infolist() if not member.is_dir()]
                budget.spend(sum(member.file_size for member in members), len(members))
                if not is_done:
                    _unzip(archive, packed, members, partial)
        elif is_done:
            budget.spend(target.stat().st_size, 1)
        else:
            with gzip.open(archive) as source, partial.open("wb") as file:
                while chunk := source.read(2**22):
                    budget.spend(len(chunk), 0)
                    file.write(chunk)
    if not is_done:
        partial.rename(target)
    _shown[str(target)] = as_given(str(archive))
    return target


def as_given(text: str) -> str:
    """Replace the places that were unpacked to by the names of their archives."""
    for place, name in _shown.items():
        text = text.replace(place, name)
    return text


@contextmanager
def naming_archives() -> Iterator[None]:
    """Apply `as_given` to the notes, warnings and refusals of this block."""

    def rename(record: logging.LogRecord) -> bool:
        record.msg = as_given(str(record.msg))
        return True

    log.filters.insert(0, rename)
    try:
        yield
    except InputError as error:
        error.args = (as_given(str(error)),)
        raise
    finally:
        log.removeFilter(rename)


def _unzip(
    archive: Path, packed: zipfile.ZipFile, members: list[zipfile.ZipInfo], folder: Path
) -> None:
    """Write plain files only, so that no link can lead out of the folder."""
    places = [re.split(r"[/\\]", member.filename) for member in members]
    for member, parts in zip(members, places, strict=True):
        limits.require_depth(len(parts), archive)
        require(
            parts[0] and ".." not in parts and not re.match("[A-Za-z]:", parts[0]),
            f"{archive} holds {member.filename[:80]!r}, which lies outside it. Pack it again.",
        )
        require(not member.flag_bits & 1, f"{archive} has a password. Unpack it yourself.")
    folder.mkdir(exist_ok=True)
    for member, parts in zip(members, places, strict=True):
        target = folder.joinpath(*(part.replace(":", "-") for part in parts))
        target.parent.mkdir(parents=True, exist_ok=True)
        with packed.open(member) as source, target.open("wb") as file:
            shutil.copyfileobj(source, file)


@cache
def _folder_for(_key: str) -> Path:
    return Path(mkdtemp(dir=_scratch().name))


@cache
def _scratch() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="vpsvm-")
