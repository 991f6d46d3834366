"""The people who can be recognised, and the JSON file that holds them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

import msgspec
import numpy as np

from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.manifold.identification.signature import BEAT_OFFSETS, FRAME_WIDTH, Signature
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_LABEL_CHARACTERS, MAX_MODEL_BYTES, require_within
from vpsvm.trainer.support.outputs import write_file

_FORMAT = "vpsvm-gallery"
_VERSION = 1
_NUMBER = np.dtype("<f2")
_MOST_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Gallery:
    """Each person's signatures. Nothing in it is fitted, so the order of enrolment is free."""

    people: Mapping[str, tuple[Signature, ...]] = field(default_factory=dict)
    """By name, a signature for each of the person's recordings."""

    @property
    def counts(self) -> dict[str, int]:
        """How many recordings each person has."""
        return {person: len(own) for person, own in self.people.items()}

    def enrol(self, person: str, signatures: Iterable[Signature]) -> "Gallery":
        """Return a gallery that also has these signatures. One that it has already is ignored.

        Parameters
        ----------
        person : str
            A new name, or one that is enrolled.
        signatures : iterable of Signature
            One for each recording, as in `people` or in a match's `query`.
        """
        require(
            person.strip() and person.isprintable() and len(person) <= MAX_LABEL_CHARACTERS,
            f"{person[:40]!r} cannot name a person. "
            f"Use 1 to {MAX_LABEL_CHARACTERS} printable characters.",
        )
        kept = list(self.people.get(person, ()))
        for signature in signatures:
            if not any(map(signature.repeats, kept)):
                kept.append(signature)
        return Gallery({**self.people, person: tuple(kept)}) if kept else self

    def remove(self, person: str) -> "Gallery":
        """Return a gallery without this person.

        Parameters
        ----------
        person : str
            A name that is enrolled.
        """
        names = listed(list(self.people)) or "nobody"
        require(person in self.people, f"{person!r} is not enrolled. The gallery has {names}.")
        return Gallery({name: own for name, own in self.people.items() if name != person})

    def save(self, path: str | Path) -> None:
        """Write the gallery, replacing only another gallery.

        Parameters
        ----------
        path : str or Path
            The JSON file to write.
        """
        people = {
            person: [_Stored(each.name, _pack(each.beats), _pack(each.frames)) for each in own]
            for person, own in self.people.items()
        }
        content = msgspec.json.format(msgspec.json.encode(_File(_FORMAT, _VERSION, people))) + b"\n"
        _require_size(len(content), Path(path))
        write_file(Path(path), content, ours=_is_gallery)

    @staticmethod
    def load(path: str | Path) -> "Gallery":
        """Read a gallery. The file is only data: nothing in it is run.

        Parameters
        ----------
        path : str or Path
            A file that `save` or `vpsvm identify enrol` wrote.
        """
        path = Path(path)
        require(path.is_file(), f"{path} is not a file. Make a gallery with vpsvm identify enrol.")
        _require_size(path.stat().st_size, path)
        content = path.read_bytes()
        version = _version(content)
        require(version, f"{path} is not a gallery, or is cut short. Give one that enrol wrote.")
        require(
            version <= _VERSION,
            f"{path} is a gallery of version {version}, from a newer vpsvm. Upgrade vpsvm.",
        )
        try:
            people = msgspec.json.decode(content, type=_File).people
            return Gallery({person: tuple(map(_restore, own)) for person, own in people.items()})
        except (msgspec.DecodeError, ValueError) as error:
            raise InputError(f"{path} is damaged: {error}. Enrol its people again.") from None


class _Stored(msgspec.Struct):
    name: str
    beats: bytes
    frames: bytes


class _Header(msgspec.Struct):
    format: str
    version: Annotated[int, msgspec.Meta(ge=1)]


class _File(_Header):
    people: dict[str, Annotated[list[_Stored], msgspec.Meta(min_length=1)]]


def _version(content: bytes) -> int:
    """Return the version of a gallery, or 0 for anything else."""
    try:
        header = msgspec.json.decode(content, type=_Header)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return 0
    return header.version if header.format == _FORMAT else 0


def _is_gallery(path: Path) -> bool:
    return path.stat().st_size <= MAX_MODEL_BYTES and 0 < _version(path.read_bytes()) <= _VERSION


def _require_size(size: int, path: Path) -> None:
    require_within(size, MAX_MODEL_BYTES, f"{path} takes {{}} bytes", "Split the gallery.")


def _pack(rows: Floats) -> bytes:
    return rows.astype(_NUMBER).tobytes()


def _restore(stored: _Stored) -> Signature:
    def unpack(content: bytes, width: int) -> Floats:
        values = np.frombuffer(content, _NUMBER)
        rows, rest = divmod(len(values), width)
        if rest or not 2 <= rows <= _MOST_ROWS or not np.isfinite(values).all():
            raise ValueError(f"{stored.name!r} does not hold finite rows of {width} numbers")
        return values.reshape(rows, width)

    beats = unpack(stored.beats, len(BEAT_OFFSETS))
    return Signature(stored.name, beats, unpack(stored.frames, FRAME_WIDTH))
