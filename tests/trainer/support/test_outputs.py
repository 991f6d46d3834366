"""Outputs are written whole or not at all, and never over a user's files."""

import errno
import json
import os
import resource
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

from tests.support import RELEASED
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.outputs import MANIFEST, check_file, staged_folder, write_file


def snapshot(folder):
    paths = folder.rglob("*")
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in paths}


def write_folder(folder, files, obsolete=()):
    with staged_folder(folder, obsolete=obsolete) as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)


@contextmanager
def room_for(size):
    """Have the kernel fail longer writes, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def out(tmp_path):
    """An earlier output, and a file of the user's in it."""
    folder = tmp_path / "mes résultats" / "out 1"
    write_folder(folder, {"firmware.bin": "old", "src/a.c": "old", "src/b.c": "old"})
    (folder / "notes.txt").write_text("mine")
    return folder


def test_our_files_are_replaced_and_the_users_stay(out):
    (out / "src" / "mine.c").write_text("mine")
    write_folder(out, {"firmware.bin": "new", "src/a.c": "new"}, obsolete=["src/*"])
    write_file(out / "firmware.bin", "newer")
    files = {name: content for name, content in snapshot(out).items() if name != MANIFEST}
    assert files == {
        "firmware.bin": b"newer",
        "notes.txt": b"mine",
        "src": False,
        "src/a.c": b"new",
        "src/mine.c": b"mine",
    }


@pytest.mark.parametrize(
    ("name", "cause"), [("notes.txt", "was not written by vpsvm"), ("src/a.c", "was edited")]
)
def test_foreign_and_edited_files_are_never_replaced(out, name, cause):
    (out / "src" / "a.c").write_text("edited")
    before = snapshot(out)
    with pytest.raises(InputError, match=cause):
        write_folder(out, {"firmware.bin": "new", name: "new"})
    with pytest.raises(InputError, match=Path(name).name):
        write_file(out / name, "new")
    assert snapshot(out) == before


def test_an_edited_file_is_not_deleted_as_obsolete(out):
    (out / "src" / "b.c").write_text("edited")
    write_folder(out, {"firmware.bin": "new"}, obsolete=["*"])
    assert sorted(snapshot(out)) == [MANIFEST, "firmware.bin", "notes.txt", "src", "src/b.c"]


def test_a_format_can_vouch_for_its_file(tmp_path):
    def is_model(path):
        return path.read_text().startswith("model")

    write_file(tmp_path / "m.json", "model 1", ours=is_model)
    write_file(tmp_path / "m.json", "model 2", ours=is_model)
    assert snapshot(tmp_path) == {"m.json": b"model 2"}


def test_a_link_is_followed_and_kept(out, tmp_path):
    (tmp_path / "link").symlink_to(out / "firmware.bin")
    write_file(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink()
    assert (out / "firmware.bin").read_text() == "new"


@pytest.mark.parametrize(
    ("name", "cause"), [("src", "is a folder"), ("notes.txt/x", "notes.txt is not a folder")]
)
def test_an_impossible_place_is_refused_before_any_work(out, name, cause):
    with pytest.raises(InputError, match=cause):
        check_file(out / name)


def test_a_full_disk_leaves_everything_as_it_was(out, tmp_path):
    before = snapshot(tmp_path)
    for write, path, content in (
        (write_file, out / "firmware.bin", "x" * 100_000),
        (write_file, out / "new" / "folder" / "file", "x" * 100_000),
        (write_folder, out, {"src/a.c": "new", "firmware.bin": "x" * 100_000}),
    ):
        with pytest.raises(OSError, match="too large") as raised, room_for(10_000):
            write(path, content)
        assert raised.value.filename == str(path)
        assert snapshot(tmp_path) == before


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
@pytest.mark.parametrize("call", ["replace", "fsync", "mkdir"])
@pytest.mark.parametrize("has_links", [True, False])
def test_an_interruption_at_any_step_undoes_all(out, monkeypatch, failure, call, has_links):
    before, real = snapshot(out), getattr(os, call)

    def no_link(*_):
        raise OSError(errno.EPERM, "This disk has no links")

    def failing_at(step):
        calls = count()

        def stand_in(*arguments):
            real(*arguments)
            if next(calls) == step:
                raise failure

        return stand_in

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    for step in count():
        monkeypatch.setattr(os, call, failing_at(step))
        try:
            write_folder(out, {"firmware.bin": "new", "lib/c.c": "new"}, obsolete=["src/*"])
        except type(failure):
            assert snapshot(out) == before
        else:
            break
    assert (out / "firmware.bin").read_text() == "new"
    assert step > 2 or (call, type(failure)) == ("mkdir", OSError)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "is damaged"), ('{"format": "vpsvm-outputs", "version": 2}', "from a newer vpsvm")],
)
def test_a_damaged_or_newer_manifest_is_refused(out, text, cause):
    (out / MANIFEST).write_text(text)
    with pytest.raises(InputError, match=cause):
        write_folder(out, {"firmware.bin": "new"})


def test_a_manifest_has_no_say_outside_its_folder(out):
    (out.parent / "thesis.txt").write_text("old")
    manifest = json.loads((out / MANIFEST).read_text())
    manifest["files"]["../thesis.txt"] = manifest["files"]["firmware.bin"]
    (out / MANIFEST).write_text(json.dumps(manifest))
    write_folder(out, {}, obsolete=["*"])
    assert (out.parent / "thesis.txt").exists()


def test_the_released_manifest_is_understood(tmp_path):
    released = RELEASED / "outputs-1.json"
    (tmp_path / MANIFEST).write_bytes(released.read_bytes())
    (tmp_path / "firmware.bin").write_text("old")
    write_file(tmp_path / "firmware.bin", "new")
    assert (tmp_path / "firmware.bin").read_text() == "new"
