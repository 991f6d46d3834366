"""Tables whose rows differ in length."""

import numpy as np
import pytest

from tests.trainer.data.twins import LABELS, WINDOWS, labelled, lines, refusal, saved, with_cell
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import holds_clips, holds_windows, read_tables

LENGTHS = [8 + index % 13 for index in range(24)]
SHORT = [row[: 1 + length] for row, length in zip(labelled(), LENGTHS, strict=True)]


def clips(path):
    return Dataset.join(read_tables(path, ragged=True))


@pytest.mark.parametrize("filling", [[], [""], ["NaN"]])
def test_rows_that_end_early(tmp_path, filling):
    path = saved(tmp_path / "t.csv", lines((row + filling * 20)[:21] for row in SHORT))
    assert holds_windows(path)
    assert holds_clips(path)
    found = clips(path)
    assert (found.lengths.tolist(), found.labels.tolist()) == (LENGTHS, LABELS)
    np.testing.assert_array_equal(found.clip(1), WINDOWS[1, :9, None])
    assert "--recipe clips" in refusal(read_tables, path)


@pytest.mark.parametrize("suffix", [".csv", ".ts"])
def test_the_longest_row_may_come_last(tmp_path, suffix):
    rows = [*SHORT * 10, ["1", *range(30)]]
    if suffix == ".ts":
        text = "@classLabel true 1 2\n@data\n"
        text += "".join(f"{lines([samples], end='')}:{label}\n" for label, *samples in rows)
    else:
        text = lines([["label", *(f"x{at}" for at in range(30))], *rows])
    assert clips(saved(tmp_path / f"t{suffix}", text)).lengths.tolist() == [*LENGTHS * 10, 30]


def test_tables_of_different_widths_are_padded_alike(tmp_path):
    saved(tmp_path / "a.csv", lines(labelled()))
    saved(tmp_path / "b.csv", lines(row[:11] for row in labelled()))
    assert not holds_clips(tmp_path)
    assert clips(tmp_path).lengths.tolist() == [20] * 24 + [10] * 24


def test_a_gap_within_a_row_is_refused(tmp_path):
    path = saved(tmp_path / "t.csv", lines(with_cell([*map(list, SHORT)], 2, 3, "NaN")))
    assert "row 3, column 4: a sample is missing before the end" in refusal(clips, path)


def test_the_archives_gestures(data):
    found = clips(data / "ucr-more" / "GesturePebbleZ1_TRAIN.tsv")
    assert (found.windows.shape, len(set(found.labels))) == ((132, 455), 6)
    assert (found.lengths.min(), found.lengths.max()) == (115, 455)
