import csv

import numpy as np
import pytest

from tests.trainer.data.twins import NAMES, assert_clean_table, labelled, table
from vpsvm.trainer.data.writing import write_csv
from vpsvm.trainer.support.errors import InputError

FORMULAS = ["=1+1", "+cmd", "-x", "@SUM(A1)", "'=quoted"]
AWKWARD = ["-1", 'say "é"', "a,b", "two\nlines", "a\rb", "*/", "back\\slash"]


def test_formulas_are_written_as_text_and_numbers_as_they_are(tmp_path):
    write_csv(tmp_path / "t.csv", ["=name"], [[*FORMULAS, "-1", -0.5, None]])
    with (tmp_path / "t.csv").open(newline="") as file:
        header, row = csv.reader(file)
    assert header == ["'=name"]
    assert row == [*(f"'{text}" for text in FORMULAS), "-1", "-0.5", ""]


@pytest.mark.parametrize("name", ["t.xlsx", "t.NPY", "t.edf"])
def test_csv_is_not_passed_off_as_another_format(tmp_path, name):
    with pytest.raises(InputError, match=r"Name it t\.csv"):
        write_csv(tmp_path / name, ["x"], [[1]])
    assert not list(tmp_path.iterdir())


def test_every_label_and_digit_is_read_back(tmp_path):
    labels, windows = (FORMULAS + AWKWARD) * 2, np.random.default_rng(0).normal(size=(24, 20))
    write_csv(tmp_path / "t.csv", ["label", *NAMES], labelled(labels, windows))
    assert_clean_table(table(tmp_path / "t.csv"), labels, windows)
