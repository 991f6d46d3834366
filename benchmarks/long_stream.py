"""`vpsvm stream` on an hour and on a day of ECG, from the file on disk to the events on disk."""

import io
import os
import subprocess
import sys
import tracemalloc
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import sleepecg
import wfdb

from benchmarks.common import DATA, print_table, timed
from vpsvm.host.cli.app import run
from vpsvm.trainer import ReadOptions, read_recordings, train

RATE = 360
COUNTS_PER_MILLIVOLT = 200


def write_record(folder: Path, hours: int) -> Path:
    """Write record 119 over and over as one WFDB record, with its annotations."""
    source = read_recordings([DATA / "mitdb" / "119"])[0]
    assert source.events
    name, copies = f"hours{hours}", 2 * hours
    counts = np.rint(source.signal[: 1800 * RATE] * COUNTS_PER_MILLIVOLT).astype("<i2")
    (folder / f"{name}.dat").write_bytes(counts.tobytes() * copies)
    (folder / f"{name}.hea").write_text(
        f"{name} 1 {RATE} {len(counts) * copies}\n"
        f"{name}.dat 16 {COUNTS_PER_MILLIVOLT}/mV 16 0 0 0 0 MLII\n"
    )
    kept = source.events.samples < len(counts)
    samples = source.events.samples[kept] + len(counts) * np.arange(copies)[:, None]
    symbols = source.events.labels[kept].tolist() * copies
    wfdb.wrann(name, "atr", samples.ravel(), symbols, write_dir=str(folder))
    return folder / name


def processor_seconds(arguments: list[str]) -> float:
    """Time a fresh process, with its imports and its run of the C compiler."""
    command = [sys.executable, "-c", "from vpsvm.host.cli.app import main; main()", *arguments]
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def peak_megabytes(arguments: list[str]) -> float:
    """Return the most that the command allocates, beyond the libraries that it loads."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        run([*arguments, "--seconds", "10"])
        tracemalloc.start()
        assert run(arguments) == 0
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def measure(model: Path, hours: int) -> list[object]:
    record = write_record(model.parent, hours)
    arguments = ["stream", str(model), str(record), "-o", f"{record}-events.csv"]
    signal = read_recordings([record])[0].signal[:, 0]
    beats, peer = timed(lambda: sleepecg.detect_heartbeats(signal, RATE))
    seconds, megabytes = processor_seconds(arguments), peak_megabytes(arguments)
    return [hours, f"{len(beats):,}", f"{seconds:.1f}", f"{megabytes:.0f}", f"{peer:.1f}"]


def main() -> None:
    with TemporaryDirectory() as scratch:
        model = Path(scratch, "model.json")
        train(read_recordings([DATA / "mitdb"], ReadOptions(records="106,208")), "ecg").save(model)
        print_table(
            ["hours", "beats", "whole command, s", "memory, MB", "sleepecg's detector alone, s"],
            [measure(model, hours) for hours in (1, 6, 24)],
        )


if __name__ == "__main__":
    main()
