import json
import shutil

import pytest

from tests.firmware.board import FakeBoard, plug_in
from tests.host.reporting.browser import view
from tests.signals import bump_table, write_table
from tests.support import RELEASED
from vpsvm.host.cli.app import run

HOSTILE = ('<img src=x>*/ "é" $a$', "_=1+1\\")
VALIDATION_KEYS = {
    *("passed", "n", "label_agreement", "max_score_error", "bit_identical", "flash_bytes"),
    *("ram_bytes", "stack_bytes", "instructions", "cycles", "cycles_source"),
}


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    """A folder whose model has awkward labels, and was cross-validated over noisy groups."""
    scratch = tmp_path_factory.mktemp("deploy")
    table = write_table(scratch / "table.csv", bump_table(HOSTILE, groups=3, noise=0.6))
    assert run(["deploy", str(table), "-o", str(scratch / "sortie é"), "--centers", "6"]) == 0
    return scratch / "sortie é"


@pytest.fixture
def copy(deployed, tmp_path):
    return shutil.copytree(deployed, tmp_path / "out")


def test_real_heartbeats_go_the_whole_way(vpsvm, data, tmp_path):
    sets = ("--records", "ds1", "--test-records", "ds2")
    result = vpsvm("deploy", data / "mitdb", "--recipe", "qrs", *sets, "-o", tmp_path, "--json")
    evaluation, validation = result.json["evaluation"], result.json["validation"]
    assert result.status == 0
    assert "warning" not in result.err
    assert evaluation["classes"]["V"]["support"] == 3221
    assert evaluation["accuracy"] > 0.96
    assert set(validation) >= VALIDATION_KEYS
    assert (validation["passed"], validation["bit_identical"]) == (True, True)
    assert validation["n"] >= evaluation["n"] > 49_000
    assert validation["flash_bytes"] <= 16 * 1024
    assert validation["ram_bytes"] <= 4 * 1024
    made = {"model.json", "firmware.elf", "firmware.bin", "report.html", "platformio.ini"}
    assert made <= {path.name for path in tmp_path.iterdir()}


def test_the_demo_says_that_it_is_simulated(vpsvm, tmp_path):
    result = vpsvm("demo", "-o", tmp_path)
    assert result.status == 0
    for words in ("simulated test data", "Validation passed", "vpsvm fetch mitdb"):
        assert words in result.out
    assert "simulated test data" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [1200, 375])
def test_the_report_stands_alone_and_shows_labels_as_text(deployed, tmp_path, width):
    seen = view(deployed / "report.html", tmp_path, width)
    assert (seen["overflow"], seen["requests"]) == (0, 0)
    assert seen["pictures"] == [True] * 10
    assert "Passed on the emulated chip" in seen["text"][:500]
    assert seen["text"].index("right on") < seen["text"].index("Passed")
    assert 'class="verdict good"' not in (deployed / "report.html").read_text(encoding="utf-8")
    for words in (*HOSTILE, "validation folds", "By record", "vpsvm deploy"):
        assert words in seen["text"]


def test_the_report_is_made_again_from_the_folder_alone(vpsvm, deployed, copy):
    (copy / "report.html").unlink()
    assert vpsvm("report", copy).status == 0
    assert (copy / "report.html").read_bytes() == (deployed / "report.html").read_bytes()


def test_a_new_build_is_untested_until_it_gets_data(vpsvm, deployed, copy):
    def report(*data):
        assert vpsvm("report", copy, *data).status == 0
        return (copy / "report.html").read_text(encoding="utf-8")

    assert vpsvm("build", copy / "model.json", "-o", copy, "--arithmetic", "q15").status == 0
    assert "has not been tested" in report()
    assert "lost to q15" in report(deployed.parent / "table.csv")


@pytest.mark.parametrize(
    ("change", "cause"), [({"version": 99}, "newer"), ({"examples": [7]}, "damaged")]
)
def test_unusable_results_are_named(vpsvm, copy, change, cause):
    path = copy / "results.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | change))
    result = vpsvm("report", copy)
    assert result.status == 2
    assert "results.json" in result.err
    assert cause in result.err


@pytest.mark.parametrize("version", [1, 2])
def test_released_results_still_make_a_report(vpsvm, tmp_path, version):
    folder = shutil.copytree(RELEASED / "build-1", tmp_path / "out")
    stored = (RELEASED / f"results-{version}.json").read_bytes()
    failed = stored.replace(b'"failures":[]', b'"failures":["The bits differ."]')
    (folder / "results.json").write_bytes(failed)
    done = vpsvm("report", folder)
    assert (done.status, done.err) == (0, "warning: The bits differ.\n")
    assert "40 windows of test data" in (folder / "report.html").read_text(encoding="utf-8")


def test_a_port_gets_flashed_and_validated(vpsvm, deployed, tmp_path, monkeypatch):
    table, folder = deployed.parent / "table.csv", tmp_path / "out"
    with FakeBoard(tmp_path / "board") as board:
        plug_in(monkeypatch, board)
        result = vpsvm(
            "deploy", table, "-o", folder, "--n-basis", 3, "--port", board.port, "--json"
        )
    validation = result.json["validation"]
    assert (validation["passed"], validation["bit_identical"]) == (True, True)
    assert (validation["target"], validation["cycles_source"]) == (board.port, "measured")


def test_bad_test_data_leaves_the_earlier_build(vpsvm, deployed, copy, tmp_path):
    short = write_table(tmp_path / "short.csv", bump_table(HOSTILE, length=20))
    result = vpsvm("deploy", deployed.parent / "table.csv", "--test", short, "-o", copy)
    assert result.status == 2
    assert "short.csv" in result.err.splitlines()[-1]
    for name in ("model.json", "firmware.bin", "report.html"):
        assert (copy / name).read_bytes() == (deployed / name).read_bytes()
