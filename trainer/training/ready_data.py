"""The public recordings that `ready:ecg` is trained on."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from vpsvm.trainer.data.reading import ReadOptions, open_recordings
from vpsvm.trainer.data.recording import Recording
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import muted, track

RECORDS = {
    "mitdb": "ds1",
    "svdb": (
        "800,801,802,803,804,805,806,807,808,809,810,812,821,823,825,827,829,841,843,845,847,849,"
        "851,853,855,857,859,861,863,865,867,869,871,873,875,877,879,881,883,885,887,889,891,893"
    ),
    "vfdb": None,
    "nstdb": "bw,em,ma",
    "cinc2017": ",".join(f"A{number:05}" for number in range(1, 2001)),
}
"""What is read of each database. The rest is left for tests."""
KEPT_OUT = ("118", "119", "201")
"""Of DS1: the noise stress test is made of the first two, and the third is DS2's 202 again."""
NOISE_SECONDS = 180
"""Of each noise. Later minutes are left for tests."""

_OTHER_FOLDERS = {"svdb": "svdb-more", "nstdb": "noise"}


def folders_of(data: Path, name: str) -> list[Path]:
    """Return the folders in `data` that hold a database."""
    names = (name, _OTHER_FOLDERS[name]) if name in _OTHER_FOLDERS else (name,)
    return [data / each for each in names if (data / each).is_dir()]


def read_database(data: Path, name: str) -> Iterator[Recording]:
    """Yield the `RECORDS` of a database, with all their channels."""
    folders = folders_of(data, name)
    require(folders, f"{data / name} is missing. Get it with: vpsvm fetch {name} -o {data / name}")
    with muted():
        stored = open_recordings(folders, ReadOptions(records=RECORDS[name], channel="all"))
    for each in track(stored, f"Reading {name}"):
        yield replace(each.load(), name=Path(each.name).name)
