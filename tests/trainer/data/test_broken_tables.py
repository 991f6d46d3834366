"""A table that is broken or ambiguous is refused, with the place."""

import gzip

import numpy as np
import pytest

from tests.trainer.data.twins import (
    NAMES,
    WINDOWS,
    headed,
    labelled,
    lines,
    refusal,
    saved,
    with_cell,
)
from vpsvm.trainer.data.reading import ReadOptions, read_tables


def read(path, inputs=None, **options):
    return read_tables([path], ReadOptions(**options), inputs=inputs)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("", "the cell is empty"),
        ("abc", "'abc' is not a number"),
        ("NaN", "'NaN' is not a number"),
        ("inf", "'inf' is not a number"),
        ("#DIV/0!", "'#DIV/0!' is not a number"),
        ("1_000", "'1_000' is not a number"),
        ("1e39", "'1e39' is past the limit"),
        ('"1,5"', "'1,5' does not use the decimal mark '.'"),
    ],
)
@pytest.mark.parametrize("row", [0, 5, 23])
@pytest.mark.parametrize("column", [1, 20])
def test_a_bad_cell(tmp_path, cell, cause, row, column):
    path = saved(tmp_path / "bad.csv", lines(with_cell(headed(), row + 1, column, cell)))
    assert f"row {row + 2}, column {column + 1} (x{column - 1}): {cause}" in refusal(read, path)
    path = saved(tmp_path / "bad.csv", lines(with_cell(labelled(), row, column, cell)))
    assert f"row {row + 1}, column {column + 1}: {cause}" in refusal(read, path)


@pytest.mark.parametrize("cell", ["", "nan", "1e400", "1,2", '"1'])
def test_a_bad_cell_far_down(tmp_path, cell):
    rows = with_cell(labelled(["a", "b"] * 1200, np.tile(WINDOWS, (100, 1))), 2300, 4, cell)
    assert "row 2303" in refusal(read, saved(tmp_path / "bad.csv", "Title\n\n" + lines(rows)))


@pytest.mark.parametrize("row", [0, 1, 12, 23])
@pytest.mark.parametrize("cells", [3, 20, 22])
@pytest.mark.parametrize("header", [[], [["label", *NAMES]]], ids=["no header", "header"])
@pytest.mark.parametrize("separator", ", ")
def test_a_ragged_row(tmp_path, row, cells, header, separator):
    rows = labelled(["up", "down"] * 12)
    rows[row] = [*rows[row], 0.5][:cells]
    message = refusal(read, saved(tmp_path / "bad.csv", lines(header + rows, separator)))
    assert f"row {row + 1 + len(header)} has {cells} cells where 21 are expected" in message


CLEAN = lines(headed())
BROKEN = {
    "is empty": "\n \n",
    "has no rows of numbers": lines(headed()[:1]),
    "row 4, column 1 (label): the cell is empty": lines(with_cell(headed(), 3, 0, "")),
    "row 4, column 1: the cell is empty": lines(with_cell(labelled(), 3, 0, "")),
    "row 4, column 1 (label): the cell holds n/a": lines(with_cell(headed(), 3, 0, "n/a")),
    "row 4, column 1 (label): the cell holds #REF!": lines(with_cell(headed(), 3, 0, "#REF!")),
    "row 4: a quote is not closed": lines(with_cell(headed(), 3, 0, '"up')),
    "row 2, column 5 (x3): 'high' is not": lines(
        [headed()[0], *([*row[:4], "high", *row[5:]] for row in labelled())]
    ),
    "row 26, column 1 (label): 'Total' looks like": CLEAN + lines([["Total", *WINDOWS[0]]]),
    "row 26, column 1 (label): the header is repeated": lines([["label", *range(20)], *labelled()])
    * 2,
    "could each hold the labels": CLEAN.replace("x19", "class"),
    "has 41 cells, but the header in row 1 has 21": CLEAN.replace(".", ","),
    "may have decimals or thousands": "label;a;b\nup;1,024;998\ndown;512;1,100\n",
    "neither text nor a format": gzip.compress(CLEAN.encode()),
    "row 26: the text is not utf-8": lines(headed(["défaut"] * 24)).encode() + b"\xe9,1\n",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_table(tmp_path, cause):
    assert cause in refusal(read, saved(tmp_path / "bad.csv", BROKEN[cause]))


@pytest.mark.parametrize(
    ("rows", "inputs"), [(headed(), 19), (headed(), 21), (labelled(), 19), (WINDOWS, 19)]
)
def test_windows_of_the_wrong_length(tmp_path, rows, inputs):
    message = refusal(read, saved(tmp_path / "bad.csv", lines(rows)), inputs=inputs)
    assert "has windows of 20 values" in message
    assert f"the model takes {inputs}" in message


def test_tables_that_do_not_go_together(tmp_path, caplog):
    saved(tmp_path / "a.csv", CLEAN.replace("x19", "patient"))
    saved(tmp_path / "b.csv", CLEAN)
    assert "b.csv has windows of 20 values, but" in refusal(read, tmp_path)
    saved(tmp_path / "b.csv", lines(row[:-1] for row in headed()))
    assert len(read(tmp_path)) == 2
    assert "b.csv has no groups" in caplog.text


def test_a_column_that_is_not_there(tmp_path):
    message = refusal(read, saved(tmp_path / "bad.csv", CLEAN), label_column="kind")
    assert "no column 'kind'. Give --label-column one of label, x0" in message


def test_too_few_labels_in_a_second_file(tmp_path):
    events = saved(tmp_path / "y.txt", "1\n2\n")
    message = refusal(read, saved(tmp_path / "bad.csv", lines(WINDOWS)), events=events)
    assert "has 2 labels" in message


def test_text_named_as_a_workbook(tmp_path):
    assert "is not an .xlsx workbook" in refusal(read, saved(tmp_path / "bad.xlsx", CLEAN))
