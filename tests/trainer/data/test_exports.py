"""Folders and zip files, and the places where labels live."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest
import soundfile

from tests.trainer.data.test_formats import edge_impulse
from tests.trainer.data.twins import (
    RATE,
    SIGNAL,
    TIMES,
    assert_clean_recording,
    lines,
    recording,
    refusal,
    sampled,
    saved,
    with_cell,
)
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.file_names import class_of_file, classes_of_files
from vpsvm.trainer.data.reading import ReadOptions, open_recordings, read_recordings, read_tables
from vpsvm.trainer.support import limits

CLEAN = "time,a,b\n" + lines(sampled())
PHYPHOX = {
    "Raw Data.csv": CLEAN,
    "meta/device.csv": '"property","value"\n"version","1.1.12"\n',
    "meta/time.csv": '"event","experiment time","system time"\n"START",0,1.7419E9\n',
}


def sensor(times, values):
    rows = (
        [17 * 10**17 + round(t * 1e9), t, value] for t, value in zip(times, values, strict=True)
    )
    return "time,seconds_elapsed,x\n" + lines(rows)


SENSOR_LOGGER = {
    "Accelerometer.csv": sensor(TIMES, SIGNAL[:, 0]),
    "Gyroscope.csv": sensor(np.arange(-10, 500) / RATE, [9] * 10 + [*SIGNAL[:, 1]]),
    "Barometer.csv": sensor([0, 1, 2], [998, 999, 997]),
    "Location.csv": "",
    "Annotation.csv": "",
    "Metadata.csv": "version,device name,sampleRateMs\n3,phone,4|4\n",
}


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def written(folder, files):
    for name, content in files.items():
        saved(folder / name, content)
    return folder


def labels_by_name(recordings):
    classes, _ = classes_of_files([each.place for each in recordings])
    return [class_of_file(each.place, classes) for each in recordings]


@pytest.mark.parametrize("export", [PHYPHOX, SENSOR_LOGGER], ids=["phyphox", "Sensor Logger"])
@pytest.mark.parametrize(
    "form", ["{c}/Walk 2025-03-14 09-2{n}-00", "{c}_{n}", "{c}-{n}.zip", "{c}/{n}.zip"]
)
def test_each_export_is_one_recording(tmp_path, export, form):
    for n, c in enumerate(["idle", "idle", "wave"]):
        path = tmp_path / form.format(c=c, n=n)
        _ = saved(path, zipped(export)) if path.suffix else written(path, export)
    found = read_recordings(tmp_path, multichannel=True)
    assert labels_by_name(found) == ["idle", "idle", "wave"]
    assert_clean_recording(found[2])
    assert_clean_recording(recording(path))


def test_the_sensors_of_an_export_are_named_and_a_slow_one_is_spare(tmp_path):
    written(tmp_path, SENSOR_LOGGER)
    assert recording(tmp_path).channels == ("Accelerometer x", "Gyroscope x")
    assert recording(tmp_path, channel="Barometer x").signal[:, 0].tolist() == [998, 999, 997]


def test_a_zip_file_is_read_as_its_folder(tmp_path):
    files = {"set/idle/1.csv": CLEAN, "set/wave/1.csv.gz": gzip.compress(CLEAN.encode())}
    files |= {"set/wave/more/2.zip": zipped(PHYPHOX), "__MACOSX/set/._1.csv": "\0"}
    found = read_recordings(saved(tmp_path / "all.zip", zipped(files)), multichannel=True)
    assert [each.name for each in found] == ["set/idle/1", "set/wave/1", "set/wave/more/2"]
    assert labels_by_name(found[:2]) == ["idle", "wave"]
    assert_clean_recording(found[1])


def test_messages_name_the_archive(tmp_path):
    text = "time,a,b\n" + lines(with_cell(sampled(), 9, 2, "x"))
    path = saved(tmp_path / "all.zip", zipped({"in/r.csv": text}))
    assert refusal(recording, path).startswith(f"{path}/in/r.csv, row 11")


@pytest.mark.parametrize(
    "name", ["../out.csv", "a/../../out.csv", "..\\out.csv", "{}/out.csv", "C:out.csv"]
)
def test_nothing_is_unpacked_outside(tmp_path, name):
    path = saved(tmp_path / "bad.zip", zipped({name.format(tmp_path): CLEAN}))
    assert "lies outside it" in refusal(recording, path)
    assert not (tmp_path / "out.csv").exists()


def test_the_limits_of_archives(tmp_path, monkeypatch):
    deep = zipped({"b.zip": zipped({"c.zip": zipped({"r.csv": CLEAN})})})
    assert "3 archives deep; the limit is 2" in refusal(recording, saved(tmp_path / "a.zip", deep))
    with zipfile.ZipFile(tmp_path / "huge.zip", "w") as archive:
        archive.writestr("r.csv", "")
        archive.filelist[0].file_size = 2**30
    assert "the limit is 268,435,456" in refusal(recording, tmp_path / "huge.zip")
    monkeypatch.setattr(limits, "MAX_ENTRIES", 4)
    many = zipped({f"{n}.zip": zipped({"r.csv": CLEAN}) for n in range(3)})
    assert "5 entries; the limit is 4" in refusal(recording, saved(tmp_path / "many.zip", many))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 999)
    path = saved(tmp_path / "r.csv.gz", gzip.compress(CLEAN.encode()))
    assert "the limit is 999" in refusal(recording, path)
    assert "is damaged" in refusal(recording, saved(tmp_path / "cut.zip", deep[:-30]))


def test_what_describes_the_data_is_not_read_as_data(tmp_path, caplog):
    caplog.set_level("INFO", "vpsvm")
    files = {
        "reference.csv": CLEAN,
        "worn.csv": CLEAN,
        "unlabeled.json": json.dumps(edge_impulse()),
    }
    files |= {"worn.json": json.dumps(edge_impulse()), "model.json": '{"format": "vpsvm"}'}
    files |= {"metadata.csv": "key,value\ndevice,phone\nowner,lab\nmount,wrist\n"}
    found = open_recordings(written(tmp_path, files))
    assert [each.name for each in found] == ["reference", "unlabeled", "worn"]
    assert "not read as samples: metadata.csv, model.json" in caplog.text


LISTS = {
    "REFERENCE.csv": "r1,N\nr2,A\n",
    "labels.tsv": "file\tsubject\tlabel\nraw/r2.csv\t7\tA\nraw/r1.csv\t8\tN\n",
    "metadata.csv": "diagnosis;name\nN;r1.csv\nA;r2.csv\n",
    "info.labels": json.dumps(
        {"files": [{"path": f"raw/r{n}.csv", "label": {"label": c}} for n, c in ("1N", "2A")]}
    ),
}


@pytest.mark.parametrize("name", LISTS)
@pytest.mark.parametrize("is_given", [False, True])
def test_a_list_labels_whole_recordings(tmp_path, name, is_given):
    written(tmp_path, {"raw/r1.csv": CLEAN, "raw/r2.csv": CLEAN})
    path = saved(tmp_path / name, LISTS[name])
    found = read_recordings(tmp_path, ReadOptions(events=path if is_given else None))
    ranges = [(*each.events.samples, *each.events.ends, *each.events.labels) for each in found]
    assert ranges == [(0, 500, "N"), (0, 500, "A")]


def test_predictions_beside_numbered_recordings_are_no_list(tmp_path):
    written(tmp_path, {"1.csv": CLEAN, "labels.csv": "row,label,score\n1,N,0.5\n2,A,0.1\n"})
    assert recording(tmp_path / "1.csv").events is None


def test_the_challenges_reference(data):
    folder = data / "cinc2017"
    for events in (None, folder / "REFERENCE.csv"):
        found = read_recordings([folder / "A00004", folder / "A01999"], ReadOptions(events=events))
        listed = dict(line.split(",") for line in (folder / "REFERENCE.csv").read_text().split())
        assert [each.events.labels.tolist() for each in found] == [["A"], [listed["A01999"]]]


@pytest.mark.parametrize("ends", [(199, 499), (799, 1999)], ids=["samples", "milliseconds"])
def test_edge_impulses_ranges(tmp_path, ends):
    labels = [
        {"label": "idle", "startIndex": 0, "endIndex": ends[0]},
        {"label": "wave", "startIndex": ends[0] + 1, "endIndex": ends[1]},
    ]
    info = {"files": [{"path": "s.json", "label": {"type": "multi-label", "labels": labels}}]}
    written(tmp_path, {"s.json": json.dumps(edge_impulse()), "info.labels": json.dumps(info)})
    events = recording(tmp_path).events
    assert (*events.samples, *events.ends, *events.labels) == (0, 200, 200, 500, "idle", "wave")


@pytest.mark.parametrize("name", ["r.txt", "r_labels.txt"])
def test_a_label_track_beside_a_sound(tmp_path, name):
    soundfile.write(tmp_path / "r.wav", SIGNAL / 2, RATE)
    track = "0,000000\t0,400000\tdoor 1, open\n\\\t80,0\t120,0\n1.000000\t2.000000\t\n"
    saved(tmp_path / name, track)
    events = recording(tmp_path).events
    assert (*events.samples, *events.ends) == (0, 250, 100, 500)
    assert events.labels.tolist() == ["door 1, open", "event"]


def test_a_column_of_activities_holds_labels(tmp_path):
    rows = ([*row, n // 250] for n, row in enumerate(sampled()))
    found = recording(saved(tmp_path / "r.csv", "time,a,b,Activity\n" + lines(rows)))
    assert_clean_recording(found)
    assert found.events.labels.tolist() == ["0", "1"]


def buffers(level, axes=1):
    """Return 30 windows of a quiet sensor's counts, in which the axes take turns."""
    phases = np.random.default_rng(level).uniform(0, 7, (30, 1, axes))
    waves = 2 * np.sin(np.arange(24)[:, None] / 3 + phases) + level + 500 * np.arange(axes)
    return waves.round().astype(int).reshape(30, -1)


@pytest.mark.parametrize("axes", [1, 3])
@pytest.mark.parametrize("level", [1, 100])
def test_a_file_for_each_class(tmp_path, level, axes):
    windows = {"normal_1": buffers(level, axes), "worn_1": buffers(level + 9, axes)}
    written(tmp_path, {f"{name}.csv": lines(rows, " ") for name, rows in windows.items()})
    found = Dataset.join(read_tables(tmp_path))
    np.testing.assert_array_equal(found.windows, np.vstack([*windows.values()]))
    assert found.labels.tolist() == ["normal"] * 30 + ["worn"] * 30
    (alone,) = read_tables(tmp_path / "worn_1.csv", inputs=24 * axes, classes=["normal", "worn"])
    assert set(alone.labels) == {"worn"}


@pytest.mark.parametrize(("level", "width"), [(100, 24), (1, 23)])
def test_a_first_column_like_samples_gets_a_word(tmp_path, caplog, level, width):
    path = saved(tmp_path / "t.csv", lines(buffers(level)))
    assert read_tables(path)[0].windows.shape[1] == width
    assert "looks like samples" in caplog.text
    assert read_tables(path, ReadOptions(label_column="none"))[0].windows.shape[1] == 24
    assert read_tables(path, ReadOptions(label_column="first"))[0].windows.shape[1] == 23


def test_unreadable_files_can_be_skipped(tmp_path):
    written(tmp_path, {"a.csv": "time,a\n0,x\n1,2\n", "b.csv": CLEAN})
    skipped = {}
    assert [each.name for each in open_recordings(tmp_path, skipped=skipped)] == ["b"]
    assert "a.csv" in skipped["a"]
    assert "a.csv" in refusal(lambda path: open_recordings(path, skipped={}), tmp_path / "a.csv")


def test_a_warning_for_every_file_is_counted(tmp_path, caplog):
    written(tmp_path, {f"{n}.csv": CLEAN + "2.0" for n in range(7)})
    open_recordings(tmp_path)
    assert caplog.text.count("is cut short") == 3
    assert "2.csv, row 502 is cut short and is left out (1 row in all). (and 4 more" in caplog.text
