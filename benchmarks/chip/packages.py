"""Fetch the peers from PyPI into a cache folder, apart from our own environment."""

import importlib
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

CACHE = Path(__file__).parents[2] / "build" / "benchmarks"
VERSIONS = {"cmsisdsp": "1.10.3", "m2cgen": "0.10.0", "micromlgen": "1.1.28"}


def cmsis_dsp() -> Path:
    """Return the folder of CMSIS-DSP's C, which its Python package's sources hold."""
    folder = _folder("cmsisdsp")
    if not folder.is_dir():
        with _staged(folder) as stage:
            _pip("download", "cmsisdsp", "--no-binary", "cmsisdsp", "--dest", str(stage.parent))
            with tarfile.open(f"{stage}.tar.gz") as archive:
                archive.extractall(stage.parent, filter="data")
    return folder


def generator(package: str) -> ModuleType:
    """Import `m2cgen` or `micromlgen`."""
    folder = _folder(package)
    if not folder.is_dir():
        with _staged(folder) as stage:
            _pip("install", package, "--target", str(stage))
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    return importlib.import_module(package)


def _folder(package: str) -> Path:
    return CACHE / f"{package}-{VERSIONS[package]}"


@contextmanager
def _staged(folder: Path) -> Iterator[Path]:
    """Yield a place to make `folder` in, so that an interrupted download leaves nothing."""
    CACHE.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=CACHE) as scratch:
        stage = Path(scratch, folder.name)
        yield stage
        stage.rename(folder)


def _pip(command: str, package: str, *options: str) -> None:
    quietly = ("--quiet", "--disable-pip-version-check", "--no-deps")
    requirement = f"{package}=={VERSIONS[package]}"
    print(f"Fetching {requirement}", file=sys.stderr)
    subprocess.check_call([sys.executable, "-m", "pip", command, *quietly, *options, requirement])
