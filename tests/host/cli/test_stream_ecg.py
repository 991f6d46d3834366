"""`vpsvm stream` on an ECG with episodes, and on many recordings at once."""

import csv
from datetime import time

import numpy as np
import pytest
import wfdb
from distributed import LocalCluster

from tests.host.reporting.browser import view
from tests.sensors import write_recording
from tests.trainer.recipes.rhythms.patients import (
    RATE,
    eventful,
    patient,
    rhythm_model,
    sinus,
    still,
    swings,
)
from vpsvm.host.workflows.streaming import stream_files
from vpsvm.trainer.data.resampling import resample


def write_wfdb(folder, name, recording, **header):
    signal = {"p_signal": recording.signal.astype(float), "fmt": ["16"], "write_dir": str(folder)}
    wfdb.wrsamp(name, recording.rate, ["mV"], ["MLII"], **signal, **header)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """A folder with a model, a recording at another rate, and in `many` some short ones."""
    folder = tmp_path_factory.mktemp("ward")
    rhythm_model().save(folder / "model.json")
    write_wfdb(folder, "night", resample(eventful()[0], 250), base_time=time(23, 58))
    (folder / "many").mkdir()
    for name, middle in {"a": still(5), "b": swings(12), "c": sinus(3)}.items():
        write_recording(folder / "many" / f"{name}.csv", patient(sinus(10), middle, sinus(5))[0])
    return folder


@pytest.fixture(scope="module")
def night(ward):
    return stream_files(ward / "model.json", [ward / "night"], output=ward / "out").to_dict()


def test_episodes_are_in_seconds_and_apart_from_the_events(night, ward):
    truth = eventful()[1]
    assert [(each["record"], each["label"]) for each in night["episodes"]] == [
        ("night", label) for label in truth
    ]
    for each in night["episodes"]:
        tolerance = 12 if each["label"] == "AF" else 2.5
        assert [each["start"], each["end"]] == pytest.approx(
            list(truth[each["label"]]), abs=tolerance
        )
    assert {event["label"] for event in night["events"]} <= {"N", "V", "unreadable"}
    with (ward / "out" / "episodes.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert rows == [{key: str(value) for key, value in each.items()} for each in night["episodes"]]


def test_the_wfdb_file_follows_physionets_conventions(night, ward):
    saved = wfdb.rdann(str(ward / "out" / "night"), "vpsvm")
    symbols = np.array(saved.symbol)
    notes = np.array(saved.aux_note)[symbols == "+"].tolist()
    assert notes == ["(N", "(AFIB", "(N", "(ASYS", "(N", "(VT", "(N", "(VF", "(N"]
    bounds = [each[key] for each in night["episodes"] for key in ("start", "end")]
    assert saved.sample[symbols == "+"] / 250 == pytest.approx([0, *bounds])
    assert saved.sample[np.isin(symbols, ["[", "]"])] / 250 == pytest.approx(bounds[-2:])
    noise = saved.subtype[symbols == "~"].tolist()
    assert (noise.count(-1), noise[-1]) == (night["counts"]["unreadable"], 0)
    first = next(at for at, event in enumerate(night["events"]) if event["label"] == "unreadable")
    halfway = np.mean([event["sample"] for event in night["events"][first - 1 : first + 1]])
    assert saved.sample[symbols == "~"][0] == pytest.approx(halfway, abs=1)


def test_the_page_is_a_holter_summary_on_the_recordings_clock(night, ward, tmp_path):
    seen = view(ward / "out" / "events.html", tmp_path, 390)
    assert (seen["overflow"], seen["requests"], seen["pictures"]) == (0, 0, [True] * 4)
    for words in ("research tool", "day 2, 00:00", "1 VF, 1 VT, 1 pause, 1 AF", "Doubtful beats"):
        assert words in seen["text"]


def test_the_held_sample_at_the_end_is_no_pause(ward, vpsvm, tmp_path):
    file = write_recording(tmp_path / "calm.csv", patient(sinus(10), still(1.5))[0])
    shown = vpsvm("stream", ward / "model.json", file, "-o", tmp_path / "page.html").out
    assert "episodes       none" in shown
    assert "research tool" in shown


@pytest.mark.parametrize("database", ["vfdb", "cinc2017"])
def test_annotations_of_rhythm_alone_make_no_beat_false(ward, vpsvm, tmp_path, database):
    write_wfdb(tmp_path, "r", patient(sinus(10))[0])
    if database == "vfdb":
        wfdb.wrann("r", "atr", np.array([5]), ["+"], aux_note=["(N"], write_dir=str(tmp_path))
    else:
        (tmp_path / "REFERENCE.csv").write_text("q,A\nr,N\n")
    result = vpsvm("stream", ward / "model.json", tmp_path, "--json")
    assert "no events" not in result.err
    assert result.json["counts"]["N"] == 12
    assert "classes" not in result.json


def test_workers_give_the_same_result(ward, vpsvm, monkeypatch):
    monkeypatch.chdir(ward)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "2")
    command = ("stream", "model.json", "many", "night", "--seconds", 30, "--json")
    alone = vpsvm(*command)
    assert [(e["record"], e["label"]) for e in alone.json["episodes"]] == [
        ("a", "pause"),
        ("b", "VF"),
    ]
    assert vpsvm(*command, "--jobs", 2).out == alone.out
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **options) as cluster:
        assert vpsvm(*command, "--scheduler", cluster.scheduler_address).out == alone.out


def test_files_that_cannot_be_read_are_named_and_the_rest_kept(ward, vpsvm, tmp_path):
    (tmp_path / "empty.csv").touch()
    late = patient(sinus(5))[0].signal.astype(float)
    late[-1] = 1e300  # Found only when the samples are read.
    np.save(tmp_path / "huge.npy", late)
    files = tmp_path / "empty.csv", ward / "many", tmp_path / "huge.npy"
    options = "--rate", RATE, "--json", "-o", tmp_path / "out"
    outcome = vpsvm("stream", ward / "model.json", *files, *options)

    assert outcome.status == 2
    assert "empty, huge could not be read" in outcome.err
    assert list(outcome.json["failures"]) == ["empty", "huge"]
    assert list(outcome.json["holter"]) == ["a", "b", "c"]
    assert sorted(file.stem for file in (tmp_path / "out").glob("*.vpsvm")) == ["a", "b", "c"]
    assert "Could not be read: empty, huge" in (tmp_path / "out" / "events.html").read_text()
