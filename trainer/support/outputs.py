"""Writes outputs whole or not at all, and never over a file that is somebody else's.

A file is ours if its format says so, or if the manifest in its folder lists its present digest.
"""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import BinaryIO

from vpsvm.trainer.support.errors import InputError, require

MANIFEST = ".vpsvm-outputs.json"
_FORMAT = "vpsvm-outputs"
_VERSION = 1

Recogniser = Callable[[Path], bool]
"""Tells from its content whether an existing file is an earlier output."""


def check_file(path: Path, *, ours: Recogniser | None = None) -> None:
    """Refuse now, before long work, a path that `write_file` would refuse."""
    path = _followed(path)
    require(not path.is_dir(), f"{path} is a folder. Give the name of a file to write.")
    _require_writable(path.parent)
    if not (ours and path.is_file() and ours(path)):
        _require_replaceable(path, _read_manifest(path.parent).get(path.name))


def write_file(path: Path, content: str | bytes, *, ours: Recogniser | None = None) -> None:
    """Write one file, text as UTF-8. Without `ours`, the folder's manifest remembers it."""
    with staged_file(path, ours=ours) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def staged_file(path: Path, *, ours: Recogniser | None = None) -> Iterator[BinaryIO]:
    """Yield a file to write piece by piece, which becomes `path` if the block succeeds."""
    check_file(path, ours=ours)
    path = _followed(path)
    with _scratch_in(path.parent, path) as scratch:
        staged = scratch / "file"
        with staged.open("wb") as file:
            yield file
        check_file(path, ours=ours)
        moves: dict[Path, Path | None] = {path: staged}
        if ours is None or (path.parent / MANIFEST).exists():
            digests = _read_manifest(path.parent) | {path.name: file_digest(staged)}
            moves[path.parent / MANIFEST] = _stage_manifest(scratch, digests)
        _commit(moves, scratch)


def check_folder(path: Path, names: Iterable[str] = ()) -> None:
    """Refuse now, before long work, a folder that cannot take files of these relative names."""
    _require_writable(path)
    digests = _read_manifest(path)
    for name in names:
        _require_writable((path / name).parent)
        _require_replaceable(path / name, digests.get(name))


@contextmanager
def staged_folder(path: Path, *, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder whose files all move into `path` if the block succeeds, or none do.

    Other files in `path` stay, except our own unedited ones that match a pattern in `obsolete`.
    """
    check_folder(path)
    with _scratch_in(path, path) as scratch:
        staging = scratch / "new"
        staging.mkdir()
        yield staging
        written = {
            file.relative_to(staging).as_posix(): file_digest(file)
            for file in sorted(staging.rglob("*"))
            if file.is_file() and file.name != MANIFEST
        }
        check_folder(path, [name for name in written if not _holds(path / name, written[name])])
        digests = _read_manifest(path)
        moves: dict[Path, Path | None] = {path / name: staging / name for name in written}
        for pattern in obsolete:
            for name in [name for name in digests if fnmatchcase(name, pattern)]:
                if name not in written and _holds(path / name, digests[name]):
                    moves[path / name] = None
                    del digests[name]
        moves[path / MANIFEST] = _stage_manifest(scratch, digests | written)
        _commit(moves, scratch)


def file_digest(path: Path) -> str:
    """Return a file's SHA-256 in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _followed(path: Path) -> Path:
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _require_writable(folder: Path) -> None:
    nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    require(nearest.is_dir(), f"{nearest} is not a folder. Choose another output.")
    require(os.access(nearest, os.W_OK), f"{nearest} is not writable. Choose another output.")


def _require_replaceable(path: Path, digest: str | None) -> None:
    if not os.path.lexists(path) or _holds(path, digest):
        return
    if digest is None and path.is_file() and path.stat().st_size == 0:
        return  # A placeholder, as mktemp makes.
    cause = "was edited since vpsvm wrote it" if digest else "exists and was not written by vpsvm"
    raise InputError(f"{path} {cause}. Move it away, or choose another output.")


def _holds(path: Path, digest: str | None) -> bool:
    return digest is not None and path.is_file() and file_digest(path) == digest


def _read_manifest(folder: Path) -> dict[str, str]:
    path = folder / MANIFEST
    if not path.exists():
        return {}
    try:
        manifest = json.loads(path.read_bytes())
        version = {manifest["format"]: manifest["version"]}[_FORMAT]
        digests = dict(manifest["files"].items()) if version <= _VERSION else None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged. Delete it, or choose another output.") from None
    if digests is None:
        raise InputError(f"{path} has version {version}, from a newer vpsvm. Upgrade vpsvm.")
    return {
        name: digest
        for name, digest in digests.items()
        if not Path(name).anchor and ".." not in Path(name).parts
    }


def _stage_manifest(scratch: Path, digests: dict[str, str]) -> Path:
    manifest = {"format": _FORMAT, "version": _VERSION, "files": dict(sorted(digests.items()))}
    staged = scratch / MANIFEST
    staged.write_bytes(json.dumps(manifest, indent=1).encode() + b"\n")
    return staged


@contextmanager
def _scratch_in(folder: Path, output: Path) -> Iterator[Path]:
    """Yield a scratch folder on the output's own disk, from where renaming is atomic."""
    with ExitStack() as undo:
        _make_folders(folder, undo)
        scratch = folder.absolute() / f".vpsvm-{secrets.token_hex(6)}"
        try:
            scratch.mkdir()
            yield scratch
        except OSError as error:
            if error.errno and (not error.filename or scratch.name in str(error.filename)):
                error.filename = str(output)
            raise
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        undo.pop_all()


def _make_folders(folder: Path, undo: ExitStack) -> None:
    for place in reversed((folder, *folder.parents)):
        if not place.is_dir():
            undo.callback(_quietly, place.rmdir)
            place.mkdir(exist_ok=True)


def _commit(moves: dict[Path, Path | None], scratch: Path) -> None:
    """Give each target its staged file, or delete it for None. Any failure undoes all."""
    for path in filter(None, moves.values()):
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    with ExitStack() as undo:
        for number, (target, staged) in enumerate(moves.items()):
            _make_folders(target.parent, undo)
            if target.exists():
                backup = scratch / f"old-{number}"
                try:
                    backup.hardlink_to(target)
                except OSError:  # FAT and some network disks have no links.
                    shutil.copy2(target, backup)
                undo.callback(_quietly, backup.replace, target)
            else:
                undo.callback(_quietly, target.unlink)
            if staged:
                staged.replace(target)
            else:
                target.unlink()
        undo.pop_all()


def _quietly(step: Callable[..., object], *arguments: Path) -> None:
    with suppress(OSError):
        step(*arguments)
