"""Tells the data in one folder from what describes it."""

import re
from collections.abc import Sequence
from pathlib import Path

from vpsvm.trainer.data import suffixes
from vpsvm.trainer.data.explaining import explain
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support.progress import log

SIDECAR_ENDINGS = (".events", "_events")

_NOT_DATA = re.compile(r"[._]|~\$|(readme|licen[cs]e|sha\d+sums|notes?)\b", re.IGNORECASE)
_MAY_LIST = re.compile(
    r"label|reference|meta(data|\b)|annot|manifest|list\b|classes|truth|diagnos"
    r"|^(index|files|records)$",
    re.IGNORECASE,
)
_MAY_DESCRIBE = re.compile(
    r"info|summary|config|setting|device|participants|subjects|database|description|^time$",
    re.IGNORECASE,
)
_FIRST_CHOICE = (*suffixes.SIGNALS, *suffixes.WORKBOOKS, ".npy", ".npz", ".mat", ".csv", ".tsv")
_COPIES = (*suffixes.SERIES_ARCHIVE, ".parquet", ".h5", ".hdf5", *suffixes.DOCUMENTS, ".gz")
"""Often a second form of a file beside them; the first of these is then taken."""
_SENSORS = re.compile(r"(accelerometer|gyroscope|magnetometer|gravity)\.csv", re.IGNORECASE)
_NO_SENSOR = {"metadata", "annotation", "tags", "ibi"}
_SAMPLES = re.compile(r"(-?\d[\d.e+-]*\s*,\s*){20}|^\s*\[?\s*\{[^\]]*\d[^\]]*\}\s*,?\s*\{")
_PEEKED_BYTES = 4096


def entries_of(folder: Path) -> list[Path]:
    """Return what a folder holds, in natural order, without hidden files and READMEs."""
    entries = (entry for entry in folder.iterdir() if not _NOT_DATA.match(entry.name))
    return sorted(entries, key=_natural)


def wfdb_files(files: Sequence[Path]) -> list[Path]:
    """Return the records, if there are any. Beside them, all else is a note or a derived copy."""
    headers = [file for file in files if file.suffix == ".hea"]
    segments = {name for header in headers for name in _segments(header)}
    stems = {header.stem for header in headers}
    return [
        file
        for file in (files if headers else ())
        if (file.suffix.lower() in suffixes.SIGNALS and file.stem not in stems)
        or (file.suffix == ".hea" and file.stem not in segments)
    ]


def export_files(folder: Path, files: Sequence[Path]) -> list[Path]:
    """Return the sensors, if this is one recording by phyphox, Sensor Logger or Empatica."""
    names = {file.name for file in files}
    is_export = (
        any((folder / "meta" / name).is_file() for name in ("device.csv", "time.csv"))
        or ({"Metadata.csv", "Annotation.csv"} & names and any(map(_SENSORS.fullmatch, names)))
        or ("Metadata.csv" in names and "device name" in peek(folder / "Metadata.csv"))
        or {"ACC.csv", "BVP.csv", "EDA.csv"} <= names
    )
    tables = [file for file in files if is_export and file.suffix.lower() == ".csv"]
    sensors = [f for f in tables if f.stem.lower() not in _NO_SENSOR and "\n" in peek(f).strip()]
    for file in sorted({*tables} - {*sensors}):
        explain(file, "the file", "left out", "it describes the export, or is empty")
    return sensors


def data_files(files: Sequence[Path]) -> list[Path]:
    """Return the files that hold samples, each in one form only."""
    files = [file for file in files if not file.stem.endswith(SIDECAR_ENDINGS)]
    beside = {name for file in files for name in (file.name, file.stem)}
    notes = [file for file in _having(files, suffixes.TEXTS) if _describes(file, beside)]
    files = [file for file in files if file not in notes]
    chosen = _having(files, _FIRST_CHOICE)
    texts = _having(files, (".txt",)) or _having(files, (".log",))
    stems = {file.stem for file in (*chosen, *texts)}
    for file in (file for suffix in _COPIES for file in _having(files, (suffix,))):
        stem = Path(file.stem).stem if file.suffix.lower() == ".gz" else file.stem
        if stem not in stems and _may_hold_samples(file):
            chosen.append(file)
            stems.add(stem)
        elif stem not in stems:
            notes.append(file)
    bare = {file.stem for file in chosen}
    if notes := notes + [text for text in texts if chosen and text.stem not in bare]:
        log.info(f"{notes[0].parent}: not read as samples: {listed([f.name for f in notes])}")
    return sorted(chosen or texts, key=_natural)


def is_label_list(path: Path) -> bool:
    """Tell whether a table is named as a list of recordings and their labels may be."""
    return _MAY_LIST.search(path.stem) is not None


def peek(path: Path) -> str:
    """Return the start of a file, as far as it is ASCII."""
    with path.open("rb") as file:
        return file.read(_PEEKED_BYTES).replace(b"\0", b"").decode("ascii", "ignore")


def _describes(path: Path, beside: set[str]) -> bool:
    """Tell whether a table names the files beside it, or is named as a note and is mostly words."""
    if not is_label_list(path) and not _MAY_DESCRIBE.search(path.stem):
        return False
    if (labelled := re.fullmatch(r"(.+)[-_. ]labels", path.stem)) and labelled[1] in beside:
        return True
    lines = peek(path).replace('"', "").splitlines()
    rows = [re.split(r"\s*[,;\t|]\s*|\s+", line.strip()) for line in lines if line.strip(",;\t| ")]
    if len(rows) < 4 and path.stat().st_size > _PEEKED_BYTES:  # Rows so long are windows.
        return False
    lower = rows[len(rows) // 2 :]
    if lower and all(
        1 < len(row) < 8 and not beside.isdisjoint(row) for row in lower[:-1] or lower
    ):
        return True
    words = [
        cell for row in lower for cell in row if re.match(r"[^\W\d][^:=]*$|.*\.[a-z]{3}", cell)
    ]
    # The label on each row of samples is one of a few words.
    is_varied = len(set(words)) >= min(len(lower), 20)
    return not lower or (is_varied and 4 * len(words) >= min(sum(map(len, lower)), 16 * len(lower)))


def _may_hold_samples(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".gz":
        return Path(path.stem).suffix.lower() in (*_FIRST_CHOICE, *_COPIES, ".txt")
    if suffix == ".json":  # Not a model of ours, or the settings of a recording.
        start = peek(path)
        is_other = '"vpsvm' in start[:200] or is_label_list(path)
        return '"payload"' in start or (not is_other and _SAMPLES.search(start) is not None)
    return suffix != ".ts" or "@" in peek(path) or peek(path).startswith("#")


def _having(files: Sequence[Path], wanted: Sequence[str]) -> list[Path]:
    return [file for file in files if file.suffix.lower() in wanted]


def _segments(header: Path) -> list[str]:
    """Return the records that are only parts of this one."""
    with header.open(encoding="latin-1") as file:
        lines = [line.split() for line in file.readlines(2**20) if not line.startswith("#")]
    names = [words[0] for words in lines if words]
    return names[1:] if names and "/" in names[0] else []


def _natural(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]
