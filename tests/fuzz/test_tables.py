"""Seeded fuzzing of the table reader. VPSVM_FUZZ_SECONDS=600 makes a long run of it.

A damaged table is read or refused in one line, and the fast parser agrees with the careful one.
"""

import os
import random
import time
from itertools import count, takewhile

import numpy as np
import pytest

from tests.trainer.data import test_clocks, test_events, test_logs, test_series, test_tables
from tests.trainer.data.twins import lines, sampled, saved
from vpsvm.trainer.data.reading import (
    ReadOptions,
    holds_clips,
    holds_windows,
    read_recordings,
    read_tables,
)
from vpsvm.trainer.data.tables import delimited
from vpsvm.trainer.data.tables.body import Body
from vpsvm.trainer.support.errors import InputError

SEEDS = [
    ("data", [*test_tables.DIALECTS.values()]),
    ("data", [*test_series.TIMED.values(), *test_series.UNTIMED.values()]),
    ("data", [*test_clocks.CLOCKS.values(), *(text for text, _ in test_logs.INSTRUMENTS.values())]),
    ("data", [*test_logs.STAMPED.values(), *test_logs.BARE.values(), test_logs.gestures([9] * 5)]),
    ("events", [*test_events.INSTANTS.values(), *test_events.RANGES.values()]),
]
TOKENS = [
    *(bytes([byte]) for byte in b",;\t |\"'\r\n#.-+e0_:/\0\xff\xe9\x0c\x1c"),
    *(text.encode() for text in ("é", "\ufeff", "\xa0", "٣", "²", "\u2028", "\x85", "9" * 400)),
    *b'nan inf 1e999 1e-320 1e37 0x1 label time sample patient end (ms) 2024-01-31 1:00 ""'.split(),
]
OPTIONS = [{}] * 4 + [{"rate": 250}, {"label_column": "1"}, {"sort_times": True, "channel": "0"}]


def seeds(few):
    if seconds := os.environ.get("VPSVM_FUZZ_SECONDS"):
        deadline = time.monotonic() + float(seconds)
        return takewhile(lambda _: time.monotonic() < deadline, count())
    return range(few)


def mutated(rng, content):
    rows = (content if isinstance(content, bytes) else content.encode()).splitlines(True)
    rows = rows[: rng.choice([2, 3, 10, 40, 40])]
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at = rng.choice([0, rng.randrange(len(rows)), rng.randrange(len(rows))])
        row, cut = rows[at], rng.randint(0, len(rows[at]))
        old, new = rng.choice(TOKENS[:14]), rng.choice(TOKENS)
        cells = row.split(b",")
        cells[rng.randrange(len(cells))] = new
        if rng.random() < 0.1:
            rows = [each.replace(old, new, rng.choice([1, -1])) for each in rows]
        else:
            inserted = row[:cut] + new + row[cut + rng.choice([0, 1, 6]) :]
            changes = [inserted, inserted, b",".join(cells), row[:cut], row * 2, rng.choice(rows)]
            rows[at] = rng.choice(changes)
    return b"".join(rows)


def outcome(path, options):
    """Return what was read as comparable lists, or None for a refusal."""
    try:
        if holds_windows([path], options):
            (table,) = read_tables([path], options, ragged=holds_clips([path], options))
            assert all(np.isfinite(table.clip(row)).all() for row in range(len(table)))
            return [table.windows, table.labels, table.groups]
        found = read_recordings([path], options, multichannel=True)
    except InputError as error:
        message = str(error)
    else:
        assert all(0 < each.rate < np.inf and not np.isinf(each.signal).any() for each in found)
        return [[each.signal, each.rate, repr(each.events)] for each in found]
    assert ".csv" in message
    assert len(message.splitlines()) == 1
    return None


@pytest.mark.filterwarnings("error")
def test_damaged_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 700)
    monkeypatch.setattr(delimited, "_CAREFUL_CHARACTERS", 40)
    signal = saved(tmp_path / "run.csv", "time,a,b\n" + lines(sampled()[::50]))
    verdicts = []
    for seed in seeds(300):
        rng = random.Random(seed)
        role, contents = rng.choice(SEEDS)
        path = saved(tmp_path / "fuzzed.csv", mutated(rng, rng.choice(contents)))
        options = ReadOptions(**rng.choice(OPTIONS), events=path if role == "events" else None)
        path = signal if role == "events" else path
        try:
            fast = outcome(path, options)
            with monkeypatch.context() as patch:
                patch.setattr(Body, "add_block", lambda *_: 0)
                np.testing.assert_equal(fast, outcome(path, options))
        except Exception as error:
            error.add_note(f"seed {seed}, {options}, in {tmp_path}")
            raise
        verdicts.append(fast is not None)
    print(f"{sum(verdicts):,} of {len(verdicts):,} tables were read")
    assert 0.1 < np.mean(verdicts) < 0.9
