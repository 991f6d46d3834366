"""The time and memory of the whole `vpsvm deploy`, trained on DS1 and tested on DS2."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

import psutil

from benchmarks.common import DATA, print_table

POLL_SECONDS = 0.05


def peak_bytes(process: psutil.Popen) -> int:
    """Follow a process to its end, and return the most that it and its children held at once."""
    peak = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(POLL_SECONDS)
    return peak


def deploy(recipe: str) -> list[str]:
    sets = ("--records", "ds1", "--test-records", "ds2")
    command = [Path(sys.executable).with_name("vpsvm"), "deploy", DATA / "mitdb", *sets, "--json"]
    with TemporaryDirectory() as folder, TemporaryFile() as output:
        start = time.perf_counter()
        process = psutil.Popen([*command, "--recipe", recipe, "-o", folder], stdout=output)
        peak, seconds = peak_bytes(process), time.perf_counter() - start
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        found = json.load(output)["validation"]
    return [recipe, f"{seconds:.0f}", f"{peak / 1e6:.0f}", f"{found['max_score_error']:.0e}"]


def main() -> None:
    header = ["recipe", "seconds", "peak MB", "scores of the C against Python"]
    print_table(header, [deploy(recipe) for recipe in ("qrs", "ecg")])


if __name__ == "__main__":
    main()
