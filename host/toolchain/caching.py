"""Where compiled helpers are kept between runs. All of it can be deleted at any time."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """Return $VPSVM_CACHE or the user's cache folder; if that is not writable, a passing one."""
    chosen = os.environ.get("VPSVM_CACHE") or platformdirs.user_cache_dir("vpsvm", appauthor=False)
    folder = Path(chosen).absolute()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return passing_folder()
    return folder


@cache
def passing_folder() -> Path:
    """Return a private folder that lasts as long as this process."""
    folder = Path(tempfile.mkdtemp(prefix="vpsvm-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
