"""Seeded fuzzing of the formats that are not plain tables. VPSVM_FUZZ_SECONDS=600 runs it for long.

A damaged file is read, or refused in one line that names it. Nothing else may happen.
"""

import gzip
import random

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from tests.fuzz.test_tables import mutated, seeds
from tests.trainer.data import test_exports, test_formats
from tests.trainer.data.twins import RATE, SIGNAL, saved
from vpsvm.trainer.data.reading import holds_clips, holds_windows, read_recordings, read_tables
from vpsvm.trainer.support.errors import InputError

VALUES = [
    b"null",
    b"[]",
    b"{}",
    b'"x"',
    b"true",
    b"1e999",
    b"NaN",
    b"-1",
    b"0",
    b"[[1]]",
    b"9" * 40,
]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    savemat(folder / "r.mat", {"run": {"signal": SIGNAL[:20], "fs": RATE, "units": "uV"}})
    with h5py.File(folder / "r.h5", "w") as file:
        file.create_dataset("signal", data=SIGNAL[:20]).attrs["fs"] = RATE
    test_formats.FRAME[:20].to_parquet(folder / "r.parquet")
    test_formats.tdms(folder / "r.tdms", [("g", "a", SIGNAL[:20, 0], {"wf_increment": 0.004})])
    found = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    found |= test_formats.DOCUMENTS | test_exports.LISTS
    found |= {name: text for name, (text, _) in test_formats.ARCHIVE.items()}
    found["r.zip"] = test_exports.zipped(test_exports.SENSOR_LOGGER)
    found["r.csv.gz"] = gzip.compress(test_exports.CLEAN.encode(), mtime=0)
    found["r1_labels.txt"] = "0.000000\t0.400000\trest\n\\\t80.0\t90.0\n1.000000\t1.000000\t\n"
    return {name: own if isinstance(own, bytes) else own.encode() for name, own in found.items()}


def damaged(rng, content):
    if content.isascii() and content[:1] in b"[{" and rng.random() < 0.6:
        parts = content.split(rng.choice([b": ", b", "]))
        at = rng.randrange(min(len(parts), 30))
        end = min(filter((-1).__ne__, map(parts[at].find, b",]}")), default=len(parts[at]))
        return content.replace(parts[at], rng.choice(VALUES) + parts[at][end:], 1)
    if content.isascii():
        return mutated(rng, content)
    changed = bytearray(content)
    for _ in range(rng.choice([1, 2, 8])):
        at = rng.randrange(min(len(content), rng.choice([400, len(content)])))
        changed[at] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
    return bytes(changed[: rng.choice([None, None, None, rng.randrange(len(content))])])


def is_read(path):
    try:
        if holds_windows(path):
            tables = read_tables(path, ragged=holds_clips(path))
            assert all(np.isfinite(table.clip(0)).all() for table in tables)
        else:
            found = read_recordings(path, multichannel=True)
            assert all(0 < each.rate < np.inf and not np.isinf(each.signal).any() for each in found)
    except InputError as error:
        message = str(error)
    else:
        return True
    assert len(message.splitlines()) == 1
    assert path.parts[-2] in message or path.name in message
    return False


def test_damaged_files(tmp_path, samples):
    verdicts = []
    for seed in seeds(250):
        rng = random.Random(seed)
        name = rng.choice(sorted(samples))
        path = saved(tmp_path / f"seed{seed}" / name, damaged(rng, samples[name]))
        if name in test_exports.LISTS or name.endswith("labels.txt"):
            path = saved(path.parent / "r1.csv", test_exports.CLEAN)
        try:
            verdicts.append(is_read(path))
        except Exception as error:
            error.add_note(f"seed {seed}, {name}, in {tmp_path}")
            raise
    assert 0.1 < np.mean(verdicts) < 0.9
