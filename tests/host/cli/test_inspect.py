"""`vpsvm inspect` says what was understood."""

import numpy as np
import pytest

from tests.trainer.data.twins import SIGNAL, TIMES, headed, lines, saved, with_column
from vpsvm.trainer.data.quality import judge


@pytest.fixture
def folder(tmp_path):
    clipped = SIGNAL[:, 0].clip(-1, 0.8)
    rows = [*zip(range(0, 2000, 4), TIMES, range(500), clipped, SIGNAL[:, 1], strict=True)]
    text = "timestamp,elapsed (s),seq,EMG (V),b,note\n" + lines(rows[:99] + rows[104:], end=",ok\n")
    for name in ("idle_1", "idle_2", "wave_1"):
        saved(tmp_path / f"{name}.csv", text)
    saved(tmp_path / "broken.csv", "time,a\n0,1\n1,x\n")
    return tmp_path


def test_recordings(folder, vpsvm):
    found = vpsvm("inspect", folder, "--json").json
    assert (found["kind"], found["rate"]) == ("recordings", 250)
    assert (found["classes"], len(found["groups"])) == ({"idle": 2, "wave": 1}, 3)
    assert "row 3, column 2 (a): 'x' is not a number" in found["refused"]["broken"]
    first = found["recordings"][0]
    assert (first["samples"], first["seconds"], first["labelled_by"]) == (500, 2, "name")
    held = int((np.delete(SIGNAL[:, 0], range(99, 104)) >= 0.8).sum())
    assert first["channels"][0] == {
        **{"name": "EMG", "unit": "mV", "rate": 250, "minimum": -1000, "maximum": 800},
        **{"missing": 5, "gaps": 1, "clipped": held},
    }
    roles = [column["role"] for column in found["files"][0]["columns"]]
    assert roles == ["time", "time", "counter", "channel", "channel", "left out"]
    assert any("column 6 (note)" in warning for warning in found["warnings"])


def test_files_alike_are_shown_once(folder, vpsvm):
    shown = vpsvm("inspect", folder).out
    assert f"{folder / 'idle_1.csv'} and 2 more alike" in shown
    assert shown.count("it counts the rows") == 1
    assert "idle (2), wave (1)" in shown


def test_a_table(tmp_path, vpsvm):
    path = saved(tmp_path / "t.csv", lines(with_column(headed(), 0, ["patient", *"ab" * 12])))
    found = vpsvm("inspect", path, "--json").json
    assert (found["classes"], found["groups"]) == ({"1": 8, "2": 16}, {"a": 12, "b": 12})
    assert (found["tables"][0]["rows"], found["tables"][0]["longest"]) == (24, 20)
    columns = [(column["name"], column["role"]) for column in found["files"][0]["columns"]]
    assert columns == [
        ("1 (patient)", "group"),
        ("2 (label)", "label"),
        ("3 (x0) to 22 (x19)", "samples"),
    ]
    assert "2 (16), 1 (8)" in vpsvm("inspect", path).out


def test_each_channel_is_judged_at_its_own_rate(data, vpsvm):
    (found,) = vpsvm("inspect", data / "icu" / "03700181", "--json").json["recordings"]
    assert [channel["rate"] for channel in found["channels"]] == [500, 125, 125]


def test_a_file_that_is_refused_alone_has_status_2(folder, vpsvm):
    outcome = vpsvm("inspect", folder / "broken.csv", "--json")
    assert (outcome.status, outcome.out) == (2, "")


@pytest.mark.parametrize("levels", [2, 10, 100, 10_000])
def test_the_peaks_of_a_whole_wave_are_not_clipping(levels):
    assert judge(np.round(levels * np.sin(np.arange(50_000) / 997))).clipped == 0
