"""Serial logs, and the headers of instruments and apps."""

import json
from datetime import datetime

import numpy as np
import pytest

from tests.trainer.data.twins import (
    RATE,
    SIGNAL,
    assert_clean_recording,
    lines,
    recording,
    refusal,
    sampled,
    saved,
)
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import (
    ReadOptions,
    holds_clips,
    holds_windows,
    read_recordings,
    read_tables,
)

BOOT = "ets Jun  8 2016 00:22:57\n\nrst:0x1 (POWERON_RESET),boot:0x13\nmode:DIO, clock div:1\n"
READY = "Initializing I2C devices...\nMPU6050 found at 0x68, range 2 g, ready!\n"


def log(form, signal=SIGNAL):
    """Print each sample: `t` is seconds, `ms` and `n` count, and `clock` is the time of day."""
    return "".join(
        form.format(*row, t=n / RATE, ms=n * 4, n=n, seq=n % 16, clock=f"09:26:{n / RATE:06.3f}")
        + "\n"
        for n, row in enumerate(signal.tolist())
    )


def interrupted(text, line="battery low\n"):
    rows = text.splitlines(True)
    return "".join([*rows[:300], line, *rows[300:]])


STAMPED = {
    "Arduino": log("{clock} -> {},{}"),
    "Arduino with tabs": log("{clock} -> {}\t{}"),
    "Arduino with chatter": "09:25:58.100 -> IMU 1 ready\n"
    + interrupted(log("{clock} -> {} {}"), "09:26:01.198 -> battery: 3.7\n")
    + "09:26:02.000 -> 0.5",
    "PlatformIO": "--- Terminal on COM3 | 115200 8-N-1\n" + log("{clock} > a:{},b:{}"),
    "Tera Term": log("[2025-03-14 {clock}] {}, {}"),
    "minicom with spaces": log("[2025-03-14 {clock}] {} {}"),
    "CoolTerm": log("2025-03-14 {clock}\t{},{}"),
    "ESP-IDF": BOOT + log("\x1b[0;32mI ({ms}) imu: a={} b={}\x1b[0m"),
    "Zephyr": log("[{clock},000] <inf> main: {} {}"),
    "pairs": READY + log("millis:{ms} a:{} b:{}"),
    "a clock before pairs": log("{ms} accX = {}, accY = {}"),
    "two clocks": log("{clock} -> {ms},{},{}"),
    "pairs without marks": log("millis {ms} a {} b {}"),
    "Teleplot": log("{clock} -> >a:{}\n{clock} -> >b:{}"),
    "Teleplot with times": log(">a:{ms}:{}\n>b:{ms}:{}"),
    "Gulf Coast": ";Title, X16-1D\n;SampleRate, 250,Hz\n;Headers, time,Ax,Ay\n"
    + interrupted(log("{t},{},{}"), ";Vbat 1444 mv\n"),
    "a stated rate": "Accelerometer sample rate = 250.00 Hz\n\nX\tY\n" + log("{}\t{}"),
    "a terminator": "time,a,b;\n" + log("{t},{},{};"),
    "JSON in a text file": log('{{"t": {t}, "a": {}, "b": {}}}'),
}
BARE = {
    "start-up": BOOT + READY + log("{},{}"),
    "noise at the start": b"\x01\x02\xfe\x03\x04\x80\x05\x06\x07\x08\x01\n" + log("{},{}").encode(),
    "a header before chatter": "a,b\nStarting...\n" + log("{},{}") + "Done\n",
    "a reset": "a,b\n" + interrupted(log("{},{}"), "Brownout detected\na,b\n"),
    "PuTTY": "=~=~=~= PuTTY log 2025.03.14 09:26:53 =~=~=~=\n" + log("{} {}"),
    "the first line cut": "41\n" + log("{},{}"),
    "the last line cut": log("{},{}") + "0.3",
    "cut after the comma": log("{},{}") + "0.300,-",
    "cut in a number": log("{:.3f},{:.3f}") + "0.300,0.1",
    "pairs": log("a:{},b:{}"),
    "pairs with units": log("Accel X: {}, Y: {} m/s^2\n"),
    "brackets": log("[{}, {}]"),
    "a frame": log("${} {};"),
    "Python's bytes": log("b'{},{}\\r\\n'"),
    "doubled line ends": log("{},{}\r\r"),
    "a sequence number": log("{seq},{},{}"),
}


@pytest.mark.parametrize("form", STAMPED)
def test_a_log_with_times(tmp_path, form):
    assert_clean_recording(recording(saved(tmp_path / "log.txt", STAMPED[form])))


@pytest.mark.parametrize("form", BARE)
def test_a_log_without_times(tmp_path, form):
    assert_clean_recording(recording(saved(tmp_path / "log.txt", BARE[form]), rate=RATE))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (STAMPED["Arduino with chatter"], "row 302 is unlike the samples and is left out (2 rows"),
        (BARE["a reset"], "row 302 holds words and is left out (2 rows"),
        (BARE["the first line cut"], "row 1 is cut short"),
        (BARE["cut in a number"], "row 501 is cut short"),
    ],
    ids=range(4),
)
def test_what_is_left_out_is_said(tmp_path, caplog, text, said):
    recording(saved(tmp_path / "log.txt", text), rate=RATE)
    assert caplog.text.count(said) == 1


def test_names_and_labels_in_a_log(tmp_path):
    text = "09:25:59.000 -> aX,aY\n" + log("{clock} -> {},{},rest", SIGNAL[:100])
    text += "".join(log("{clock} -> {},{},run").splitlines(True)[100:])
    found = recording(saved(tmp_path / "log.txt", text))
    assert found.channels == ("aX", "aY")
    assert (*found.events.samples, *found.events.labels) == (0, 100, "rest", "run")


@pytest.mark.parametrize("cell", ["{}mV", "{}'", "={}"])
def test_a_column_that_is_nearly_numbers_is_never_left_out(tmp_path, cell):
    path = saved(
        tmp_path / "r.csv", "time,a,b,c\n" + log(f"{{t}},{{0}},{cell.format('{0}')},{{1}}")
    )
    assert "row 2, column 3 (b)" in refusal(recording, path)
    assert_clean_recording(recording(path, ignore_columns="b"))


def test_a_channel_that_starts_late(tmp_path):
    signal = SIGNAL.copy()
    signal[:300, 1] = np.nan
    text = "time,a,b\n" + lines(sampled(signal=signal)).replace("nan", "")
    assert_clean_recording(recording(saved(tmp_path / "r.csv", text)), signal)


def gestures(lengths, form="{},{}"):
    rows = log(form, np.tile(SIGNAL, (2, 1))).splitlines(True)
    return "".join("".join(rows[100 * at :][:size]) + "\n" for at, size in enumerate(lengths))


def test_gestures_without_a_rate_are_windows(tmp_path):
    for name in ("flex", "punch"):
        saved(tmp_path / f"{name}.csv", "aX,aY\n" + gestures([50, 50, 50, 50, 20]))
    assert holds_windows(tmp_path)
    assert not holds_clips(tmp_path)
    found = Dataset.join(read_tables(tmp_path))
    assert (found.channels, found.labels.tolist()) == (2, ["flex"] * 4 + ["punch"] * 4)
    np.testing.assert_array_equal(found.clip(1), SIGNAL[100:150])


def test_gestures_of_different_lengths(tmp_path):
    path = saved(tmp_path / "wave.csv", gestures([40, 55, 47, 60]))
    assert holds_clips(path)
    assert read_tables(path, ragged=True)[0].lengths.tolist() == [40, 55, 47, 60]


@pytest.mark.parametrize(("form", "rate"), [("{},{}", RATE), ("{clock} -> {},{}", None)])
def test_gestures_with_a_rate_are_recordings(tmp_path, form, rate):
    path = saved(tmp_path / "wave.csv", gestures([40, 55, 47], form))
    found = read_recordings(path, ReadOptions(rate=rate), multichannel=True)
    assert [each.name for each in found] == ["wave/1", "wave/2", "wave/3"]
    assert_clean_recording(found[1], SIGNAL[100:155])


def test_blank_lines_do_not_part_times_that_run_on(tmp_path):
    assert_clean_recording(recording(saved(tmp_path / "r.csv", gestures([100] * 5, "{t},{},{}"))))


VOLTS, MICROVOLTS = SIGNAL / 1000, SIGNAL * 1000
DEVICE = {"sampling rate": RATE, "column": ["nSeq", "I1", "O1", "A1", "A2"], "date": "2025-3-14"}
DEVICE |= {"time": "9:26:53.5", "label": ["A1", "A2"]}
OPEN_BCI = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
INSTRUMENTS = {
    "Rigol": ("CH1,CH2,Start,Increment,\nVolt,Volt,-3e-03,4.0e-03\n" + log("{},{},", VOLTS), "CH1"),
    "Rigol DHO": ("CH1V,CH2V,t0 =-0.005s, tInc = 0.004,\n" + log("{},{},,", VOLTS), "CH1"),
    "Owon": (
        "Channel  :,CH1,CH2\nFrequency  :,F=1.498kHz,F=?\nTime interval  :,4000.00uS,4000.00uS\n\n"
        "index,CH1_Voltage(mV),CH2_Voltage(mV)\n" + log("{n},{},{}"),
        "CH1_Voltage",
    ),
    "Siglent": (
        "Sample Interval,CH1:0.004,CH2:0.004\nVertical Units,CH1:V,CH2:V\nSecond,Value,Value\n"
        + log("{t},{},{}", VOLTS),
        "Value",
    ),
    "Tektronix": (
        "Record Length,500,,0,0,0.0005,\nVertical Units,V,,0.004,0.000159,0.000468,\n"
        + "".join(log(",,,{t},{},{},", VOLTS).splitlines(True)[2:]),
        "0",
    ),
    "Rohde & Schwarz": ("in s,C1 in V,C2 in V\n" + log("{t},{},{}", VOLTS), "C1"),
    "LeCroy": (
        "LECROYWR,1,Waveform\nSegments,1,SegmentSize,500\nSegment,TrigTime,TimeSinceSegment1\n"
        "#1,14-Mar-2025 09:26:53,0\nTime,A,B\n" + log("{t},{},{}"),
        "A",
    ),
    "Digilent": (
        "#Digilent WaveForms\n#Sample rate: 2.5e+02Hz\n\nA (V),B (V)\n" + log("{},{}", VOLTS),
        "A",
    ),
    "BIOPAC": ("4 msec/sample\nsec\tA\tB\n\t500\t500\n" + log("{t}\t{}\t{}"), "A"),
    "kilosamples": ("Sampling Rate;0,25 kSa/s\nA;B\n" + log("{};{}").replace(".", ","), "A"),
    "an interval": ("dt [ms]: 4\nUnits: V, mV\nA,B\n" + log("{},{}", SIGNAL * [1e-3, 1]), "A"),
    "LabChart": (
        "Interval=\t0.004 s\nChannelTitle=\tECG\tEMG\nUnitName=\tV\tV\nRange=\t10.000 V\t10.000 V\n"
        + log("{t}\t{}\t{}", VOLTS),
        "ECG",
    ),
    "OpenSignals": (
        f"# OpenSignals Text File Format\n# {json.dumps({'20:16': DEVICE})}\n# EndOfHeader\n"
        + log("{seq}\t0\t1\t{}\t{}\t"),
        "A1",
    ),
    "OpenBCI": (
        OPEN_BCI + "Sample Index, EXG Channel 0, EXG Channel 1, Other, Analog Channel 0, "
        "Timestamp, Timestamp (Formatted)\n"
        + log("{seq}.0, {}, {}, 192.0, 0.0, 1.741944413E9, 2025-03-14 09:26:53.000", MICROVOLTS),
        "EXG Channel 0",
    ),
    "OpenBCI, before version 5": (
        OPEN_BCI + "%First Column = SampleIndex\n" + log("{seq}, {}, {}, {clock}", MICROVOLTS),
        "EXG Channel 0",
    ),
    "Shimmer": (
        '"sep=\t"\nS_Timestamp_Unix_CAL\tS_ECG\tS_EMG\t\nms\tmV\tmV\t\n' + log("{ms}\t{}\t{}\t"),
        "S_ECG",
    ),
    "ActiGraph": (
        "--- Data File Created By ActiGraph date format M/d/yyyy at 250 Hz  Filter Normal ---\n"
        "Start Time 09:26:00\n-------\nAccelerometer X,Accelerometer Y\n" + log("{},{}"),
        "Accelerometer X",
    ),
    "Empatica": (
        "1741944413.000000, 1741944413.000000\n250.000000, 250.000000\n" + log("{},{}"),
        "0",
    ),
}


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_an_instruments_header(tmp_path, name):
    text, first = INSTRUMENTS[name]
    found = recording(saved(tmp_path / "r.csv", text))
    assert_clean_recording(found)
    assert found.channels[0] == first


def test_a_spare_column_is_read_when_it_is_named(tmp_path):
    found = recording(saved(tmp_path / "r.txt", INSTRUMENTS["OpenSignals"][0]), channel="O1")
    assert (found.signal[0, 0], found.start) == (1, datetime(2025, 3, 14, 9, 26, 53, 500_000))


@pytest.mark.parametrize(
    ("top", "form"),
    [
        ("Sample Rate,250 hertz\n\n\nLead,Lead I\nUnit,µV\n\n", "{}"),
        ("Sample Rate,250 hertz\n\n\nLead,Lead I\nUnit,µV\n\n", "{},"),
        ('Gerät,"Watch7,2"\nAbtastrate,250 Hertz\nAbleitung,Lead I\nEinheit,µV\n\n', "{},"),
        ("Fréquence d\u2019échantillonnage;250 hertz\nUnité;µV\n", "{},"),
        ('Próbkowanie,"250,000 hertz"\nJednostka,µV\n\n', '"{},"'),
    ],
)
def test_a_watch(tmp_path, top, form):
    cells = [f"{value:.3f}".replace(".", "," if "," in form else ".") for value in MICROVOLTS[:, 0]]
    rows = "".join(form.replace("},", "}").format(cell) + "\n" for cell in cells)
    found = recording(saved(tmp_path / "ecg.csv", "Name,A\n" + top + rows))
    assert_clean_recording(found, SIGNAL[:, :1])
    assert found.channels == ("Lead I" if "Lead" in top else "0",)


def test_a_watchs_decimals_that_a_spreadsheet_has_split(tmp_path):
    text = "Sample Rate;512 hertz\nLead;Lead I\nUnit;µV\n\n" + lines([[2, 515], [41, 269]] * 9, ";")
    assert "one lead but 2 columns" in refusal(recording, saved(tmp_path / "ecg.csv", text))


def test_sensors_that_take_turns_in_one_table(tmp_path):
    text = "sensor,time,x\n" + log("acc,{t},{}\ngyro,{t},{}")
    found = recording(saved(tmp_path / "r.csv", text))
    assert_clean_recording(found)
    assert found.channels == ("acc x", "gyro x")


@pytest.mark.parametrize(("mark", "warned"), [(",", True), (".", False)])
def test_named_numbers_that_may_have_decimal_commas_are_warned_of(tmp_path, caplog, mark, warned):
    text = log("x: {0:.2f} y: {1:.2f}").replace(".", mark)
    read_recordings(saved(tmp_path / "log.txt", text), ReadOptions(rate=RATE))
    assert ("If those are decimal commas" in caplog.text) == warned


def test_whole_numbers_after_a_comma_and_a_space(tmp_path):
    counts = (SIGNAL * 1000).round().astype(int)
    found = recording(saved(tmp_path / "r.csv", "millis, a, b\n" + log("{ms}, {}, {}", counts)))
    assert_clean_recording(found, counts)
    assert found.channels == ("a", "b")
