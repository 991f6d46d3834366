"""Clean data, and short ways to write it in other forms and read it back."""

import numpy as np
import pytest

from vpsvm.trainer.data.reading import ReadOptions, holds_windows, read_recordings, read_tables
from vpsvm.trainer.support.errors import InputError

WINDOWS = np.random.default_rng(0).normal(size=(24, 20)).round(4)
LABELS = ["1", "2", "2"] * 8
NAMES = [f"x{index}" for index in range(20)]

RATE = 250
TIMES = np.arange(500) / RATE
SIGNAL = np.column_stack([np.sin(40 * TIMES), np.cos(90 * TIMES) / 2]).round(3)


def lines(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def labelled(labels=LABELS, windows=WINDOWS):
    """Return rows with the label first."""
    return [[label, *window] for label, window in zip(labels, windows.tolist(), strict=True)]


def headed(labels=LABELS):
    return [["label", *NAMES], *labelled(labels)]


def with_column(rows, at, cells):
    return [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=True)]


def with_cell(rows, row, column, cell):
    rows[row][column] = cell
    return rows


def sampled(times=TIMES, signal=SIGNAL):
    """Return rows with the time first."""
    return [[time, *values] for time, values in zip(times, signal.tolist(), strict=True)]


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def table(path, inputs=None, **options):
    """Read a file that must be recognised as a table of windows."""
    assert holds_windows([path], ReadOptions(**options))
    (only,) = read_tables(str(path), ReadOptions(**options), inputs=inputs)
    return only


def recording(path, **options):
    """Read every channel of a file that must be recognised as a recording."""
    assert not holds_windows([path], ReadOptions(**options))
    (only,) = read_recordings([path], ReadOptions(**options), multichannel=True)
    return only


def assert_clean_table(found, labels=LABELS, windows=WINDOWS):
    np.testing.assert_array_equal(found.windows, windows)
    assert found.labels.tolist() == labels


def assert_clean_recording(found, signal=SIGNAL, tolerance=1e-6):
    assert found.rate == RATE
    np.testing.assert_allclose(found.signal, signal, atol=tolerance)


def refusal(read, path, **options):
    """Return the message with which a file is refused: one line that names it."""
    with pytest.raises(InputError) as raised:
        read(path, **options)
    message = str(raised.value)
    assert path.stem in message
    assert "\n" not in message
    return message
