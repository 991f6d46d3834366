"""JSON, CBOR, Parquet, HDF5, TDMS, and the time-series archive's formats."""

import json
import sys

import cbor2
import h5py
import numpy as np
import pandas as pd
import pytest
from nptdms import ChannelObject, TdmsWriter
from scipy.io import savemat

from tests.trainer.data.twins import (
    LABELS,
    NAMES,
    RATE,
    SIGNAL,
    TIMES,
    WINDOWS,
    assert_clean_recording,
    assert_clean_table,
    lines,
    recording,
    refusal,
    sampled,
    saved,
    table,
)
from vpsvm.trainer.data.reading import ReadOptions, holds_clips, read_recordings, read_tables
from vpsvm.trainer.support import limits

A, B = SIGNAL.T
FRAME = pd.DataFrame({"time": TIMES, "a": A, "b": B})
RECORDS = FRAME.to_dict("records")


def edge_impulse(values=SIGNAL, units=("mV", "N/A")):
    sensors = [{"name": name, "units": unit} for name, unit in zip("ab", units, strict=False)]
    payload = {"interval_ms": 4, "sensors": sensors, "values": values.tolist()}
    return {"protected": {"ver": "v1"}, "signature": "0" * 64, "payload": payload}


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


DOCUMENTS = {
    "Edge Impulse.json": json.dumps(edge_impulse()),
    "Edge Impulse.cbor": cbor2.dumps(edge_impulse()) + b"\xff" * 9,
    "records.json": json.dumps(RECORDS, indent=1),
    "records.jsonl": json_lines(RECORDS),
    "records cut short.json": json_lines(RECORDS) + '{"time": 2.0, "a"',
    "nested.ndjson": json_lines({"t": t, "imu": {"x": a, "y": b}} for t, a, b in sampled()),
    "lists in records.jsonl": json_lines({"t": t, "acc": rest} for t, *rest in sampled()),
    "columns.json": json.dumps({"device": "A", "fs": RATE, "a": [*A], "b": [*B]}),
    "rows.json": json.dumps({"meta": {"sample_rate_hz": RATE}, "data": SIGNAL.tolist()}),
    "UTF-16.json": json.dumps({"data": RECORDS}).encode("utf-16"),
    "Sensor Logger.json": json.dumps(
        [
            {"sensor": sensor, "time": str(17 * 10**17 + n * 4_000_000), key: str(value)}
            for sensor, key, values in (("Accelerometer", "x", A), ("Light", "lux", B))
            for n, value in enumerate(values)
        ]
        + [{"sensor": "Metadata", "device name": "phone"}]
    ),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_document(tmp_path, name):
    assert_clean_recording(recording(saved(tmp_path / name, DOCUMENTS[name])))


def test_edge_impulse_names_its_sensors(tmp_path):
    path = saved(tmp_path / "r.json", json.dumps(edge_impulse(A, ["V"])))
    found = recording(path)
    assert_clean_recording(found, 1000 * SIGNAL[:, :1])
    assert (found.channels, found.units) == (("a",), ("mV",))


def test_windows_in_json_lines(tmp_path):
    records = ({"label": y, "x": x} for y, x in zip(LABELS, WINDOWS.tolist(), strict=True))
    assert_clean_table(table(saved(tmp_path / "t.jsonl", json_lines(records))))


def nested(depth):
    return '{"a":' * depth + "1" + "}" * depth


SHARED = [0.5] * 9
BROKEN = {
    "row 3 is not JSON": json_lines(RECORDS[:2]) + "{oops\n" + json_lines(RECORDS[2:]),
    "row 2, column 2 (a): 'x' is not a usable": json_lines([RECORDS[0], RECORDS[1] | {"a": "x"}]),
    "names 1 sensors, but has 2": json.dumps(edge_impulse(units=["g"])),
    "row 2 has 1 values where 2": "[[1, 2], [3]]",
    "holds no list of samples": '{"rate": 100}',
    "33 levels deep; the limit is 32": nested(40),
    "past the limit of 32 levels": nested(100_000),
    "is not CBOR (maximum": b"\x81" * 100_000,
    "is not CBOR (error decoding": cbor2.dumps([SHARED, SHARED], value_sharing=True),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_document(tmp_path, cause):
    assert cause in refusal(recording, saved(tmp_path / "bad.json", BROKEN[cause]), rate=RATE)


FRAMES = {
    "seconds": FRAME,
    "times as the index": FRAME.set_index("time").rename_axis(None),
    "dates": FRAME.assign(time=pd.Timestamp("2025-03-14", tz="CET") + pd.to_timedelta(TIMES, "s")),
    "a shuffled index": FRAME.set_axis(np.arange(500) ** 2),
}


@pytest.mark.parametrize("name", FRAMES)
def test_a_recording_in_parquet(tmp_path, name):
    FRAMES[name].to_parquet(tmp_path / "r.parquet")
    assert_clean_recording(recording(tmp_path / "r.parquet"))


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(WINDOWS, columns=NAMES), pd.DataFrame({"x": [*WINDOWS]})]
)
def test_windows_in_parquet(tmp_path, frame):
    frame.assign(label=pd.Categorical(LABELS)).to_parquet(tmp_path / "t.parquet")
    assert_clean_table(table(tmp_path / "t.parquet"))


def test_hdf5_with_attributes_and_a_counter(tmp_path):
    with h5py.File(tmp_path / "r.h5", "w") as file:
        group = file.create_group("device/raw")
        group.update(channel_1=SIGNAL[:, :1] * 1000, channel_2=B * 1000, nSeq=np.arange(500) % 16)
        file["device"].attrs.update({"sampling rate": RATE, "units": "uV", "range": [1, 2]})
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/")
    assert_clean_recording(recording(tmp_path / "r.h5"))


def test_hdf5_never_reads_another_file(tmp_path, caplog):
    other = saved(tmp_path / "other.bin", SIGNAL.tobytes())
    with h5py.File(tmp_path / "r.h5", "w") as file:
        file.create_dataset("signal", (1000,), float, external=[(other, 0, 8000)])
    assert "holds no array" in refusal(recording, tmp_path / "r.h5", rate=RATE)


def matlab_73(path, variables):
    """Write as MATLAB does: axes in reverse, text as 16-bit codes, cells as references."""

    def write(group, name, value):
        kind = {str: "char", list: "cell"}.get(type(value), "double")
        if kind == "char":
            value = np.array([*map(ord, value)], np.uint16)
        elif kind == "cell":
            cells = [write(file.require_group("#refs#"), str(at), v) for at, v in enumerate(value)]
            value = np.array([cell.ref for cell in cells], h5py.ref_dtype)
        node = group.create_dataset(name, data=np.atleast_2d(value).T)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            write(file, name, value)
    with path.open("r+b") as start:
        start.write(b"MATLAB 7.3 MAT-file")
    return path


def test_matlab_73(tmp_path):
    variables = {"run/signal": SIGNAL * 1000, "run/fs": float(RATE), "units": "uV"}
    assert_clean_recording(recording(matlab_73(tmp_path / "r.mat", variables)))
    assert_clean_table(table(matlab_73(tmp_path / "t.mat", {"X": WINDOWS, "labels": LABELS})))


def test_a_shafts_rate_gives_way_to_the_sampling_rate(tmp_path, caplog):
    savemat(tmp_path / "r.mat", {"bearing": {"rate": 25.0, "gs": SIGNAL, "sr": RATE}})
    assert_clean_recording(recording(tmp_path / "r.mat"))
    assert "bearing.sr gives 250 Hz and is used, but bearing.rate gives 25 Hz" in caplog.text
    assert recording(tmp_path / "r.mat", rate=25).rate == 25
    assert recording(tmp_path / "r.mat", rate=30).rate == RATE
    assert recording(tmp_path / "r.mat", force_rate=30).rate == 30


def test_what_a_mat_file_holds_besides_is_named(tmp_path, caplog):
    cells = np.array([np.ones(3), np.ones(4)], object)
    savemat(tmp_path / "r.mat", {"signal": SIGNAL, "fs": RATE, "slow": A[::2], "trials": cells})
    assert_clean_recording(recording(tmp_path / "r.mat"))
    assert "left out slow" in caplog.text
    assert "left out trials" in caplog.text


def test_a_mat_file_that_crashes_its_library(tmp_path):
    savemat(tmp_path / "r.mat", {"a": A, "fs": RATE})
    content = bytearray((tmp_path / "r.mat").read_bytes())
    content[176:178] = b"\xff\x7f"  # The type of the values, by which SciPy looks into a table.
    assert "is damaged" in refusal(recording, saved(tmp_path / "bad.mat", bytes(content)))
    assert_clean_recording(recording(tmp_path / "r.mat"), SIGNAL[:, :1])


def test_variables_within_the_limits(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("signal", (limits.MAX_VALUES + 1,), "i1", chunks=True)
    assert "values; the limit is" in refusal(recording, tmp_path / "huge.h5")
    with h5py.File(tmp_path / "deep.h5", "w") as file:
        file["a/" * 40 + "signal"] = A
    assert "levels deep" in refusal(recording, tmp_path / "deep.h5")


def tdms(path, groups):
    with TdmsWriter(path) as writer:
        writer.write_segment([ChannelObject(group, *rest) for group, *rest in groups])
    return path


def test_tdms(tmp_path):
    waveform = {"wf_increment": 1 / RATE, "unit_string": "Volts"}
    channels = [(run, name, v / 1000, waveform) for run in "12" for name, v in (("a", A), ("b", B))]
    found = read_recordings(tdms(tmp_path / "r.tdms", channels), multichannel=True)
    assert [each.name for each in found] == ["r/1", "r/2"]
    assert_clean_recording(found[1])
    path = tdms(tmp_path / "t.tdms", [("g", name, FRAME[name].to_numpy()) for name in FRAME])
    assert_clean_recording(recording(path))
    assert "is truncated" in refusal(recording, saved(path, path.read_bytes()[:-80]))


@pytest.mark.parametrize(("extra", "module"), [("tdms", "nptdms"), ("parquet", "pyarrow.parquet")])
def test_a_missing_library_is_named_by_its_extra(tmp_path, monkeypatch, extra, module):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"vpsvm[{extra}]" in refusal(recording, saved(tmp_path / f"r.{extra}", "x"))


def cases(form, between, windows=WINDOWS.reshape(24, 2, 10)):  # noqa: B008
    rows = (between.join(",".join(map(str, channel)) for channel in case) for case in windows)
    return "".join(form.format(row, label) + "\n" for row, label in zip(rows, LABELS, strict=True))


TS = "# A remark\n@problemName P\n@classLabel true 1 2\n@data\n"
RELATIONAL = "% A remark\n@relation P\n@attribute all relational\n@attribute t0 numeric\n@end all\n"
RELATIONAL += "@attribute target {1,2}\n\n@DATA\n"
STAMPED = [
    [[f"({at},{v})" for at, v in enumerate(own)] for own in c] for c in WINDOWS.reshape(24, 2, 10)
]
FLAT = "".join(f"@attribute '{name}' numeric\n" for name in NAMES) + "@attribute y {1,2}\n@data\n"
ARCHIVE = {
    "two.ts": (TS + cases("{}:{}", ":"), 2),
    "stamped.ts": (TS + cases("{}:{}", ":", STAMPED), 2),
    "one.ts": (TS + cases("{}:{}", ","), 1),
    "two.arff": (RELATIONAL + cases("'{}',{}", "\\n"), 2),
    "one.arff": ("@relation P\n" + FLAT + cases("{},'{}'", ","), 1),
}


@pytest.mark.parametrize("name", ARCHIVE)
def test_the_archives_formats(tmp_path, name):
    found = table(saved(tmp_path / name, ARCHIVE[name][0]))
    assert_clean_table(found)
    assert found.channels == ARCHIVE[name][1]


def test_cases_of_different_lengths(tmp_path):
    path = saved(tmp_path / "t.ts", TS + "1,2,3:4,5,6:up\n7,8:9,10:down\n1,2,?:3,4,?:up\n")
    assert holds_clips(path)
    (found,) = read_tables(path, ReadOptions(), ragged=True)
    assert (found.lengths.tolist(), found.clip(1).tolist()) == ([3, 2, 2], [[7, 9], [8, 10]])
    path = saved(path, TS + lines([["1,2:3,4:up"], ["1,2:down"]]))
    assert "row 6 has 1 channels where 2" in refusal(read_tables, path)
