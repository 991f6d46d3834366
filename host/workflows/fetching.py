"""Downloads public databases from PhysioNet, checking every file and resuming where it stopped."""

import re
import time
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from http import HTTPStatus
from itertools import islice
from os import PathLike
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import requests

from vpsvm.trainer.data.finding import choose_records
from vpsvm.trainer.support.errors import CheckFailed, InputError, require
from vpsvm.trainer.support.outputs import check_folder, file_digest
from vpsvm.trainer.support.progress import log, track

_PHYSIONET = "https://physionet.org/files/{name}/1.0.0"
_CHECKSUMS = "SHA256SUMS.txt"
_TIMEOUT_SECONDS = 20
_PAUSES_SECONDS = (0, 1, 3, 6)
"""Before each attempt at a file."""
_MOST_BYTES = 2**27
"""Of one file; the largest in these databases has 99 MB."""
_CHUNK_BYTES = 2**14


@dataclass(frozen=True)
class _Database:
    credit: str
    record: str = "[0-9]+"
    """A pattern for the names of its records, which leaves out manuals and derived copies."""
    project: str | None = None
    """Its name at PhysioNet, where that differs from ours."""
    archive: str | None = None
    """A zip file to take the records from, where they are thousands."""
    extras: Mapping[str, str] = field(default_factory=dict)
    """Further files, and the name that each gets."""


_DATABASES = {
    "mitdb": _Database("MIT-BIH Arrhythmia Database, by Moody and Mark"),
    "svdb": _Database("MIT-BIH Supraventricular Arrhythmia Database, by Greenwald"),
    "vfdb": _Database("MIT-BIH Malignant Ventricular Ectopy Database, by Greenwald"),
    "afdb": _Database("MIT-BIH Atrial Fibrillation Database, by Moody and Mark"),
    "cudb": _Database("CU Ventricular Tachyarrhythmia Database, by Nolle and others", "cu[0-9]+"),
    "nstdb": _Database(
        "MIT-BIH Noise Stress Test Database, by Moody, Muldrow and Mark", "bw|em|ma|11[89]e[_0-9]+"
    ),
    "cinc2017": _Database(
        "PhysioNet/CinC Challenge 2017, by Clifford and others, with recordings from AliveCor",
        "A[0-9]+",
        project="challenge-2017",
        archive="training2017.zip",
        extras={"REFERENCE-v3.csv": "REFERENCE.csv"},  # The archive has older labels.
    ),
    "ecgiddb": _Database("ECG-ID Database, by Lugovaya", "Person_[0-9]+/rec_[0-9]+"),
}


@dataclass(frozen=True)
class Fetched:
    """A database on disk."""

    folder: Path
    records: int
    files: int
    downloaded: int
    """The files that were not there already."""
    credit: str


def fetch_database(
    name: str,
    folder: str | PathLike[str] | None = None,
    *,
    records: str | None = None,
    url: str | None = None,
) -> Fetched:
    """Download an ECG database from PhysioNet, or complete and check one that is there.

    Parameters
    ----------
    name : str
        `mitdb`, `svdb`, `vfdb`, `afdb`, `cudb`, `nstdb`, `cinc2017` or `ecgiddb`.
    folder : path or None
        Where it goes; by default data/NAME.
    records : str or None
        Only these, as in `ReadOptions`.
    url : str or None
        A mirror of the database's folder.
    """
    require(name in _DATABASES, f"{name!r} is no known database. Give {', '.join(_DATABASES)}.")
    database = _DATABASES[name]
    folder = Path("data", name) if folder is None else Path(folder)
    url = (url or _PHYSIONET.format(name=database.project or name)).rstrip("/")
    require(re.match("https?://[^/]", url), f"{url} is no web address. Start it with https://.")
    check_folder(folder)

    def chosen(files: Iterable[str]) -> list[str]:
        return _record_files(files, database, records, name)

    with requests.Session() as session:
        session.headers["Accept-Encoding"] = "identity"  # Ranges then count the file's own bytes.
        digests = _list_files(session, url)
        files = [database.archive] if database.archive else chosen(digests)
        paths = {
            file: folder / database.extras.get(file, file) for file in (*database.extras, *files)
        }
        require(
            files and paths.keys() <= digests.keys(),
            f"{url}/{_CHECKSUMS} lists no records of this database. Check the network, or --url.",
        )
        missing = [file for file, path in paths.items() if not _is_there(path, digests[file])]
        if missing:
            log.info(f"Downloading {len(missing):,} of {len(paths):,} files from {url}")
        for file in track(missing, "Downloading"):
            _download(session, f"{url}/{file}", paths[file], digests[file])
    if database.archive:
        files = _unpack(paths[database.archive], chosen)
    credit = f"{database.credit}; PhysioNet, Open Data Commons Attribution License"
    return Fetched(folder, len(set(map(_record_of, files))), len(paths), len(missing), credit)


def _record_of(file: str) -> str:
    return file.rpartition(".")[0]


def _record_files(
    files: Iterable[str], database: _Database, records: str | None, where: str
) -> list[str]:
    """Return those of the chosen records, headers last, so that none is seen before it is whole."""
    pattern = re.compile(rf"({database.record})\.(atr|dat|mat|qrs|hea)")
    own = sorted(
        filter(pattern.fullmatch, files), key=lambda f: (_record_of(f), f.endswith("hea"), f)
    )
    if records is None or not own:
        return own
    names = list(dict.fromkeys(map(_record_of, own)))
    wanted = {names[at] for at in choose_records(names, records, where)}
    return [file for file in own if _record_of(file) in wanted]


def _list_files(session: requests.Session, url: str) -> dict[str, str]:
    """Return each published file's digest."""
    url = f"{url}/{_CHECKSUMS}"
    try:
        with session.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            response.raise_for_status()
            chunks = islice(response.iter_content(_CHUNK_BYTES), _MOST_BYTES // _CHUNK_BYTES)
            text = b"".join(chunks).decode(errors="replace")
    except requests.RequestException as error:
        raise InputError(f"{url}: {_cause(error)}. Check the network, or give --url.") from error
    lines = re.findall(r"^([0-9a-f]{64}) [ *]?(\S+)\r?$", text, re.MULTILINE)
    return {file: digest for digest, file in lines}


def _unpack(path: Path, chosen: Callable[[Iterable[str]], list[str]]) -> list[str]:
    """Put the chosen files of an archive beside it, without their folder, and return them."""
    try:
        with ZipFile(path) as archive:
            members = {each.filename.rpartition("/")[2]: each for each in archive.infolist()}
            files = chosen(name for name, each in members.items() if each.file_size <= _MOST_BYTES)
            require(files, f"{path} holds no records of this database. Check --url.")
            for file in track(files, "Unpacking"):
                content, target = archive.read(members[file]), path.with_name(file)
                if not _is_there(target, sha256(content).hexdigest()):
                    _part_of(target).write_bytes(content)
                    _part_of(target).replace(target)
    except (BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is no sound zip file ({error}). Check --url.") from None
    return files


def _part_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.part")


def _is_there(path: Path, digest: str) -> bool:
    if not path.exists():
        return False
    require(
        file_digest(path) == digest,
        f"{path} differs from the published file. Move it away, or choose another output.",
    )
    return True


def _download(session: requests.Session, url: str, path: Path, digest: str) -> None:
    part = _part_of(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES_SECONDS:
        time.sleep(pause)
        try:
            _continue(session, url, part)
        except requests.RequestException as error:
            failure: Exception = InputError(f"{url}: {_cause(error)}. Run it again to resume.")
            continue
        if file_digest(part) == digest:
            part.replace(path)
            return
        part.unlink()
        failure = CheckFailed(f"{url} does not match its checksum. Try later, or another --url.")
    raise failure


def _continue(session: requests.Session, url: str, part: Path) -> None:
    """Append what `part` lacks, or start over if the server cannot send a range."""
    size = part.stat().st_size if part.exists() else 0
    headers = {"Range": f"bytes={size}-"} if size else {}
    with session.get(url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS) as response:
        if size and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return
        response.raise_for_status()
        is_rest = response.status_code == HTTPStatus.PARTIAL_CONTENT
        with part.open("ab" if is_rest else "wb") as file:
            for chunk in response.iter_content(_CHUNK_BYTES):
                file.write(chunk)
                if file.tell() > _MOST_BYTES:
                    return


def _cause(error: requests.RequestException) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answers {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.exceptions.SSLError):
        return "the server's certificate is not trusted"
    if isinstance(error, requests.Timeout):
        return "the server does not answer"
    return "the connection failed"
