import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import ROOT, unavailable
from vpsvm.host.cli.app import run


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = Path(os.environ.get("VPSVM_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        unavailable(f"no recordings at {folder}; set VPSVM_DATA")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)


@pytest.fixture
def vpsvm(capsys):
    """Run a command line in this process: vpsvm("train", table, "-o", model)."""

    def run_command(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run_command
