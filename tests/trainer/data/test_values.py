"""Datasets and recordings that Python users build themselves."""

import numpy as np
import pandas as pd
import pytest

from vpsvm.trainer import Dataset, Events, InputError, Recording

ROWS = [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("windows", [ROWS, np.array(ROWS, np.int16), pd.DataFrame(ROWS)])
@pytest.mark.parametrize("labels", [[1.0, -1.0], [1, -1], ["1", "-1"], pd.Series(["1", "-1"])])
def test_a_dataset_from_lists_or_frames(windows, labels):
    rows = Dataset(windows, labels, groups=[7.0, 8.0], weights=[1, 2]).take(slice(None, None, -1))
    assert (rows.windows.dtype, rows.windows.tolist()) == (float, ROWS[::-1])
    assert (*rows.labels, *rows.groups, *rows.weights) == ("-1", "1", "8", "7", 2, 1)


def test_a_recording_from_a_vector_and_events_in_any_order():
    found = Recording("mine", range(10), 100, events=Events([7, 2.0], [1.0, 0.0], [9, 4]))
    assert (found.signal.shape, found.signal.dtype) == ((10, 1), float)
    assert (found.channels, found.units) == (("0",), ("",))
    events = found.events
    assert (*events.samples, *events.ends, *events.labels) == (2, 7, 4, 9, "0", "1")
    assert Recording("mine", range(10), 100, "ECG", "mV").channels == ("ECG",)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Dataset([[1, 2], [3]]), "rows of one length"),
        (lambda: Dataset([1, 2, 3]), "one window in each row"),
        (lambda: Dataset(ROWS, ["a"]), "2 windows but 1 labels"),
        (lambda: Dataset(ROWS, [1, np.nan]), "lack a value at index 1"),
        (lambda: Dataset(ROWS, np.eye(2)), "flat list"),
        (lambda: Recording("r", np.ones((2, 500)), 100), "samples, channels"),
        (lambda: Recording("r", ROWS, 0), "rate"),
        (lambda: Recording("r", ROWS, 100, ("a",)), "name and a unit for each"),
        (lambda: Recording("r", ROWS, 100, events=Events([0, 1], ["a"])), "label for each"),
        (lambda: Events([0.5], ["a"]), "whole numbers"),
    ],
)
def test_what_cannot_be_meant_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
