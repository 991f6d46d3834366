"""Large files go to pandas, and come back as the careful parser reads them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.trainer.data.twins import lines, recording, refusal, saved, table, with_cell
from vpsvm.trainer.data.tables.body import Body

VALUES = np.random.default_rng(0).normal(size=(4000, 2)) * [1, 1e-9]
ROWS = [[n / 250, *row] for n, row in enumerate(VALUES.tolist())]
START = datetime(2024, 1, 31, 23, 59, 50)
FORMS = {
    "commas": lines(ROWS),
    "padded": lines(ROWS, ", ", ",\r\n"),
    "spaces": lines(ROWS, "  ", "\n\n"),
    "German": lines(ROWS, ";").replace(".", ","),
    "quotes": lines([f'"{cell}"' for cell in row] for row in ROWS),
    "labels": lines([*row, "rest"] for row in ROWS),
    "dates": lines([f"{START + timedelta(seconds=t):%FT%T.%f}+01:00", *v] for t, *v in ROWS),
    "times of day": lines([f"{START + timedelta(seconds=t):%T.%f}", *v] for t, *v in ROWS),
}


@pytest.fixture
def careful_rows(monkeypatch):
    counts, add_rows = [], Body.add_rows

    def counting(body, rows):
        counts.append(sum(bool(row.cells) for row in rows))
        add_rows(body, rows)

    monkeypatch.setattr(Body, "add_rows", counting)
    return counts


@pytest.mark.parametrize("form", FORMS)
def test_a_long_recording(tmp_path, careful_rows, form):
    found = recording(saved(tmp_path / "r.csv", FORMS[form]))
    assert (found.rate, found.signal.tolist()) == (250, VALUES.tolist())
    assert sum(careful_rows) < 400


def test_a_wide_table_keeps_the_spelling_of_its_labels(tmp_path, careful_rows):
    windows, labels = np.tile(VALUES.reshape(200, 40), (2, 1)), ["007", "7"] * 200
    rows = [[*window, label] for window, label in zip(windows.tolist(), labels, strict=True)]
    found = table(saved(tmp_path / "t.csv", lines(rows)), label_column="last")
    assert (found.windows.tolist(), found.labels.tolist()) == (windows.tolist(), labels)
    assert sum(careful_rows) < 40


@pytest.mark.parametrize(
    ("row", "cause"),
    [([12.0, 1], "has 2 cells"), ([12.0, 1, 2, 3], "has 4 cells"), ([12.0, 1, "True"], "'True'")],
)
def test_a_fault_far_down_is_found_without_reading_the_rest_slowly(
    tmp_path, careful_rows, row, cause
):
    path = saved(tmp_path / "bad.csv", lines([*ROWS[:3000], row, *ROWS[3001:]]))
    message = refusal(recording, path)
    assert "row 3001" in message
    assert cause in message
    assert sum(careful_rows) < 400


def test_missing_cells_are_no_reason_to_read_slowly(tmp_path, careful_rows):
    rows = with_cell([*map(list, ROWS)], 3000, 2, "")
    found = recording(saved(tmp_path / "r.csv", lines(rows)))
    assert np.argwhere(np.isnan(found.signal)).tolist() == [[3000, 1]]
    assert sum(careful_rows) < 100
