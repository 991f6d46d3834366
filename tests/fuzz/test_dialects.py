"""Random tables in random mixtures of dialects give their own data back."""

import csv
import io
import os
import random

import numpy as np

from tests.trainer.data.twins import saved
from vpsvm.trainer.data.reading import holds_windows, read_tables

CLASSES = [
    ["0", "1"],
    ["-1", "1"],
    ["1", "2", "3", "4", "5", "6", "7"],
    ["N", "V"],
    ["ok", "outer race", "inner, worn"],
    ["défaut", "arrêt"],
    ["2 kg", "10 kg"],
]
TOPS = ["", "", "", "Run 3\n", "# rate: 360 Hz\n# gain, 2\n", "\n\n", "Export of 2024-01-31\n\n"]


def random_table(rng):
    """Return windows, labels, and the bytes of a file that holds them."""
    shape = rng.choice([6, 20, 45]), rng.choice([4, 9, 17, 30])
    scale, digits = rng.choice([(1, 3), (1, 17), (1e-6, 17), (300, 0), (300, 3), (1e5, 2)])
    windows = np.random.default_rng(rng.getrandbits(32)).normal(0, scale, shape).round(digits)
    classes = rng.choice(CLASSES)
    labels = [classes[row % len(classes)] for row in range(shape[0])]
    if rng.random() < 0.5:
        labels.sort()

    delimiter = rng.choice(",;\t ")
    decimal = rng.choice(".,") if delimiter != "," else "."
    rows = [
        [(repr(value) if digits else str(int(value))).replace(".", decimal) for value in window]
        for window in windows.tolist()
    ]
    column = labels
    has_header = rng.random() < 0.6
    if has_header:
        stem = rng.choice(["x", "", "Sample ", "t_"])
        rows.insert(0, [f"{stem}{index}" for index in range(shape[1])])
        column = [rng.choice(["label", "Class", "LABEL"]), *labels]
    # Without a header, numbers in the last column are labels only if they clearly repeat.
    may_be_last = has_header or not classes[-1].isdigit() or shape[0] > 6
    at = rng.choice([0, shape[1]]) if may_be_last else 0
    rows = [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, column, strict=True)]
    if has_header and delimiter != " " and rng.random() < 0.3:
        rows = [[index - 1 if index else "", *row] for index, row in enumerate(rows)]
    if rng.random() < 0.2:
        rows.insert(rng.randrange(len(rows)), [])

    text = io.StringIO()
    end = rng.choice(["", "", delimiter]) + "\n"
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    whole = (rng.choice(TOPS) + text.getvalue()).replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    return windows, labels, whole.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_random_dialects(tmp_path):
    for seed in range(10_000 if os.environ.get("VPSVM_FUZZ_SECONDS") else 200):
        rng = random.Random(seed)
        windows, labels, content = random_table(rng)
        path = saved(tmp_path / "t.csv", content)
        assert holds_windows([path]), seed
        (table,) = read_tables([path], inputs=rng.choice([None, windows.shape[1]]))
        assert table.windows.tolist() == windows.tolist(), seed
        assert table.labels.tolist() == labels, seed
