"""What tests in several folders need."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
RELEASED = ROOT / "tests" / "released"


def unavailable(reason):
    """Skip the test, except in CI, which provides everything."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def program(name):
    """Return the path of a program that the test needs."""
    return shutil.which(name) or unavailable(f"{name} is not on PATH")
