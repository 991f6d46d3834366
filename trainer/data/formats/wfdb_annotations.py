"""WFDB annotation files, in the MIT format.

wfdb.rdann is not used: it never returns from a file with an unknown `## ` note at sample 0, and
does not notice one that is cut short.
"""

import re
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.annotations import Annotations, Scale
from vpsvm.trainer.support.errors import InputError

_SYMBOLS = dict(enumerate(' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'))
_NOTE, _SKIP, _AUXILIARY = 22, 59, 63
_RESOLUTION = re.compile(r"## time resolution: (\d+\.?\d*)")
_DEFINITION = re.compile(r"(\d\d?) (\S+) .*")
_LISTING_HEADER = [b"Sample", b"#", b"Type", b"Sub", b"Chan", b"Num", b"Aux"]
_LISTED = re.compile(r"\s([0-9]{1,15}) +(\S{1,8})(?: +-?[0-9]{1,3}){3}(?:\s|$)")


def is_annotation_file(path: Path) -> bool:
    """Tell WFDB annotations, whose extension may be anything, from text."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2, 0))
        return path.suffix == ".atr" or file.read() == b"\0\0"


def read_wfdb_annotations(path: Path) -> Annotations:
    """Return every annotation, labelled by its symbol; a comment is labelled by its text."""
    symbols, resolution, defining = dict(_SYMBOLS), 0.0, False
    times, labels, notes = [], [], []
    for time, code, note in _decode(path):
        if code == _NOTE and time == 0 and (defining or note.startswith("## ")):
            if stated := _RESOLUTION.match(note):
                resolution = float(stated[1])
            elif defined := _DEFINITION.fullmatch(note):
                symbols[int(defined[1])] = defined[2]
            defining = note == "## annotation type definitions" or (defining and note[:2] != "##")
        elif code:
            times.append(time)
            notes.append(note)
            labels.append(note if code == _NOTE and note else symbols.get(code, "").strip() or "?")
    starts = np.array(times, dtype=float) / (resolution or 1)
    scale: Scale = "seconds" if resolution else "frames"
    return Annotations(path, scale, starts, np.array(labels, str), notes=np.array(notes, str))


def is_listing(path: Path) -> bool:
    """Tell the text that `rdann -v` prints, whose columns no delimiter separates."""
    with path.open("rb") as file:
        return file.readline(200).split()[-7:] == _LISTING_HEADER


def read_listing(path: Path) -> Annotations:
    """Return the annotations in such text."""
    found = []
    for row, line in enumerate(path.read_text("latin-1").splitlines()[1:], 2):
        if match := _LISTED.search(line):
            found.append(match)
        elif line.strip():
            raise InputError(f"{path}, row {row} is no annotation. Correct it, or delete it.")
    starts = np.array([match[1] for match in found], float)
    return Annotations(path, "frames", starts, np.array([match[2] for match in found], str))


def _decode(path: Path) -> list[tuple[int, int, str]]:
    """Return (time, code, note). Each 16-bit word holds a 6-bit code and a 10-bit number."""
    data = path.read_bytes()
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    found: list[tuple[int, int, str]] = []
    time = at = 0
    while at < len(words):
        code, number = divmod(words[at], 1024)
        at += 1
        if code == number == 0:
            return found
        if code == _SKIP:  # A long interval follows, high word first.
            interval = data[2 * at + 2 : 2 * at + 4] + data[2 * at : 2 * at + 2]
            time += int.from_bytes(interval, "little", signed=True)
            at += 2
        elif code == _AUXILIARY:
            note = data[2 * at : 2 * at + number % 256].decode(errors="replace").strip("\0 ")
            found[-1:] = [(*last[:2], note) for last in found[-1:]]
            at += (number % 256 + 1) // 2
        elif code < _SKIP:
            time += number
            found.append((time, code, ""))
    raise InputError(f"{path} is cut short, or holds no WFDB annotations. Copy it again.")
