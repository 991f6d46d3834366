"""Guards round the libraries that parse binary files."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vpsvm.trainer.support.errors import InputError, VpsvmError


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Blame the file for whatever a library raises on it: none promises a particular type."""
    try:
        with fitting_in_memory(path):
            yield
    except (VpsvmError, PermissionError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:100].rstrip(".") or type(error).__name__
        raise InputError(
            f"{path} is damaged, or is not {kind} ({cause}). Copy or export it again."
        ) from error


@contextmanager
def needing(extra: str, path: Path) -> Iterator[None]:
    """Name the extra that installs the library which this block imports."""
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{path} needs {error.name or 'a library'}, which is not installed. "
            f"Install it with: pip install 'vpsvm[{extra}]'"
        ) from error


@contextmanager
def fitting_in_memory(name: Path | str) -> Iterator[None]:
    """Refuse a file that is within the limits, but too large for this machine."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{name} does not fit in memory. Split it, or read less of it.") from None


def unpacked_size(path: Path) -> int:
    """Return the bytes that a zip archive would unpack to."""
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())
