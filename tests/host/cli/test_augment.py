import csv

import numpy as np
import pytest

from tests.trainer.manifold.synthesis.shapes import bumps, mixture
from vpsvm.trainer.augmentation.rows import generate_rows
from vpsvm.trainer.data.reading import ReadOptions
from vpsvm.trainer.manifold.reading import read_recording
from vpsvm.trainer.manifold.synthesis.reading import read_windows
from vpsvm.trainer.manifold.synthesis.writing import write_rows, write_signals

REAL = bumps((30, 20))
HEADINGS = ("p", "q (mV)", "r (g)", "s (mV)")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_rows(tmp_path / "rows.csv", REAL)
    write_signals(tmp_path / "mix.csv", 100, list(zip(HEADINGS, mixture().T, strict=True)))


@pytest.fixture
def augment(vpsvm):
    return lambda line: vpsvm("augment", *line.split())


@pytest.mark.parametrize("method", ["bernstein", "nlpca"])
def test_the_file_holds_exactly_the_generated_rows(augment, tmp_path, method):
    result = augment(f"rows.csv -o out.csv --method {method} --count 37 --seed 5 --json").json
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    assert (header[0], len(header), len(rows), result["n"]) == ("label", 41, 37, 37)
    expected = generate_rows(REAL, method, 37, seed=5)
    found = read_windows([tmp_path / "out.csv"], ReadOptions())
    assert np.allclose(found.windows, expected.windows, atol=1e-4)
    assert np.array_equal(found.labels, expected.labels)


def test_a_seed_repeats_the_file(augment, tmp_path):
    contents = []
    for seed in (1, 1, 2):
        assert augment(f"rows.csv -o out.csv --seed {seed}").status == 0
        contents.append((tmp_path / "out.csv").read_bytes())
    assert contents[0] == contents[1] != contents[2]


def test_balancing_annotated_beats(vpsvm, data):
    records = data / "mitdb", "--records", "119"
    classes = vpsvm("augment", *records, "-o", "out.csv", "--balance", "--json").json["classes"]
    assert classes["N"] == {"real": 1543, "generated": 0, "novelty": None}
    assert (classes["V"]["real"], classes["V"]["generated"]) == (444, 1099)


def test_a_signal_reads_back_at_its_rate(augment, tmp_path):
    result = augment("rows.csv -o out.csv --seconds 4 --fundamental 2 --rate 50 --json").json
    assert result["cycle_starts"] == list(range(0, 200, 25))
    made = read_recording(tmp_path / "out.csv")
    assert (len(made), made.rate) == (200, pytest.approx(50))


def test_copies_of_a_channel(augment, tmp_path):
    result = augment("mix.csv -o out.csv --channel s --copies 3 --json").json
    made = read_recording(tmp_path / "out.csv", multichannel=True)
    assert made.channels == ("copy1", "copy2", "copy3")
    assert set(made.units) == {"mV"}
    assert np.std(made.signal - mixture()[:, 3:]) < 0.25
    assert len(result["distance_correlations"]) == len(result["linear_correlations"]) == 3


def test_nlpca_on_a_plain_recording_makes_copies(augment):
    assert augment("mix.csv -o out.csv --method nlpca --embedding 4 --json").json["copies"] == 4


def test_a_class_too_small_is_passed_over_with_a_warning(augment, tmp_path):
    write_rows(tmp_path / "rare.csv", bumps((30, 1)))
    rows = augment("rare.csv -o out.csv --count 9 --plot page.html --json")
    assert [one["generated"] for one in rows.json["classes"].values()] == [9, 0]
    dimensions = augment("rare.csv --intrinsic-dimension --json")
    assert list(dimensions.json["classes"]) == ["a"]
    assert all("class 'b' of rare.csv" in outcome.err for outcome in (rows, dimensions))


def test_a_filled_recording_keeps_its_channels_and_marks_the_estimates(augment, tmp_path):
    assert augment("mix.csv -o out.csv --fill q --gap 2:3 --json").json["filled"] == 100
    made = read_recording(tmp_path / "out.csv", multichannel=True)
    assert made.channels == (*"pqrs", "q filled")
    assert made.units == ("", "mV", "g", "mV", "")
    changed = ~np.isclose(made.signal[:, :4], mixture(), atol=1e-6)
    assert np.array_equal(changed[:, 1], made.signal[:, 4])
    assert changed.sum() == 100


def test_the_dimension_of_each_class(augment):
    classes = augment("rows.csv --intrinsic-dimension --json").json["classes"]
    assert {label: one["dimension"] for label, one in classes.items()} == {"a": 2, "b": 2}


@pytest.mark.parametrize(
    ("line", "verdict", "plots"),
    [
        ("rows.csv -o out.csv", "Generated 50 rows with bernstein.", 4),
        ("rows.csv --intrinsic-dimension", "The intrinsic dimension is 2.", 2),
        ("rows.csv -o out.csv --seconds 9 --swing 0.3", "Generated 9 s of signal.", 2),
        ("mix.csv -o out.csv --copies 2", "Made 2 copies", 4),
        ("mix.csv -o out.csv --fill p --gap 0:1", "Filled 1 s of p", 1),
    ],
)
def test_every_task_tells_its_result_and_draws_it(augment, tmp_path, line, verdict, plots):
    assert verdict in augment(f"{line} --plot page.html").out
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert verdict in page
    assert page.count("<img") == plots


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rows.csv", "-o FILE"),
        ("rows.csv -o rows.csv", "also an input"),
        (". -o rows.csv", "also an input"),
        ("mix.csv -o rows.csv --events rows.csv", "also an input"),
        ("rows.csv -o out.csv --plot out.csv", "named twice"),
        ("rows.csv -o out.csv --copies 2", "this takes a recording"),
        ("rows.csv -o out.csv --seconds 5 --label z", "one of a, b"),
        ("rows.csv -o out.csv --noise nan", "--noise must be"),
        ("rows.csv -o out.csv --swing 0", "--swing needs --seconds"),
        ("rows.csv -o out.csv --seconds 5 --count 3", "--count does not go with --seconds"),
        ("rows.csv -o out.csv --seconds 5 --fundamental 0", "--fundamental must be"),
        ("rows.csv -o out.csv --window-channels 3", "do not divide"),
        ("mix.csv -o out.csv", "give --copies N"),
        ("mix.csv -o out.csv --copies 2 --method bernstein", "--copies needs --method nlpca"),
        ("mix.csv -o out.csv --copies 2 --channel all", "takes one channel"),
        ("mix.csv -o out.csv --fill z", "no channel 'z'. Fill one of p, q, r, s"),
        ("mix.csv -o out.csv --fill p --gap 2-3", "Give START:END"),
    ],
)
def test_mistakes_are_explained_and_write_nothing(augment, tmp_path, line, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    outcome = augment(line)
    assert outcome.status == 2
    assert message in outcome.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("outputs", ["-o notes.txt", "-o out.csv --plot notes.txt"])
def test_a_users_file_is_not_overwritten(augment, tmp_path, outputs):
    (tmp_path / "notes.txt").write_text("mine", encoding="utf-8")
    assert augment(f"rows.csv {outputs}").status == 2
    assert (tmp_path / "notes.txt").read_text(encoding="utf-8") == "mine"
    assert not (tmp_path / "out.csv").exists()
