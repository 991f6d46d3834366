"""Recordings in text, as loggers, oscilloscopes and scripts write them."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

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
    with_column,
)
from vpsvm.trainer.data.reading import ReadOptions, read_recordings

BODY = lines(sampled())
COUNTS = np.arange(500)
MILLISECONDS = lines(sampled(COUNTS * 4))
VOLTS = lines(sampled(TIMES - 1, SIGNAL / 1000))
JITTER = np.random.default_rng(0).uniform(-4e-4, 4e-4, 500)


def stamped(form, start=datetime(2024, 1, 31, 23, 59, 59)):
    return lines(sampled([f"{start + timedelta(seconds=time):{form}}" for time in TIMES]))


def tektronix():
    settings = [["Record Length", 500], ["Sample Interval", 0.004], ["Source", "CH1"]]
    settings += [["", ""]] * 497
    return lines(([*s, "", *row] for s, row in zip(settings, sampled(), strict=True)), end=",\n")


TIMED = {
    "clean": "time,a,b\n" + BODY,
    "no header": BODY,
    "tabs and units in names": "Time [s]\ta (mV)\tb_mV\n" + BODY.replace(",", "\t"),
    "spaces and units in names": "Time (s)  a (mV)  b (mV)\n" + BODY.replace(",", "  "),
    "German": "Zeit;a;b\n" + lines(sampled(), ";").replace(".", ","),
    "French milliseconds": "Temps (ms),a,b\n" + MILLISECONDS,
    "time last": "a,b,t\n" + lines([*row[1:], row[0]] for row in sampled()),
    "time_ms": "time_ms,a,b\n" + MILLISECONDS,
    "Arduino": "millis,a,b\n" + MILLISECONDS,
    "microvolts": "t,a \uff08µV\uff09,b [uV]\n" + lines(sampled(signal=SIGNAL * 1000)),
    "Unix seconds": "timestamp,a,b\n" + lines(sampled(1.7e9 + TIMES)),
    "Unix milliseconds": "timestamp,a,b\n" + lines(sampled(1_700_000_000_000 + COUNTS * 4)),
    "Unix nanoseconds": "timestamp,a,b\n" + lines(sampled(17 * 10**17 + COUNTS * 4_000_000)),
    "jitter": "time,a,b\n" + lines(sampled(TIMES + JITTER)),
    "ISO dates": "when,a,b\n" + stamped("%Y-%m-%dT%H:%M:%S.%fZ"),
    "dates, no header": stamped("%Y-%m-%d %H:%M:%S.%f"),
    "date and time apart": "Datum,Uhrzeit,a,b\n" + stamped("%d.%m.%Y,%H:%M:%S.%f"),
    "American dates": "time,a,b\n" + stamped("%m/%d/%Y %I:%M:%S.%f %p"),
    "past midnight": "time,a,b\n" + stamped("%H:%M:%S.%f"),
    "pandas": pd.DataFrame(sampled(), columns=["time", "a", "b"]).to_csv(),
    "pandas, times as index": pd.DataFrame(SIGNAL, TIMES, ["a", "b"]).to_csv(),
    "pandas with numbered columns": pd.DataFrame(SIGNAL, TIMES).to_csv(),
    "pandas, time deltas": pd.DataFrame(SIGNAL, pd.to_timedelta(TIMES, "s"), ["a", "b"]).to_csv(),
    "NumPy": "# time a b\n" + BODY.replace(",", " "),
    "rdsamp": "'Elapsed time','I','V'\n'hh:mm:ss.mmm','mV','mV'\n"
    + lines(sampled([f"'0:{time:06.3f}'" for time in TIMES])),
    "two clocks": "timestamp [ms],sensor timestamp [ns],a,b\n"
    + lines(with_column(sampled(COUNTS * 4), 1, COUNTS * 4_000_000)),
    "Keysight": "x-axis,1,2\nsecond,Volt,Volt\n" + VOLTS,
    "PicoScope": "Time,Channel A,Channel B\n(ms),(mV),(mV)\n\n" + MILLISECONDS,
    "Siglent": "Record Length,Analog:500\nSource,CH1,CH2\nSecond,Volt,Volt\n" + VOLTS,
    "Tektronix, settings above": "Model,MSO2024\nSample Interval,0.004,0.004\n"
    "Vertical Units,V,V\nVertical Scale,1,1\nLabel,,\nTIME,CH1,CH2\n" + VOLTS,
    "Tektronix, settings beside": tektronix(),
    "Rigol": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.0e+00,4.0e-03\n"
    + lines(sampled(COUNTS, SIGNAL / 1000), end=",\n"),
    "Campbell": "TOA5,station\nTIMESTAMP,RECORD,a,b\nTS,RN,V,V\n,,Smp,Smp\n"
    + lines(with_column(sampled(signal=SIGNAL / 1000), 1, COUNTS)),
    "many settings": "# a setting: on\n" * 300 + "time,a,b\n" + BODY,
    "rate above": "# Sampling rate: 250 Hz\na,b\n" + lines(SIGNAL),
    "packet counter": "%Sample Rate = 250 Hz\nSample Index, a, b\n"
    + lines(sampled(COUNTS % 256), ", "),
}
UNTIMED = {
    "clean": "a,b\n" + lines(SIGNAL),
    "no header": lines(SIGNAL),
    "numbered rows": "'sample #','a','b'\n" + lines(sampled(COUNTS)),
    "numbered rows, no header": lines(sampled(COUNTS)),
    "rows numbered in German": "Nr,a,b\n" + lines(sampled(COUNTS + 1)),
    "pandas": pd.DataFrame(SIGNAL).to_csv(),
    "pandas without index": pd.DataFrame(SIGNAL).to_csv(index=False),
}


@pytest.mark.parametrize("dialect", TIMED)
def test_a_file_that_gives_its_rate(tmp_path, dialect):
    assert_clean_recording(recording(saved(tmp_path / "r.csv", TIMED[dialect])))


@pytest.mark.parametrize("dialect", UNTIMED)
def test_a_file_that_needs_its_rate(tmp_path, dialect):
    path = saved(tmp_path / "r.csv", UNTIMED[dialect])
    assert_clean_recording(recording(path, rate=RATE))
    assert "Give it with --rate" in refusal(recording, path)


@pytest.mark.parametrize(
    "text",
    [
        lines(SIGNAL[:, :1]),
        "ECG\n" + lines(SIGNAL[:, :1]).replace(".", ","),
        pd.Series(SIGNAL[:, 0]).to_csv(index=False),
        "Name,A\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n" + lines(SIGNAL[:, :1] * 1000),
    ],
    ids=["bare", "decimal commas", "pandas", "watch"],
)
def test_a_single_column(tmp_path, text):
    assert_clean_recording(recording(saved(tmp_path / "r.csv", text), rate=RATE), SIGNAL[:, :1])


def test_a_blank_line_in_a_single_column_gets_a_warning(tmp_path, caplog):
    recording(saved(tmp_path / "r.csv", "ecg\n1\n5\n\n3\n2\n"), rate=RATE)
    assert "row 4 is blank" in caplog.text


def test_two_columns_of_counts_or_one_of_decimals(tmp_path):
    counts = (512 + 400 * SIGNAL).astype(int)
    assert_clean_recording(recording(saved(tmp_path / "r.csv", lines(counts)), rate=RATE), counts)
    path = saved(tmp_path / "bad.csv", "21,5\n21,7\n20,9\n")
    assert "may be one number with a decimal comma" in refusal(recording, path, rate=RATE)


def test_channels_in_rows_are_refused(tmp_path):
    path = saved(tmp_path / "bad.csv", lines(SIGNAL.T + 0.1))
    assert "Put each channel of a recording in a column" in refusal(recording, path, rate=RATE)


def test_many_labelled_channels_are_no_windows(tmp_path):
    signal = np.tile(SIGNAL, 16)
    header = ["time", *(f"E{index}" for index in range(32)), "label"]
    rows = with_column(sampled(signal=signal), 33, COUNTS // 250)
    assert_clean_recording(recording(saved(tmp_path / "r.csv", lines([header, *rows]))), signal)


def test_a_slow_signal_is_not_taken_for_a_clock(tmp_path):
    signal = np.column_stack([np.sin(TIMES * 1.2), SIGNAL[:, 0]])
    assert_clean_recording(recording(saved(tmp_path / "r.csv", lines(signal)), rate=RATE), signal)


def test_the_unit_option_is_for_channels_without_one(tmp_path):
    found = recording(saved(tmp_path / "r.csv", "time,a,b (g)\n" + BODY), unit="V")
    assert_clean_recording(found, SIGNAL * [1000, 1])
    assert (found.channels, found.units) == (("a", "b"), ("mV", "g"))


@pytest.mark.parametrize(("rate", "digits"), [(360, 3), (128, 3), (1000 / 3, 6), (44100, 6)])
def test_rounded_times_give_the_true_rate(tmp_path, rate, digits):
    text = "time,a,b\n" + lines(sampled((COUNTS / rate).round(digits)))
    found = recording(saved(tmp_path / "r.csv", text))
    assert (found.rate, len(found)) == (pytest.approx(rate), 500)


def test_missing_rows_and_cells_stay_gaps(tmp_path, caplog):
    rows, signal = with_cell(sampled(), 7, 1, ""), SIGNAL.copy()
    signal[7, 0] = signal[300:310] = np.nan
    path = saved(tmp_path / "r.csv", "time,a,b\n" + lines(rows[:300] + rows[310:]))
    assert_clean_recording(recording(path), signal)
    assert "row 9, column 2 (a): a sample is missing (21 in all)" in caplog.text


def test_a_gap_in_the_first_row(tmp_path):
    found = recording(saved(tmp_path / "r.csv", "time,a (uV)\n0,\n1,2000\n2,1000\n3,500\n"))
    np.testing.assert_array_equal(found.signal[:, 0], [np.nan, 2, 1, 0.5])


def test_a_spreadsheets_day_numbers_get_a_warning_unless_named_as_dates(tmp_path, caplog):
    text = lines(sampled(45306.5 + COUNTS / 1440))
    assert recording(saved(tmp_path / "r.csv", "date,a,b\n" + text)).rate == pytest.approx(1 / 60)
    assert "read as seconds" not in caplog.text
    recording(saved(tmp_path / "r.csv", "time,a,b\n" + text))
    assert "read as seconds" in caplog.text


def test_times_out_of_order_are_refused_or_sorted(tmp_path):
    rows = sampled()
    rows[40], rows[41] = rows[41], rows[40]
    path = saved(tmp_path / "r.csv", "time,a,b\n" + lines(rows))
    assert "row 43, column 1 (time): the times are out of order" in refusal(recording, path)
    assert_clean_recording(recording(path, sort_times=True))


def test_times_in_whole_seconds_need_the_rate(tmp_path):
    path = saved(tmp_path / "r.csv", "time,a,b\n" + stamped("%Y-%m-%d %H:%M:%S"))
    assert "row 3, column 1 (time): the time repeats" in refusal(recording, path)
    assert_clean_recording(recording(path, rate=RATE))


BROKEN = {
    "row 11, column 1 (time): the time is missing": lines(with_cell(sampled(), 9, 0, "")),
    "row 11, column 3 (b): 'ERR' is not a number": lines(with_cell(sampled(), 9, 2, "ERR")),
    "row 3, column 1 (time): the time repeats": "0,1,5\n1e-320,2,4\n",
    "row 502 has 2 cells": BODY + "2.0,0.1\n2.004,0.1,0.2\n",
    "row 252, column 1 (time): the times are uneven": lines(sampled(TIMES + 60 * (TIMES >= 1))),
    "may have the day or the month first": "01/02/2024,1,5\n01/03/2024,2,4\n01/04/2024,7,7\n",
    "row 3, column 1 (time): '2024-02-30' is not a date": "2024-02-29,1,5\n2024-02-30,2,4\n",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_recording(tmp_path, cause):
    assert cause in refusal(recording, saved(tmp_path / "bad.csv", "time,a,b\n" + BROKEN[cause]))


def test_a_label_for_each_sample_makes_ranges(tmp_path):
    rows = with_column(sampled(), 3, ["rest"] * 200 + [""] * 100 + ["run"] * 200)
    found = recording(saved(tmp_path / "r.csv", "time,a,b,label\n" + lines(rows)))
    assert_clean_recording(found)
    events = found.events
    assert (events.samples.tolist(), events.ends.tolist()) == ([0, 300], [200, 500])
    assert events.labels.tolist() == ["rest", "run"]


def test_a_group_column_makes_several_recordings(tmp_path):
    rows = with_column(sampled() * 2, 0, [1] * 500 + [2] * 500)
    path = saved(tmp_path / "r.csv", "subject,time,a,b\n" + lines(rows))
    found = read_recordings([path], ReadOptions(channel="all"))
    assert [each.name for each in found] == ["r/1", "r/2"]
    assert_clean_recording(found[1])
