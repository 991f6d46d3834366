import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import ROOT, unavailable
from vpsvm.host.cli.app import run

DATA = Path(os.environ.get("VPSVM_DATA", ROOT.parent / "shared" / "data"))
# CI skips nothing. A clone that was given no recordings leaves their tests out, and says so.
WITHOUT_DATA = bool(os.environ.get("CI")) and "VPSVM_DATA" not in os.environ and not DATA.is_dir()


def pytest_collection_modifyitems(config, items):
    if WITHOUT_DATA:
        config.hook.pytest_deselected(items=[item for item in items if "data" in item.fixturenames])
        items[:] = [item for item in items if "data" not in item.fixturenames]


def pytest_terminal_summary(terminalreporter):
    if WITHOUT_DATA:
        terminalreporter.write_line(f"No recordings at {DATA}, so their tests were left out.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"A skip in CI: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    if not DATA.is_dir():
        unavailable(f"no recordings at {DATA}; set VPSVM_DATA")
    return DATA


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
