"""Files past the limits are refused before they take memory."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from tests.trainer.data.twins import headed, labelled, lines, refusal, saved, table
from vpsvm.trainer.support import limits

READ_UNDER_A_CAP = """
import json, resource, sys
from pathlib import Path
import openpyxl, wfdb
from vpsvm.trainer.data.reading import ReadOptions, holds_windows, read_recordings, read_tables

used = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (used + 2**27, used + 2**27))
messages = {}
for path in Path(sys.argv[1]).glob("big*"):
    try:
        read = read_tables if holds_windows([path]) else read_recordings
        read([path], ReadOptions(rate=100))
    except ValueError as error:
        messages[path.name] = str(error)
print(json.dumps(messages))
"""
CAUSES = {
    "big file.csv": "bytes of text; the limit is 4,294,967,296",
    "big line.csv": "has a line past the limit of 4,194,304 characters",
    "big window.csv": "values; the limit is 16,384",
    "big record.hea": "values; the limit is 1,073,741,824",
    "big signal.npy": "values; the limit is 1,073,741,824",
    "big table.npy": "values; the limit is 1,073,741,824",
    "big for this machine.npy": "does not fit in memory",
    "big unpacked.xlsx": "bytes; the limit is 1,073,741,824",
    "big claim.npz": "does not fit in memory",
}


def sparse(path, size, start=b""):
    with path.open("wb") as file:
        file.write(start)
        file.truncate(size)


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    sparse(folder / "big file.csv", limits.MAX_TEXT_BYTES + 1, lines(headed()).encode())
    sparse(folder / "big line.csv", 2**30, b"1," * 4096)
    saved(folder / "big window.csv", lines([[1, *[0.5] * 500_000]] * 3))
    saved(folder / "big record.hea", f"record 1 360 {2**31}\nrecord.dat 16 200/mV\n")
    sparse(folder / "record.dat", 2**32)
    for name, shape in ("signal", (2**31,)), ("table", (2**24, 99)), ("for this machine", (2**28,)):
        np.lib.format.open_memmap(folder / f"big {name}.npy", "w+", np.int8, shape)
    with zipfile.ZipFile(folder / "big unpacked.xlsx", "w") as book:
        book.writestr("sheet.xml", "")
        book.filelist[0].file_size = 2**31 - 1
    with zipfile.ZipFile(folder / "big claim.npz", "w") as zipped, zipped.open("x.npy", "w") as x:
        header = {"descr": "<f8", "fortran_order": False, "shape": (2**36,)}
        np.lib.format.write_array_header_1_0(x, header)

    command = [sys.executable, "-c", READ_UNDER_A_CAP, folder]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    for path in folder.iterdir():
        path.unlink()
    return found


@pytest.mark.parametrize("name", CAUSES)
def test_refusal_within_128_megabytes(messages, name):
    assert name in messages[name]
    assert CAUSES[name] in messages[name]


def test_the_longest_window_and_the_most_classes_are_read(tmp_path):
    longest = np.full((2, limits.MAX_WINDOW_LENGTH), 0.5)
    assert (
        table(saved(tmp_path / "t.csv", lines(labelled("ab", longest)))).windows.shape[1] == 2**14
    )
    labels = [f"c{index}" for index in range(limits.MAX_CLASSES + 1)]
    rows = [["label", "a", "b"], *([label, 0.5, 1.5] for label in labels)]
    assert len(table(saved(tmp_path / "t.csv", lines(rows[:-1])))) == 256
    assert "257 classes; the limit is 256" in refusal(table, saved(tmp_path / "t.csv", lines(rows)))


def test_a_label_of_too_many_characters(tmp_path):
    path = saved(tmp_path / "t.csv", lines(headed(["a", "b", "c" * 257] * 8)))
    assert "row 4, column 1 (label)" in refusal(table, path)
