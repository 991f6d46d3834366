"""The Holter summary of events whose answers are known."""

from datetime import datetime, time

import numpy as np
import pytest

from vpsvm.host.reporting import holter_tables
from vpsvm.host.streaming.holter import Holter
from vpsvm.trainer import Events
from vpsvm.trainer.data.stored import StoredRecording

RATE = 100
NAMES = {"~": "unreadable", "?": "unknown"}


def holter(times, letters, seconds, episodes=None, start=None):
    def samples(moments):
        return np.rint(np.array(moments) * RATE).astype(int)

    recording = StoredRecording("r", seconds * RATE, None, RATE, ("I",), ("mV",), start=start)
    events = Events(samples(times), np.array([NAMES.get(each, each) for each in letters], str))
    if episodes is not None:
        labels, starts, ends = zip(*episodes, strict=True) if episodes else ((), (), ())
        episodes = Events(samples(starts), np.array(labels, str), samples(ends))
    return Holter(recording, events, episodes, ("N", "S", "V"))


def test_ectopic_beats_are_grouped_and_never_across_what_is_unreadable():
    letters = "NVNVVNVVVVNV~VNSSSN?"
    summary = holter(np.arange(20) + 0.5, letters, 20).to_dict()
    longest = {"value": 4, "time": 6.5}
    assert summary["ectopy"]["V"] == {
        "singles": 3,
        "couplets": 1,
        "runs": 1,
        "longest_run": longest,
    }
    assert summary["ectopy"]["S"]["runs"] == 1
    assert summary["burden"] == pytest.approx({"S": 3 / 19, "V": 9 / 19}, abs=1e-6)
    assert (summary["unreadable"], summary["heart_rate"]) == (0.05, 60)


def test_hours_are_those_of_the_clock():
    times = np.concatenate([np.arange(0, 1200, 1.0), np.arange(1200, 5400, 0.5)])
    letters = np.where((times >= 4800) & (times % 2 == 0), "V", "N")
    day = holter(times, letters, 5400, [("AF", 1100, 1500)], datetime(2024, 2, 29, 23, 40))
    hours = day.to_dict()["hours"]
    assert [(hour["start"], hour["end"]) for hour in hours] == [
        (0, 1200),
        (1200, 4800),
        (4800, 5400),
    ]
    assert [hour["heart_rate"] for hour in hours] == pytest.approx([60, 120, 120], abs=0.1)
    assert [hour["burden"]["V"] for hour in hours] == [0, 0, 0.25]
    assert [hour["episode_seconds"]["AF"] for hour in hours] == [100, 300, 0]
    assert [each.value for each in day.extreme_rates] == [60, 120]
    rows = holter_tables.by_hour(day)[1]
    assert [row[0] for row in rows] == ["29 Feb 23:40", "1 Mar 00:00", "1 Mar 01:00"]


@pytest.mark.parametrize(("start", "shown"), [(None, "0:01:05"), (time(23, 59), "day 2, 00:00:05")])
def test_a_moment_is_told_as_well_as_the_file_allows(start, shown):
    assert holter_tables.dated(holter([], "", 100, start=start), 65.4) == shown


@pytest.mark.parametrize(
    ("letters", "episodes", "expected"),
    [
        ("NNNNN", None, (5, 3)),
        ("NN~NN", None, (1, 0)),
        ("NNNNN", [], (2, 1)),
        ("NNNNN", [("VF", 0.5, 3.5)], (1, 8)),
        ("NN~NN", [("pause", 1, 8)], (7, 1)),
    ],
    ids=["beats alone", "unreadable", "missed beats", "fibrillation", "asystole"],
)
def test_the_longest_pause_is_one_that_was_seen(letters, episodes, expected):
    assert holter([0, 1, 3, 8, 9], letters, 10, episodes).longest_pause == expected


def test_no_beats_give_no_figures():
    empty = holter([], "", 5, [])
    summary = empty.to_dict()
    assert [summary[key] for key in ("heart_rate", "slowest", "longest_pause")] == [None] * 3
    assert holter_tables.rhythm_facts(empty) == {"S beats": "0", "V beats": "0", "episodes": "none"}
