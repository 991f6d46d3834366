"""What the commands say of users' files."""

import json

import numpy as np
import pytest

from tests.trainer.data.twins import (
    SIGNAL,
    WINDOWS,
    headed,
    labelled,
    lines,
    sampled,
    saved,
    with_cell,
    with_column,
)
from vpsvm.host.cli.app import run
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.tables.delimited import DelimitedText
from vpsvm.trainer.model.sources import read_split

WORDS = ["=sain", "=défaut", "=défaut"] * 8
SMALL = ["--n-basis", "3", "--centers", "4"]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes modèles")
    rows = with_column(headed(WORDS), 0, ["patient", *"abcdef" * 4])
    path = folder / "model.json"
    assert run(["train", str(saved(folder / "t.csv", lines(rows))), "-o", str(path), *SMALL]) == 0
    return path


def test_a_spreadsheet_export_gives_the_model_of_its_clean_twin(model, tmp_path, vpsvm):
    rows = with_column(headed(WORDS), 21, ["Patient", *"abcdef" * 4])
    text = "Essai n° 3\r\n\r\n" + lines(rows, ";", ";\r\n").replace(".", ",")
    path = saved(tmp_path / "export.csv", text.encode("cp1252"))
    outcome = vpsvm("train", path, "-o", tmp_path / "twin.json", *SMALL)
    assert (
        f"{path}: 24 rows of 20 values; 6 groups; 2 classes: =défaut (16), =sain (8)\n"
        in outcome.err
    )
    twin, clean = (json.loads(file.read_bytes()) for file in (tmp_path / "twin.json", model))
    assert twin | {"provenance": None} == clean | {"provenance": None}


def test_a_recording_is_summed_up_in_one_line(tmp_path, vpsvm):
    rows = with_column(sampled(signal=SIGNAL * 1000), 3, ["rest"] * 500)
    path = saved(tmp_path / "r.csv", "time,EMG (uV),b,label\n" + lines(rows))
    outcome = vpsvm("train", path, "--channel", "emg", "-o", tmp_path / "m.json")
    summary = "500 samples (2 s) at 250 Hz; channel EMG in mV; 1 range: rest (1)"
    assert outcome.err.startswith(f"{path}: {summary}\n")


@pytest.mark.parametrize(
    ("command", "rows", "cause"),
    [
        ("train", with_cell(headed(), 3, 2, "x"), "row 4, column 3 (x1): 'x' is not a number"),
        ("train", headed(["a"] * 24), "column 1 (label) has only one class"),
        ("train", WINDOWS, "has no labels"),
        ("train", [["time", "a", "b"], *sampled()[::-1]], "row 3, column 1 (time)"),
        ("train", SIGNAL, "--rate"),
        ("predict", np.hstack([WINDOWS, WINDOWS]), "windows of 40 values"),
        ("predict", np.hstack([WINDOWS, WINDOWS[:, :1]]), "windows of 21 values"),
        ("evaluate", [[], *with_cell(headed(WORDS), 5, 0, "new")], "row 7, column 1 (label): the"),
    ],
)
def test_a_refusal_has_status_2_and_writes_nothing(model, tmp_path, vpsvm, command, rows, cause):
    path, output = saved(tmp_path / "bad.csv", lines(rows)), tmp_path / "model.json"
    outcome = vpsvm(command, *([path, "-o", output] if command == "train" else [model, path]))
    assert (outcome.status, outcome.out, output.exists()) == (2, "", False)
    assert outcome.err.splitlines()[-1].startswith(f"error: {path}")
    assert cause in outcome.err


def test_a_patient_in_both_sets_gets_a_warning(model, tmp_path, vpsvm):
    rows = with_column(headed(WORDS)[:4], 0, ["patient", "a", "y", "z"])
    outcome = vpsvm("evaluate", model, saved(tmp_path / "test.csv", lines(rows)))
    assert outcome.status == 0
    assert "share group a" in outcome.err


def test_predictions_hold_no_formulas_and_never_replace_the_input(model, tmp_path, vpsvm):
    path = saved(tmp_path / "new.csv", lines(labelled(WORDS)))
    assert vpsvm("predict", model, path, "-o", path).status == 2
    assert path.read_text("utf-8") == lines(labelled(WORDS))
    assert vpsvm("predict", model, path, "-o", tmp_path / "out.csv").status == 0
    text = (tmp_path / "out.csv").read_text("utf-8")
    assert ",'=défaut," in text
    assert ",=" not in text


@pytest.mark.parametrize("is_table", [True, False])
def test_training_and_its_test_read_each_file_once(tmp_path, monkeypatch, is_table):
    rows = headed() if is_table else [["time", "a", "b"], *sampled()]
    paths = [saved(tmp_path / f"{name}.csv", lines(rows)) for name in ("idle", "wave", "more")]
    fed, feed = [], DelimitedText.feed
    monkeypatch.setattr(DelimitedText, "feed", lambda *given: fed.append(1) or feed(*given))
    kept, held = read_split(paths, None, ReadOptions(), "more")
    assert (len(fed), len(kept), len(held or ())) == (3, 2, is_table)
