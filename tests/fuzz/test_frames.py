"""Fuzzes the firmware's frame parser and command server under ASan and UBSan.

A long run: python -m tests.fuzz.test_frames SECONDS
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import pytest

from tests.firmware.builds import motor_build
from tests.support import program
from vpsvm.host.link.protocol import Outcome

_ROUNDS = 10_000
_SOURCES = ("frame.c", "server.c", "inference.c", "device.c", "capture.c", "model.c")
_FLAGS = ("-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_BUILDS = {"f32": ("f32", "gcc"), "q15": ("q15", "zig")}


def compile_fuzzer(arithmetic, folder):
    source, fuzzer = motor_build(*_BUILDS[arithmetic]).folder / "src", folder / arithmetic
    files = [Path(__file__).with_name("frame_fuzzer.c"), *(source / name for name in _SOURCES)]
    command = [program("gcc"), *_FLAGS, "-Wall", "-Wextra", "-Werror", "-I", source, *files]
    subprocess.run([*command, "-o", fuzzer], check=True)
    return fuzzer


def fuzz(fuzzer, seed):
    """Return how often the server gave each outcome."""
    done = subprocess.run([fuzzer, str(seed), str(_ROUNDS)], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"{fuzzer.name}, seed {seed}: {done.stderr}"
    return Counter(dict(zip(Outcome, map(int, done.stdout.split()), strict=True)))


@pytest.mark.parametrize("arithmetic", _BUILDS)
def test_no_input_harms_the_firmware(arithmetic, tmp_path):
    outcomes = fuzz(compile_fuzzer(arithmetic, tmp_path), seed=1)

    assert set(+outcomes) >= set(Outcome) - {Outcome.MODEL_ERROR}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        fuzzers = [compile_fuzzer(arithmetic, Path(scratch)) for arithmetic in _BUILDS]
        end, runs, totals = time.monotonic() + float(sys.argv[1]), 0, Counter()
        while time.monotonic() < end:
            runs += 1
            totals += fuzz(fuzzers[runs % len(fuzzers)], seed=runs)
    print(f"{runs * _ROUNDS:,} rounds:", {outcome.name: n for outcome, n in totals.items()})
