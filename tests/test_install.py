"""The wheel, installed away from the checkout on a machine with no compiler."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.signals import bump_table, write_table
from tests.support import ROOT

PACKAGES = ("trainer", "codegen", "firmware", "host")


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", *offline, "--target", site, source],
        check=True,
    )
    return site


@pytest.mark.parametrize("package", PACKAGES)
def test_the_wheel_holds_every_file(site, package):
    assert files(site / "vpsvm" / package) == files(ROOT / package)


def test_pip_alone_is_enough(site, tmp_path):
    def run(*command):
        environment = os.environ | {"PATH": "", "PYTHONPATH": str(site)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    (tmp_path / "trainer.py").write_text("raise SystemExit('a file of the user was imported')")
    assert str(site) in run(sys.executable, "-c", "import vpsvm.trainer as t; print(t.__file__)")
    write_table(tmp_path / "table.csv", bump_table())
    result = json.loads(run(site / "bin" / "vpsvm", "deploy", "table.csv", "-o", "out", "--json"))
    assert (result["validation"]["passed"], result["validation"]["bit_identical"]) == (True, True)
    assert json.loads((tmp_path / "out" / "build.json").read_bytes())["toolchain"] == "zig"
