"""Time and memory of the readers, beside the usual library for each format.

An argument multiplies the size of the inputs.
"""

import resource
import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import wfdb

from benchmarks.common import DATA, print_table, timed
from vpsvm.trainer.data.reading import ReadOptions, read_recordings, read_tables

BEATS, SAMPLES, RATE = 110_000, 31_200_000, 360
"""The size of MIT-BIH."""
BLOCK = 1000
TRIES = 3
"""The fastest counts."""

Reader = Callable[[Path], object]


def noise(*shape: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=shape).round(3)


def write_records(path: Path, times: int) -> None:
    for copy in range(times):
        shutil.copytree(DATA / "mitdb", path / str(copy))


def write_windows(path: Path, times: int) -> None:
    block = pd.DataFrame(noise(BLOCK, 100)).add_prefix("x").assign(label=["N", "V"] * (BLOCK // 2))
    header, rows = block.to_csv(index=False).split("\n", 1)
    with path.open("w") as file:
        file.writelines([header, "\n", *[rows] * (times * BEATS // BLOCK)])


def write_series(path: Path, times: int) -> None:
    ends = [f"{at / RATE:.4f},{value}\n"[1:] for at, value in enumerate(noise(RATE))]
    with path.open("w") as file:
        file.write("time,ecg\n")
        for second in range(times * SAMPLES // 10 // RATE):
            file.write(str(second).join(["", *ends]))


def write_dated(path: Path, times: int) -> None:
    count = times * SAMPLES // 30
    moments = pd.date_range("2024-01-31", periods=count, freq="4ms")
    labels = np.resize(np.repeat(["rest", "walk"], BLOCK), count)
    frame = pd.DataFrame({"time": moments, "ecg": np.resize(noise(BLOCK), count), "label": labels})
    frame.to_csv(path, index=False)


def write_array(path: Path, times: int) -> None:
    np.save(path, np.resize(noise(BLOCK).astype(np.float32), times * SAMPLES))


def our_recordings(path: Path) -> object:
    return read_recordings([path], ReadOptions(rate=RATE))


def our_dated(path: Path) -> object:
    return read_recordings([path])


def pandas_dated(path: Path) -> object:
    return pd.read_csv(path, parse_dates=["time"])


def our_table(path: Path) -> object:
    return read_tables([path])


def wfdb_records(path: Path) -> object:
    names = [str(header.with_suffix("")) for header in path.rglob("*.hea")]
    return [(wfdb.rdrecord(n, channels=[0], return_res=32), wfdb.rdann(n, "atr")) for n in names]


CASES = (
    ("records", 48, "WFDB records", write_records, our_recordings, wfdb_records),
    ("windows.csv", BEATS, "CSV windows of 100", write_windows, our_table, pd.read_csv),
    (
        "series.csv",
        SAMPLES // 10,
        "CSV samples with times",
        write_series,
        our_recordings,
        pd.read_csv,
    ),
    ("dated.csv", SAMPLES // 30, "CSV samples with dates", write_dated, our_dated, pandas_dated),
    ("signal.npy", SAMPLES, ".npy samples", write_array, our_recordings, np.load),
)


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def cost(read: Reader, path: Path) -> tuple[float, float]:
    before = peak_megabytes()
    _, seconds = timed(lambda: read(path))
    return seconds, peak_megabytes() - before


def main(times: int) -> None:
    rows = []
    # A process for each step, so that none inherits another's peak.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, count, noun, write, ours, peer in CASES:
            with TemporaryDirectory() as folder:
                path = Path(folder, name)
                pool.submit(write, path, times).result()
                runs = [pool.submit(cost, read, path).result() for read in (ours, peer) * TRIES]
            own, other = min(runs[::2]), min(runs[1::2])
            costs = (f"{seconds:.2f} s, {memory:,.0f} MB" for seconds, memory in (own, other))
            rows.append([f"{times * count:,} {noun}", *costs, f"{own[0] / other[0]:.1f}"])
    print_table(["input", "vpsvm", "wfdb, pandas or NumPy", "time ratio"], rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
