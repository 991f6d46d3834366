import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.signals import bump_table, write_table
from vpsvm.trainer import InputError, Model, ReadOptions, read_for_training
from vpsvm.trainer.model.sources import read_split

TABLE = bump_table(("narrow", "=wide"), groups=2)


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "table.csv", TABLE)


@pytest.fixture
def model(vpsvm, table, tmp_path):
    assert vpsvm("train", table, "-o", tmp_path / "m.json", "--n-basis", 4).status == 0
    return tmp_path / "m.json"


def test_evaluate_gives_rates_by_label_and_warns_of_overlap(vpsvm, model, table):
    result = vpsvm("evaluate", model, table, "--json")
    assert (result.json["n"], result.json["accuracy"]) == (60, 1)
    rates = {"support": 30, "sensitivity": 1, "positive_predictivity": 1}
    assert rates.items() <= result.json["classes"]["=wide"].items()
    assert "warning: The training and test sets share table.csv" in result.err


def test_predict_takes_a_table_without_labels(vpsvm, model, tmp_path):
    new = write_table(tmp_path / "new.csv", TABLE, labelled=False)
    result = vpsvm("predict", model, new, "--json", "-o", tmp_path / "labels.csv")
    assert result.json["labels"] == TABLE.labels.tolist()
    assert result.json["scores"] == Model.load(model).scores(TABLE.windows).tolist()
    with (tmp_path / "labels.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["label"] for row in csv.DictReader(file)} == {"narrow", "'=wide"}


def test_a_new_label_is_named_with_its_place(vpsvm, model, table):
    table.write_text(table.read_text().replace("=wide", "other", 1))
    result = vpsvm("evaluate", model, table)
    assert result.status == 2
    assert re.search(r"table.csv, row 3, column 1 \(label\): .* never seen .*'other'", result.err)


@pytest.mark.parametrize(("label", "channels"), [("N", "channel x"), ("idle", "channels x, y")])
def test_one_line_says_what_was_read(tmp_path, caplog, label, channels):
    signal, events = tmp_path / "signal.csv", tmp_path / "events.csv"
    signal.write_text("time,x,y\n" + "".join(f"{t / 200},{t % 7},{t % 5}\n" for t in range(900)))
    ranges = "start,end,label\n0,2,idle\n2,4,busy\n"
    events.write_text("time,label\n1,N\n2,V\n" if label == "N" else ranges)
    with caplog.at_level("INFO", "vpsvm"):
        read_for_training(signal, options=ReadOptions(events=events))
    (line,) = caplog.messages
    assert channels in line


def test_named_columns_may_come_in_any_order(vpsvm, tmp_path):
    frame = pd.DataFrame(TABLE.windows[:, 12:22], columns=[*"ABCDEFGHIJ"]).add_prefix("band ")
    frame["label"] = TABLE.labels
    first, second, model = tmp_path / "a.csv", tmp_path / "b.csv", tmp_path / "m.json"
    frame.to_csv(first, index=False)
    frame[sorted(frame, reverse=True)].to_csv(second, index=False)
    assert np.array_equal(*(table.windows for table in read_for_training([first, second])))
    assert vpsvm("train", first, "-o", model).status == 0
    as_trained, reordered = (vpsvm("predict", model, file, "--json") for file in (first, second))
    assert reordered.json == as_trained.json
    assert "matched by name" in reordered.err


def test_piped_output_is_plain(vpsvm, model, table):
    result = vpsvm("evaluate", model, table)
    assert result.out.startswith("Accuracy 100.00% on 60 windows")
    assert not re.search("[\x1b\r]", result.out + result.err)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--centers", "many"], "n_centers must be"),
        (["--max-flash", "big"], "--max-flash takes bytes"),
        (["--hop", "1"], "windows has no --hop"),
        (["--sensitivity", "95"], "is a fraction"),
        (["--sensitivity", "other=0.9"], "none of the labels"),
        (["--core", "m0plus"], "--core needs --max-cycles"),
        (["--recipe", "qrs"], "table.csv"),
    ],
)
def test_a_bad_option_keeps_the_earlier_model(vpsvm, model, table, options, cause):
    before = model.read_bytes()
    result = vpsvm("train", table, "-o", model, *options)
    assert (result.status, model.read_bytes()) == (2, before)
    assert cause in result.err.splitlines()[-1]


def test_the_data_is_never_overwritten(vpsvm, table):
    before = table.read_bytes()
    assert vpsvm("train", table, "-o", table).status == 2
    assert table.read_bytes() == before


def test_a_budget_holds_for_the_firmware(vpsvm, table, tmp_path):
    fixed = ("--n-basis", 4, "--basis", "sampled", "--arithmetic", "q15", "--jobs", 1)
    refused = vpsvm("train", table, "-o", tmp_path / "m.json", *fixed, "--max-cycles", 10)
    assert refused.status == 2
    least = int(re.search(r"smallest would need (\d+) modelled cycles", refused.err)[1])

    budget = ("--max-cycles", 3 * least, "--max-flash", "8K")
    result = vpsvm("deploy", table, "-o", tmp_path / "out", *fixed, *budget, "--json")
    validation = result.json["validation"]
    assert (validation["passed"], validation["arithmetic"]) == (True, "q15")
    assert validation["cycles"] <= 3 * least
    assert validation["flash_bytes"] <= 8192
    assert "modelled cycles</th>" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert not (tmp_path / "out.search").exists()


@pytest.mark.parametrize("grouped", [True, False])
def test_reserved_groups_or_files_of_tables_are_not_trained_on(tmp_path, grouped):
    rows = TABLE if grouped else replace(TABLE, groups=None)
    paths = [write_table(tmp_path / f"{name}.csv", rows) for name in "ab"]
    first, second = sorted(set(TABLE.groups)) if grouped else "ab"
    kept, held = read_split(paths, None, ReadOptions(), first)
    assert sum(map(len, kept)) == sum(map(len, held)) == len(TABLE)
    assert not any(first in table.groups if grouped else "a.csv" in table.name for table in kept)
    with pytest.raises(InputError, match="Leave some"):
        read_split(paths, None, ReadOptions(), f"{first},{second}")


def test_an_earlier_output_is_not_replaced_while_it_is_read(vpsvm, model, table, tmp_path):
    more = tmp_path / "more.csv"
    vpsvm("augment", table, "-o", more)
    for *line, output in [
        ("train", more, more),
        ("predict", model, more, more),
        ("predict", model, more, model),
    ]:
        before = output.read_bytes()
        assert "also an input" in vpsvm(*line, "-o", output).err
        assert output.read_bytes() == before


def test_windows_that_are_all_the_same_are_warned_of(vpsvm, tmp_path):
    flat = write_table(tmp_path / "flat.csv", replace(TABLE, windows=0 * TABLE.windows))
    assert "can only guess" in vpsvm("train", flat, "-o", tmp_path / "m.json").err
