"""The emulator's compiled part: built by Zig alone if need be, and kept in a cache."""

import subprocess
import sys

import pytest

from vpsvm.host.emulator.core.native import load_native
from vpsvm.host.toolchain.caching import cache_folder, passing_folder

LOAD = (
    "import pathlib, sys; from vpsvm.host.emulator.core.native import load_native;"
    "print(load_native(pathlib.Path(sys.argv[1]))[1].answer())"
)


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("VPSVM_CACHE", str(tmp_path / "cache"))
    (tmp_path / "answer.h").write_text("int answer(void);\n", encoding="utf-8")
    return answering(tmp_path / "answer.c", 42)


def answering(path, number):
    path.write_text(f"int answer(void) {{ return {number}; }}\n", encoding="utf-8")
    return path


def answer(source):
    """Load as a new process would."""
    return load_native.__wrapped__(source)[1].answer()


def start(source):
    return subprocess.Popen([sys.executable, "-c", LOAD, source], stdout=subprocess.PIPE, text=True)


def test_the_cache_serves_until_the_source_changes(source, monkeypatch):
    assert answer(source) == 42
    with monkeypatch.context() as without_compiler:
        without_compiler.setenv("CC", "absent")
        assert answer(source) == 42
    assert answer(answering(source, 43)) == 43


def test_processes_that_start_together_with_no_compiler_share_one_library(source, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    processes = [start(source) for _ in range(3)]
    assert [process.communicate()[0] for process in processes] == ["42\n"] * 3
    assert len({path.name for path in cache_folder().iterdir()} - {"zig"}) == 1


def test_a_damaged_library_is_built_again(source):
    start(source).communicate()
    (library,) = cache_folder().glob("emulator-*")
    library.write_bytes(b"")
    assert answer(source) == 42
    assert library.stat().st_size


def test_zig_works_where_no_cache_can_be_made(source, monkeypatch):
    for name in ("VPSVM_CACHE", "HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(source / "below a file"))
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    assert cache_folder() == passing_folder()
    assert answer(answering(source, 44)) == 44
