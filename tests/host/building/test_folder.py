"""The build folder as a stored format."""

import json
import shutil
from dataclasses import replace

import pytest

from tests.codegen.models import random_windows
from tests.firmware.board import FakeBoard, plug_in
from tests.firmware.builds import reference_build
from tests.signals import write_table
from tests.support import ROOT
from vpsvm.host.building.folder import Build
from vpsvm.host.targets.opening import open_target
from vpsvm.host.workflows.flashing import flash_firmware
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.support.errors import CheckFailed, InputError

RELEASED = sorted((ROOT / "tests" / "released").glob("build-*"))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED[-1], tmp_path / "moved here")


def edit_record(folder, change):
    record = json.loads((folder / "build.json").read_bytes())
    change(record)
    (folder / "build.json").write_text(json.dumps(record))


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.name)
def test_a_released_folder_still_validates_and_flashes(released, vpsvm, tmp_path, monkeypatch):
    build = Build.open(released)
    model = build.model
    windows = random_windows(model, 10)
    table = write_table(tmp_path / "rows.csv", Dataset(windows, model.predict(windows)))

    with FakeBoard(tmp_path / "board", board=build.board) as board:
        plug_in(monkeypatch, board)
        assert vpsvm("flash", released).status == 0
        for target in ("emulator", board.port):
            told = vpsvm("validate", released, table, "--target", target, "--json").json
            assert (told["passed"], told["bit_identical"]) == (True, True)


def test_the_present_format_has_a_released_sample():
    now, then = (
        json.loads((folder / "build.json").read_bytes())
        for folder in (reference_build().folder, RELEASED[-1])
    )

    assert (now["version"], now.keys()) == (then["version"], then.keys())


def test_line_ends_changed_by_version_control_do_no_harm(folder):
    for name in ("build.json", "model.json", "src/model.h", "src/model.c"):
        (folder / name).write_bytes((folder / name).read_bytes().replace(b"\n", b"\r\n"))

    assert Build.open(folder).code == Build.open(RELEASED[-1]).code


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: record.update(version=3), "format 3, newer .* Upgrade vpsvm"),
        (lambda record: record.update(version=0), "no valid format version"),
        (lambda record: record.update(format="cmake"), "does not describe a vpsvm build"),
        (lambda record: record.update(baud=0), "damaged.*baud"),
        (lambda record: record.update(board="uno"), "knows no board 'uno'"),
        (lambda record: record.pop("interface"), "damaged.*interface"),
        (lambda record: record["interface"].update(score_count=0), "not describe the folder's"),
        (lambda record: record["interface"].update(arithmetic="f32"), "not describe the folder's"),
        (lambda record: record["interface"].update(name="../x"), "not describe the folder's"),
    ],
)
def test_a_damaged_foreign_or_newer_record_is_refused_by_name(change, message, folder):
    edit_record(folder, change)

    with pytest.raises(InputError, match=rf"build\.json.*{message}"):
        Build.open(folder)


@pytest.mark.parametrize(
    "name", ["build.json", "model.json", "src/model.h", "firmware.elf", "firmware.bin"]
)
def test_a_missing_cut_or_foreign_file_is_refused_by_name(name, folder):
    path = folder / name
    whole, foreign = path.read_bytes(), (reference_build().folder / name).read_bytes()

    for content in (None, b"", whole[:100], foreign):
        path.unlink() if content is None else path.write_bytes(content)
        blamed = "model.json" if (name, content) == ("build.json", foreign) else path.name
        with pytest.raises((InputError, CheckFailed), match=blamed):
            Build.open(folder)


def test_a_binary_that_is_not_the_validated_firmware_is_never_flashed(folder, tmp_path):
    build = Build.open(folder)
    content = bytearray(build.elf.read_bytes())
    content[content.index(build.image.flash[1000:1032])] ^= 1
    build.elf.write_bytes(content)

    with pytest.raises(CheckFailed, match=r"not what firmware\.elf holds"):
        flash_firmware(Build.open(folder), "loop://", drive=tmp_path)


def test_another_build_of_the_same_model_is_pointed_out(folder, tmp_path, caplog):
    build = Build.open(folder)
    with FakeBoard(tmp_path / "board", build, build.board) as board:
        open_target(replace(build, build_id=build.build_id ^ 1), board.port).close()

    assert "the same model, but not the build" in caplog.text
