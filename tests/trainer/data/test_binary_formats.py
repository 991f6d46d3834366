"""WFDB, EDF, WAV and LabVIEW files give the signal that was written into them."""

import edfio
import numpy as np
import pytest
import soundfile
import wfdb

from tests.trainer.data.twins import (
    RATE,
    SIGNAL,
    TIMES,
    assert_clean_recording,
    lines,
    recording,
    refusal,
    saved,
)
from vpsvm.trainer.data.reading import ReadOptions, open_recordings, read_recordings


def write_wfdb(folder, unit="mV", scale=1, fmt="16", names=("V5", "MLII"), name="rec"):
    folder.mkdir(parents=True, exist_ok=True)
    wfdb.wrsamp(
        name,
        RATE,
        [unit] * 2,
        list(names),
        SIGNAL * scale,
        fmt=[fmt] * 2,
        adc_gain=[1000 / scale] * 2,
        baseline=[7] * 2,
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def write_edf(path, unit="mV", scale=1):
    signals = [
        edfio.EdfSignal(column * scale, RATE, label=f"ch{index}", physical_dimension=unit)
        for index, column in enumerate(SIGNAL.T)
    ]
    notes = [edfio.EdfAnnotation(0.4, 1.0, "éveil")]
    edfio.Edf(signals, annotations=notes).write(path)
    return path


def labview(separator="\t", decimal=".", times=TIMES, samples=500):
    rows = [
        ["LabVIEW Measurement", ""],
        ["Separator", "Tab" if separator == "\t" else "Comma"],
        ["Decimal_Separator", "."],
        ["***End_of_Header***", ""],
        ["", ""],
        ["Channels", 2, "", ""],
        ["Samples", samples, samples, ""],
        ["Y_Unit_Label", "Volts", "Volts", ""],
        ["Delta_X", 0.004, 0.004, ""],
        ["***End_of_Header***", "", "", ""],
        ["X_Value", "a", "b", "Comment"],
        *([time, *values] for time, values in zip(times, SIGNAL / 1000, strict=True)),
    ]
    return lines(rows, separator, "\r\n").replace(".", decimal)


def cut_short(path):
    return saved(path, path.read_bytes()[:-200])


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat", "."])
@pytest.mark.parametrize("fmt", ["16", "212"])
def test_a_wfdb_record_by_any_name(tmp_path, name, fmt):
    folder = tmp_path / "mes données [1.0]"
    write_wfdb(tmp_path / "plain", fmt=fmt).parent.rename(folder)
    found = recording(folder / name)
    assert_clean_recording(found)
    assert (found.name, found.channels) == ("rec", ("V5", "MLII"))


@pytest.mark.parametrize(("unit", "scale"), [("uV", 1000), ("V", 0.001), ("mV", 1)])
def test_voltages_become_millivolts(tmp_path, unit, scale):
    for path in (write_wfdb(tmp_path, unit, scale), write_edf(tmp_path / "e.edf", unit, scale)):
        found = recording(path)
        assert_clean_recording(found, tolerance=1e-4)
        assert found.units == ("mV", "mV")


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_micro_sign_in_a_wfdb_header(tmp_path, encoding):
    path = write_wfdb(tmp_path, "uV", 1000)
    saved(path, path.read_text().replace("uV", "µV").encode(encoding))
    assert_clean_recording(recording(path))


@pytest.mark.parametrize(
    ("names", "preferred", "asked", "chosen"),
    [
        (("V5", "MLII"), (), None, "MLII"),
        (("V5", "MLII"), ("v5",), None, "V5"),
        (("RESP", "ECG2"), ("MLII",), None, "ECG2"),
        (("RESP", "ABP"), (), None, "RESP"),
        (("RESP", "ABP"), ("RESP",), "abp", "ABP"),
        (("RESP", "ABP"), (), "1", "ABP"),
    ],
)
def test_the_choice_of_channel(tmp_path, names, preferred, asked, chosen):
    path = write_wfdb(tmp_path, names=names)
    (found,) = read_recordings([path], ReadOptions(channel=asked), preferred=preferred)
    assert found.channels == (chosen,)
    assert_clean_recording(found, SIGNAL[:, [names.index(chosen)]])


def test_an_unknown_channel(tmp_path):
    assert "one of V5, MLII" in refusal(recording, write_wfdb(tmp_path), channel="II")


def test_records_are_named_by_their_folders_and_chosen_by_name(tmp_path):
    for person in ("p2", "p10"):
        for name in "ab":
            write_wfdb(tmp_path / person, name=name)

    def names(*paths, **options):
        return [each.name for each in open_recordings(paths, ReadOptions(**options))]

    assert names(tmp_path) == ["p2/a", "p2/b", "p10/a", "p10/b"]
    assert names(tmp_path, records="p10") == ["p10/a", "p10/b"]
    assert names(tmp_path / "p2/a", tmp_path / "p10/a", tmp_path / "p2/a.dat") == ["p2/a", "p10/a"]
    assert "has no record p3" in refusal(names, tmp_path, records="p2,p3")


def test_a_wfdb_record_without_all_of_its_signal(tmp_path):
    header = write_wfdb(tmp_path)
    signal = cut_short(tmp_path / "rec.dat")
    assert "rec.dat is truncated: it has 1,800 of the 2,000 bytes" in refusal(recording, header)
    signal.unlink()
    assert "rec.dat is missing" in refusal(recording, header)


@pytest.mark.parametrize("layout", [False, True])
def test_a_wfdb_record_of_several_segments(tmp_path, layout):
    write_wfdb(tmp_path, name="one")
    write_wfdb(tmp_path, name="two")
    saved(tmp_path / "plan.hea", "plan 2 250 0\n~ 0 1/mV 16 0 0 0 0 V5\n~ 0 1/mV 16 0 0 0 0 MLII\n")
    parts = ["plan 0", "one 500", "~ 100", "two 500"] if layout else ["one 500", "two 500"]
    signal = np.vstack([SIGNAL, np.full((100 * layout, 2), np.nan), SIGNAL])
    saved(tmp_path / "all.hea", "\n".join([f"all/{len(parts)} 2 250 {len(signal)}", *parts, ""]))
    if not layout:
        (tmp_path / "plan.hea").unlink()
    assert_clean_recording(recording(tmp_path), signal)


def test_a_wfdb_header_need_not_state_the_length(tmp_path):
    path = write_wfdb(tmp_path)
    assert_clean_recording(recording(saved(path, path.read_text().replace("250 500", "250"))))


def test_a_folder_gives_its_data_and_nothing_else(tmp_path):
    for name in ("worn/b.wav", "good/a10.wav", "good/a2.WAV", "good/._a2.wav", "good/notes.txt"):
        soundfile.write(saved(tmp_path / name, b""), SIGNAL, RATE, format="WAV")
    for name in ("README.txt", "~$open.xlsx", "plot.png", ".git/x.csv"):
        saved(tmp_path / name, "no data")
    assert [each.name for each in open_recordings(tmp_path)] == ["good/a2", "good/a10", "worn/b"]


def test_bdf_channels_of_two_rates(tmp_path):
    slow = edfio.BdfSignal(SIGNAL[::2, 0], RATE / 2, label="slow")
    edfio.Bdf([slow, edfio.BdfSignal(SIGNAL[:, 1], RATE, label="fast")]).write(tmp_path / "e.bdf")
    found = recording(tmp_path / "e.bdf")
    assert found.rate == RATE
    np.testing.assert_allclose(found.signal[20:-20], SIGNAL[20:-20], atol=3e-3)


def test_labview_segments_are_joined(tmp_path):
    second = labview(times=TIMES + 2).split("\r\n", 4)[4]
    found = recording(saved(tmp_path / "m.lvm", labview() + second))
    assert_clean_recording(found, np.vstack([SIGNAL, SIGNAL]))


def test_edf_annotations_are_events(tmp_path):
    events = recording(write_edf(tmp_path / "e.EDF")).events
    assert (*events.samples, *events.ends, *events.labels) == (100, 350, "éveil")


@pytest.mark.parametrize(
    ("name", "subtype"),
    [("s.wav", "PCM_16"), ("s.WAV", "PCM_24"), ("s.wav", "FLOAT"), ("s.flac", "PCM_16")],
)
def test_sound(tmp_path, name, subtype):
    soundfile.write(tmp_path / name, SIGNAL, RATE, subtype)
    assert_clean_recording(recording(tmp_path / name), tolerance=1e-4)


@pytest.mark.parametrize(
    "text", [labview(), labview(","), labview(decimal=","), labview(times=[""] * 500)], ids="tcdx"
)
def test_labview(tmp_path, text):
    assert_clean_recording(recording(saved(tmp_path / "m.lvm", text)))


def test_truncated_files(tmp_path):
    soundfile.write(tmp_path / "sound.wav", SIGNAL, RATE)
    for path in (
        cut_short(tmp_path / "sound.wav"),
        cut_short(write_edf(tmp_path / "sleep.edf")),
        saved(tmp_path / "shaker.lvm", labview(samples=600)),
    ):
        assert "is truncated" in refusal(recording, path)


@pytest.mark.parametrize(
    "suffix", [".hea", ".edf", ".wav", ".lvm", ".npy", ".npz", ".mat", ".xlsx"]
)
@pytest.mark.parametrize("size", [0, 3000])
def test_garbage_is_refused_by_name(tmp_path, suffix, size):
    refusal(recording, saved(tmp_path / f"junk{suffix}", np.random.default_rng(0).bytes(size)))
