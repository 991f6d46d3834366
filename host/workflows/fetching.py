"""Downloads public databases from PhysioNet, checking every file and resuming where it stopped."""

import re
import time
from dataclasses import dataclass
from http import HTTPStatus
from itertools import islice
from os import PathLike
from pathlib import Path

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
_MOST_BYTES = 2**26
"""Of one file; the largest in these databases has 2 MB."""
_CHUNK_BYTES = 2**14


@dataclass(frozen=True)
class _Database:
    credit: str
    record: str
    """A pattern for the names of its records, which leaves out manuals and derived copies."""


_DATABASES = {
    "mitdb": _Database("MIT-BIH Arrhythmia Database, by Moody and Mark", "[0-9]+"),
    "svdb": _Database("MIT-BIH Supraventricular Arrhythmia Database, by Greenwald", "[0-9]+"),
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
    """Download `mitdb`, `svdb` or `ecgiddb`, by default into data/NAME.

    `records` picks some, as in `ReadOptions`. `url` is a mirror of the database's folder.
    """
    require(name in _DATABASES, f"{name!r} is no known database. Give {', '.join(_DATABASES)}.")
    database = _DATABASES[name]
    folder = Path("data", name) if folder is None else Path(folder)
    url = (url or _PHYSIONET.format(name=name)).rstrip("/")
    require(re.match("https?://[^/]", url), f"{url} is no web address. Start it with https://.")
    check_folder(folder)
    with requests.Session() as session:
        session.headers["Accept-Encoding"] = "identity"  # Ranges then count the file's own bytes.
        digests = _list_files(session, url, database)
        names = list(dict.fromkeys(map(_record_of, digests)))
        if records is not None:
            names = [names[at] for at in choose_records(names, records, name)]
        wanted = [file for file in digests if _record_of(file) in names]
        missing = [file for file in wanted if not _is_there(folder / file, digests[file])]
        if missing:
            log.info(f"Downloading {len(missing):,} of {len(wanted):,} files from {url}")
        for file in track(missing, "Downloading"):
            _download(session, f"{url}/{file}", folder / file, digests[file])
    credit = f"{database.credit}; PhysioNet, Open Data Commons Attribution License"
    return Fetched(folder, len(names), len(wanted), len(missing), credit)


def _record_of(file: str) -> str:
    return file.rpartition(".")[0]


def _list_files(session: requests.Session, url: str, database: _Database) -> dict[str, str]:
    """Return each file's digest. A header sorts last, so no record is seen before it is whole."""
    url = f"{url}/{_CHECKSUMS}"
    try:
        with session.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            response.raise_for_status()
            chunks = islice(response.iter_content(_CHUNK_BYTES), _MOST_BYTES // _CHUNK_BYTES)
            text = b"".join(chunks).decode(errors="replace")
    except requests.RequestException as error:
        raise InputError(f"{url}: {_cause(error)}. Check the network, or give --url.") from error
    line = rf"^([0-9a-f]{{64}}) [ *]?((?:{database.record})\.(?:atr|dat|hea))\r?$"
    digests = dict(sorted((file, digest) for digest, file in re.findall(line, text, re.MULTILINE)))
    require(digests, f"{url} lists no records of this database. Check the network, or --url.")
    return digests


def _is_there(path: Path, digest: str) -> bool:
    if not path.exists():
        return False
    require(
        file_digest(path) == digest,
        f"{path} differs from the published file. Move it away, or choose another output.",
    )
    return True


def _download(session: requests.Session, url: str, path: Path, digest: str) -> None:
    part = path.with_name(f".{path.name}.part")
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
