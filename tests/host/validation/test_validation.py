import re
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest

from tests.signals import bump_table, write_table
from vpsvm.host import build_firmware, validate
from vpsvm.trainer import train

TABLE = bump_table(("narrow", "middling", "wide"), rows=90)


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    model = train([TABLE], n_basis=4, n_centers=6, max_iter=10)
    return build_firmware(model, tmp_path_factory.mktemp("build"))


@pytest.fixture
def copy(build, tmp_path):
    write_table(tmp_path / "table.csv", TABLE)
    return shutil.copytree(build.folder, tmp_path / "out")


def heaviest_constant(build):
    """The largest literal in the table of the C that has the most of them."""
    tables = re.findall(r"=\s*\{[^;]*\};", build.code.source)
    literals = max((re.findall(r"\d\.\d+(?:e[-+]?\d+)?(?=f)", table) for table in tables), key=len)
    return max(literals, key=float)


def test_the_emulated_chip_tells_everything(build):
    result = validate(build, [TABLE])
    assert (result.passed, result.bit_identical, result.label_agreement) == (True, True, 1)
    assert result.n == result.n_device == 90
    assert 0 < result.max_score_error < 1e-3
    assert result.cycles_source == "modelled"
    assert 100 < result.instructions < result.cycles
    assert {"projection", "kernel"} <= set(result.stage_cycles)
    assert sum(result.stage_cycles.values()) == pytest.approx(result.cycles, abs=3)
    assert 0 < result.stack_bytes < result.ram_bytes


@pytest.mark.parametrize(("target", "identical"), [("host", None), ("qemu", True)])
def test_what_a_target_cannot_tell_is_null(build, target, identical):
    result = validate(build, [TABLE], target, limit=12)
    assert (result.passed, result.n, result.bit_identical) == (True, 12, identical)
    assert (result.cycles, result.instructions, result.cycles_source) == (None, None, None)


def test_windows_need_no_labels(build):
    result = validate(build, [replace(TABLE, labels=None)], "host")
    assert (result.passed, result.accuracy_lost) == (True, None)


def test_q15_says_what_it_lost(build, vpsvm, copy):
    assert vpsvm("build", copy / "model.json", "-o", copy, "--arithmetic", "q15").status == 0
    result = vpsvm("validate", copy, copy.parent / "table.csv")
    assert result.status == 0
    assert re.search(r"lost to q15 +0.00% of accuracy", result.out)
    assert re.search(r"by stage .*projection \d", result.out)


@pytest.mark.parametrize("target", ["host", "emulator"])
def test_a_corrupted_constant_in_the_c_fails(build, vpsvm, copy, target):
    literal = heaviest_constant(build)
    corrupted = build.code.source.replace(literal, f"{2 * float(literal):.6f}", 1)
    (copy / "src" / "model.c").write_text(corrupted, encoding="utf-8")
    result = vpsvm("validate", copy, copy.parent / "table.csv", "--target", target, "--json")
    assert (result.status, result.json["passed"]) == (1, False)
    assert "scores differ from Python's" in result.err
    assert "do not fit" not in result.err


def test_a_corrupted_constant_in_the_firmware_fails(build, vpsvm, copy):
    value, elf = np.float32(heaviest_constant(build)), build.elf.read_bytes()
    for signed in (value, -value):
        elf = elf.replace(struct.pack("<f", signed), struct.pack("<f", signed * 1.0001))
    assert elf != build.elf.read_bytes()
    (copy / "firmware.elf").write_bytes(elf)
    result = vpsvm("validate", copy, copy.parent / "table.csv", "--json")
    assert (result.status, result.json["bit_identical"]) == (1, False)
    assert "different bits" in result.err


def test_windows_that_floats_cannot_hold_are_blamed(tmp_path):
    faint = replace(TABLE, windows=1000 + TABLE.windows / 2_000)
    build = build_firmware(train([faint], n_basis=4, gamma=3, C=30), tmp_path)
    (failure,) = validate(build, [faint], "host").failures
    assert "do not fit f32: they have a large offset" in failure


def test_another_model_in_the_folder_fails(build, vpsvm, copy):
    shifted = replace(build.model.classifier, bias=build.model.classifier.bias + 0.1)
    replace(build.model, classifier=shifted).save(copy / "model.json")
    result = vpsvm("validate", copy, copy.parent / "table.csv")
    assert result.status == 1
    assert "model.json was changed" in result.err
