"""Fetch peers and their data from PyPI into a cache folder, apart from our own environment."""

import importlib
import subprocess
import sys
import tarfile
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

CACHE = Path(__file__).parents[1] / "build" / "benchmarks"
VERSIONS = {
    "cmsisdsp": "1.10.3",
    "m2cgen": "0.10.0",
    "micromlgen": "1.1.28",
    "aeon": "1.6.0",
    "emlearn": "0.23.2",
}


def cmsis_dsp() -> Path:
    """Return the folder of CMSIS-DSP's C, which its Python package's sources hold."""
    folder = _folder("cmsisdsp")
    if not folder.is_dir():
        with _staged(folder) as stage:
            _pip("download", "cmsisdsp", "--no-binary", "cmsisdsp", "--dest", str(stage.parent))
            with tarfile.open(f"{stage}.tar.gz") as archive:
                archive.extractall(stage.parent, filter="data")
    return folder


def installed(package: str) -> Path:
    """Return a folder that holds the files of `package`, without its dependencies."""
    folder = _folder(package)
    if not folder.is_dir():
        with _staged(folder) as stage:
            _pip("install", package, "--target", str(stage))
    return folder


def environment(package: str) -> Path:
    """Return a Python that has `package` and its dependencies, which may differ from ours."""
    folder = CACHE / f"{package}-{VERSIONS[package]}-environment"
    python, finished = folder / "bin" / "python", folder / "finished"
    if not finished.exists():
        print(f"Fetching {package} and its dependencies", file=sys.stderr)
        venv.create(folder, clear=True, with_pip=True)
        requirement = f"{package}=={VERSIONS[package]}"
        subprocess.check_call([python, "-m", "pip", "install", "--quiet", requirement])
        finished.touch()
    return python


def imported(package: str) -> ModuleType:
    """Import a package that needs nothing beyond our own dependencies."""
    if (folder := str(installed(package))) not in sys.path:
        sys.path.append(folder)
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
