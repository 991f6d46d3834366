"""NumPy and MATLAB files, as tables and as recordings."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from tests.trainer.data.twins import (
    LABELS,
    RATE,
    SIGNAL,
    TIMES,
    WINDOWS,
    assert_clean_recording,
    assert_clean_table,
    recording,
    refusal,
    saved,
    table,
    with_cell,
)

Y = np.array(LABELS, int)
ECG = SIGNAL[:, 0]
COUNTS = (ECG * 1000).round().astype(np.int16)


def stored(path, variables):
    if path.suffix == ".mat":
        savemat(path, variables, do_compression=True)
    elif path.suffix == ".npz":
        np.savez(path, **variables)
    else:
        np.save(path, variables)
    return path


TABLES = {
    "labels first.npy": np.column_stack([Y, WINDOWS]),
    "labels last.npy": np.column_stack([WINDOWS, Y]),
    "Fortran order, big-endian.npy": np.column_stack([Y, WINDOWS]).astype(">f8", order="F"),
    "X and y.npz": {"X": WINDOWS, "y": Y},
    "X, y and a rate.npz": {"X": WINDOWS, "y": Y.astype(float), "fs": RATE},
    "any name.npz": {"beats": WINDOWS, "labels": np.array(LABELS, bytes)},
    "unnamed.npz": {"arr_0": WINDOWS, "arr_1": Y},
    "Keras.npz": {"x": WINDOWS[:, :, None], "y": np.eye(3)[Y]},
    "channels first.npz": {"X": WINDOWS.reshape(24, 2, 10), "y": Y},
    "channels last.npz": {"X": WINDOWS.reshape(24, 2, 10).transpose(0, 2, 1), "y": Y},
    "X and Y.mat": {"X": WINDOWS, "Y": Y[:, None].astype(float)},
    "windows in columns.mat": {"data": WINDOWS.T, "labels": Y},
    "struct with a cell of labels.mat": {"set": {"Data": WINDOWS, "Labels": np.array(LABELS, "O")}},
}
RECORDINGS = {
    "times first.npy": (np.column_stack([TIMES, SIGNAL]), SIGNAL),
    "fields.npy": (np.rec.fromarrays([TIMES, *SIGNAL.T], names="time,a,b"), SIGNAL),
    "signal and rate.npz": ({"signal": SIGNAL, "fs": RATE}, SIGNAL),
    "channels in rows.npz": ({"data": SIGNAL.T, "sample_rate": RATE}, SIGNAL),
    "microvolts.npz": ({"ecg": COUNTS, "fs": RATE, "units": "uV"}, SIGNAL[:, :1]),
    "t and y.npz": ({"t": TIMES, "y": ECG}, SIGNAL[:, :1]),
    "x and y.mat": ({"x": TIMES, "y": COUNTS}, COUNTS[:, None]),
    "vectors.mat": ({"a": ECG, "b": SIGNAL[:, 1], "Fs": float(RATE), "rpm": 1797}, SIGNAL),
    "interval.mat": ({"val": SIGNAL.T, "dt": 1 / RATE}, SIGNAL),
    "Simulink.mat": ({"out": {"time": TIMES, "signals": {"values": SIGNAL, "label": ""}}}, SIGNAL),
    "EEGLAB.mat": ({"EEG": {"data": SIGNAL.T, "srate": RATE, "times": TIMES * 1000}}, SIGNAL),
}


@pytest.mark.parametrize("name", TABLES)
def test_table(tmp_path, name):
    assert_clean_table(table(stored(tmp_path / name, TABLES[name])))


@pytest.mark.parametrize("name", RECORDINGS)
def test_recording(tmp_path, name):
    variables, signal = RECORDINGS[name]
    assert_clean_recording(recording(stored(tmp_path / name, variables)), signal)


@pytest.mark.parametrize("signal", [ECG, SIGNAL, np.column_stack([COUNTS] * 3)])
def test_a_bare_array_needs_its_rate(tmp_path, signal):
    path = stored(tmp_path / "bare.npy", signal)
    assert "Give it with --rate" in refusal(recording, path)
    assert_clean_recording(recording(path, rate=RATE), signal.reshape(500, -1))


def test_labels_and_groups_by_any_name(tmp_path):
    path = stored(tmp_path / "t.npz", {"X": WINDOWS, "kind": Y, "who": np.arange(24) // 12})
    found = table(path, label_column="kind", group_column="who")
    assert_clean_table(found)
    assert set(found.groups) == {"0", "1"}
    assert "no variable 'what'" in refusal(table, path, label_column="kind", group_column="what")


def test_labels_from_a_second_array(tmp_path):
    events = stored(tmp_path / "y.npy", Y)
    assert_clean_table(table(stored(tmp_path / "x.npy", WINDOWS), events=events))


def test_events_beside_the_signal_or_in_a_second_array(tmp_path):
    variables = {"ecg": ECG, "fs": RATE, "r_peaks": [10, 300], "labels": ["N", "V"]}
    path = stored(tmp_path / "r.npz", variables)
    events = recording(path).events
    assert (*events.samples, *events.labels) == (10, 300, "N", "V")
    events = recording(path, events=stored(tmp_path / "peaks.npy", [20, 40])).events
    assert events.samples.tolist() == [20, 40]


BROKEN = {
    "row 3, column 5: nan is not a usable": {"X": with_cell(WINDOWS.copy(), 2, 4, np.nan), "y": Y},
    "has 24 windows but 23 labels": {"X": WINDOWS, "y": Y[1:]},
    "several arrays: train, test": {"train": WINDOWS, "test": WINDOWS},
    "is complex": {"X": WINDOWS * 1j, "y": Y},
    "row 2, column 21 (label): the cell holds nan": {"X": WINDOWS, "y": [1, np.nan, 2] * 8},
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_table(tmp_path, cause):
    assert cause in refusal(table, stored(tmp_path / "bad.npz", BROKEN[cause]))


def test_a_truncated_array(tmp_path):
    path = stored(tmp_path / "cut.npy", SIGNAL)
    assert "is damaged" in refusal(recording, saved(path, path.read_bytes()[:-8]), rate=RATE)


class Marker:
    """Makes a file when it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Marker(tmp_path / "unpickled")] * 30)
    windows = stored(tmp_path / "x.npy", WINDOWS)
    for path in (
        stored(tmp_path / "objects.npy", objects),
        stored(tmp_path / "objects.npz", {"X": WINDOWS, "y": objects}),
        saved(tmp_path / "renamed.npy", pickle.dumps(objects)),
    ):
        assert "objects could run code" in refusal(table, path)
        assert "objects could run code" in refusal(lambda y: table(windows, events=y), path)
    assert not (tmp_path / "unpickled").exists()
