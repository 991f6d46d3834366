"""Events from a second file land on the right samples."""

import numpy as np
import pytest
import wfdb

from tests.trainer.data.twins import TIMES, lines, recording, refusal, sampled, saved
from vpsvm.trainer.data.reading import ReadOptions, read_recordings


@pytest.fixture
def signal(tmp_path):
    return saved(tmp_path / "data" / "run.csv", "time,a,b\n" + lines(sampled()))


def events_of(signal, text, **options):
    return recording(signal, events=saved(signal.parent.parent / "e.csv", text), **options).events


INSTANTS = {
    "samples": "sample,label\n25,N\n250,V\n400,N\n",
    "seconds": "time,label\n0.1,N\n1,V\n1.6,N\n",
    "milliseconds": "Time (ms),Type\n100,N\n1000,V\n1600,N\n",
    "out of order": "label,seconds\nV,1\nN,0.1\nN,1.6\n",
    "German": "Zeit;Klasse\n0,1;N\n1,0;V\n1,6;N\n",
    "seconds, no header": "0.1 N\n1.0 V\n1.6 N\n",
    "samples, no header": "25\tN\n250\tV\n400\tN\n",
    "pandas": ",sample,symbol\n0,25,N\n1,250,V\n2,400,N\n",
    "minutes and seconds": "time,label\n0:00.100,N\n0:01.000,V\n0:01.600,N\n",
    "Audacity": "0.1\t0.1\tN\n1.0\t1.0\tV\n1.6\t1.6\tN\n",
    "explore": "record,sample,label,source\nrun,25,N,m\nrun,250,V,m\nother,9,V,m\nrun,400,N,m\n",
    "rdann": "      Time   Sample #  Type  Sub Chan  Num\tAux\n"
    "    0:00.100       25     N    0    0    0\t(N\n"
    "    0:01.000      250     V    0    0    0\n"
    "    0:01.600      400     N    0    0    0\n",
}
RANGES = {
    "seconds": "start,end,label\n0,0.4,rest\n1,2,run\n",
    "samples": "start_sample,end_sample,class\n0,100,rest\n250,500,run\n",
    "samples, unnamed": "start,stop,activity\n0,100,rest\n250,500,run\n",
    "units": "start_ms,end_ms,label\n0,400,rest\n1000,2000,run\n",
    "BIDS": "onset\tduration\ttrial_type\n0\t0.4\trest\n1\t1\trun\n",
    "Audacity": "0.000000\t0.400000\trest\n1.000000\t2.000000\trun\n",
}


@pytest.mark.parametrize("form", INSTANTS)
def test_instants(signal, form):
    events = events_of(signal, INSTANTS[form])
    assert (*events.samples, *events.labels, events.ends) == (25, 250, 400, *"NVN", None)


@pytest.mark.parametrize("form", RANGES)
def test_ranges(signal, form):
    events = events_of(signal, RANGES[form])
    assert (*events.samples, *events.ends, *events.labels) == (0, 250, 100, 500, "rest", "run")


@pytest.mark.parametrize(
    "text", ["0.1\n1\n1.6\n", "25\n250\n400\n", "fault\n0.1\n1.0\n1.6\n", "time\n0,1\n1\n1,6\n"]
)
def test_positions_alone(signal, text):
    events = events_of(signal, text)
    assert (*events.samples, *set(events.labels)) == (25, 250, 400, "event")


@pytest.mark.parametrize("text", ["0,N\n1,V\n", "time,label\n0,N\n1,V\n"])
def test_the_first_event_is_no_header(signal, text):
    assert events_of(signal, text).samples.tolist() == [0, 250]


@pytest.mark.parametrize("text", ["time,label\n", "record,sample,label\n", "start,end,label\n"])
def test_a_header_alone_says_that_nothing_happens(signal, text):
    assert len(events_of(signal, text)) == 0


@pytest.mark.parametrize("time", [100.5, 0.5])
def test_times_on_the_recordings_clock_or_from_its_start(signal, time):
    saved(signal, "time,a,b\n" + lines(sampled(TIMES + 100)))
    assert events_of(signal, f"time\n{time}\n").samples.tolist() == [125]


def test_dates(signal):
    stamps = [f"2024-01-31 10:00:{time:06.3f}" for time in TIMES]
    saved(signal, "time,a,b\n" + lines(sampled(stamps)))
    events = events_of(signal, "start,end\n2024-01-31T10:00:01,2024-01-31T10:00:01.2\n")
    assert (*events.samples, *events.ends) == (250, 300)


BROKEN = {
    "row 3: 7.5 is outside run (500 samples, 2 s)": "time,label\n1,N\n7.5,V\n",
    "row 2, column 2 (end): the range ends before it starts": "start,end,label\n1,0.5,N\n",
    "row 3, column 2 (label): the cell is empty": "time,label\n1,N\n1.5,\n",
    "row 3, column 1 (sample): 'x' is not a number": "sample,label\n1,N\nx,V\n",
    "row 2, column 1 (sample): 0.5 is no whole number": "sample,label\n0.5,N\n1.5,V\n",
    "has no column of positions": "a,b,label\n1,2,N\n",
    "has events for other, but none for run": "record,sample\nother,5\n",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_broken_events(signal, tmp_path, cause):
    path = saved(tmp_path / "bad.csv", BROKEN[cause])
    assert cause in refusal(lambda events: recording(signal, events=events), path)


def test_each_recording_of_a_folder_finds_its_events(signal, tmp_path):
    folder = signal.parent
    saved(folder / "walk.csv", signal.read_text())

    def samples(events=None):
        found = read_recordings([folder], ReadOptions(events=events))
        return {each.name: each.events.samples.tolist() for each in found}

    for name, sample in (("run", 1), ("walk", 2)):
        saved(folder / f"{name}.events.csv", f"sample\n{sample}\n")
        saved(tmp_path / "labels" / f"{name}.csv", f"sample\n{sample + 10}\n")
    both = saved(folder / "all.csv", "file,sample\nrun.csv,21\nwalk,22\n")
    assert samples(both) == {"run": [21], "walk": [22]}
    both.unlink()
    assert samples() == {"run": [1], "walk": [2]}
    assert samples(tmp_path / "labels") == {"run": [11], "walk": [12]}
    assert "to which of the 2 recordings" in refusal(samples, tmp_path / "labels" / "run.csv")


def test_wfdb_annotations_by_file_or_annotator(signal):
    wfdb.wrann("run", "qrs", np.array([25, 400]), ["N", "V"], write_dir=str(signal.parent))
    path = signal.with_suffix(".qrs")
    for given in (path, "qrs"):
        events = recording(signal, events=given).events
        assert (*events.samples, *events.labels) == (25, 400, "N", "V")
    saved(signal.with_suffix(".atr"), path.read_bytes()[:-2])
    assert "is cut short" in refusal(recording, signal)
