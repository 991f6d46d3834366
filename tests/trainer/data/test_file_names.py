"""Files and folders are named after their classes, among dates, hashes and take numbers."""

from pathlib import Path

import pytest

from vpsvm.trainer.data.file_names import class_of_file, classes_of_files

PATTERNS = [
    "{c}/{n}.csv",
    "{c}_{n}.csv",
    "{c}{n}.csv",
    "{c}.0{n}.csv",
    "{c} ({n}).csv",
    "0{n}_{c}.csv",
    "{c}_take{n}.wav",
    "{c}-trial-{n}.csv",
    "{c}_p0{n}_1.csv",
    "subject{n}_{c}.csv",
    "{c}.9a0c3f1e77b{n}.csv",
    "{c}.3vnkfgh{n}.cbor",
    "{c}.3vnkfghs.s{n}.cbor",
    "{c}.json.4k{n}q0zr7.ingestion-0a1b2c-x0.json",
    "{c}_123e4567-e89b-12d3-a456-42661417400{n}.csv",
    "{c}_2025-03-14_09-2{n}-00.csv",
    "20250314T092{n}00_{c}.csv",
    "{c}-174194441{n}.csv",
    "{c} - Copy ({n}).csv",
    "{c} 2025-03-14 09-2{n}-00/Raw Data.csv",
    "{c}_{n}-2025-03-14_09-20-00/Accelerometer.csv",
    "{c}/Acceleration 2025-03-14 09-2{n}-00/Raw Data.csv",
    "{c}/2025-03-1{n}/a.csv",
    "{c}/take{n}/a.csv",
    "subject{n}/{c}.csv",
]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_two_classes_of_two_takes(pattern):
    labels = ["idle", "idle", "wave", "wave"]
    paths = [Path("/data", pattern.format(c=c, n=n % 2 + 1)) for n, c in enumerate(labels)]
    classes, _ = classes_of_files(paths)
    assert classes == ("idle", "wave")
    assert [class_of_file(path, classes) for path in paths] == labels


@pytest.mark.parametrize(
    ("names", "classes"),
    [
        ("IR007/a.wav IR014/a.wav B007/a.wav", "B007 IR007 IR014"),
        ("load-0.5.csv load-1.csv", "load-0.5 load-1"),
        ("class1.csv class2.csv", "class1 class2"),
        ("class1.9a0c3f1e.csv class1.9a0c3f1f.csv class2.9a0c3f2e.csv", "class1 class2"),
        ("1_walk.csv 2_run.csv", "1_walk 2_run"),
        ("slow_run1.csv slow_walk1.csv", "slow_run slow_walk"),
        ("training/idle.1.json training/wave.1.json testing/idle.2.json", "idle wave"),
        ("defaced.csv decade.csv", "decade defaced"),
    ],
)
def test_what_tells_classes_apart_stays(names, classes):
    found, _ = classes_of_files([Path("/data", name) for name in names.split()])
    assert found == tuple(classes.split())
