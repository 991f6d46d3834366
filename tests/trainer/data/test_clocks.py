"""Times without a unit, second clocks and counters."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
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
    with_column,
)
from vpsvm.trainer.data.reading import ReadOptions, read_recordings

N = np.arange(500)
EPOCH = 1_741_944_413
WAVERING = N * 4 + 1203 + (N % 7 == 3)


def columns(header, *values):
    """Return text with these columns, of which `None` stands for the two of the signal."""
    parts = [part for own in values for part in (SIGNAL.T if own is None else [own])]
    return header + "\n" * bool(header) + lines(zip(*parts, strict=True))


def clock(seconds):
    return [f"09:26:{53 + second:06.3f}" for second in seconds]


MOMENTS = [datetime(2024, 12, 31, 23, 59, 59, 500_000) + timedelta(seconds=t) for t in TIMES]


def stamps(form):
    """As `strftime` does, with `ms` for the milliseconds."""
    return [form.format(t, t=t, ms=t.microsecond // 1000) for t in MOMENTS]


CLOCKS = {
    "a stamp is in milliseconds": columns("timestamp,a,b", N * 4, None),
    "an accelerometer is fast": columns("time,accX,accY", N * 4, None),
    "microseconds": columns("Time,ax,ay", N * 4000, None),
    "an uptime": columns("time,a,b", WAVERING, None),
    "an uptime, no header": columns("", WAVERING, None),
    "Android's uptime": columns("timestamp,x,y", 49_105_962_326_000 + N * 4_000_000, None),
    "an uptime like a date": columns("timestamp,x,y", 1_700_000_000_123 + N * 4_000_000, None),
    "camel case": columns("timeMs,a,b", N * 4, None),
    "a call": columns("millis(),a,b", N * 4, None),
    "a timer that wraps": columns("micros,a,b", (2**32 - 10**6 + N * 4000) % 2**32, None),
    "16 bits": columns("t (ms),a,b", (65_000 + N * 4) % 2**16, None),
    "Sensor Logger": columns(
        "time,seconds_elapsed,a,b", EPOCH * 10**9 + N * 4 * 10**6, TIMES, None
    ),
    "MetaWear": columns("epoc (ms),elapsed (s),a (g),b (g)", EPOCH * 1000 + N * 4, TIMES, None),
    "Movella": columns("PacketCounter,SampleTimeFine,Acc_X,Acc_Y", N, 7 + N * 4000, None),
    "Polar": columns(
        "Phone timestamp,sensor timestamp [ns],a,b", clock(N // 73 * 0.292), N * 4_000_000, None
    ),
    "a clock with any name": columns("time,a,b,pc", TIMES, None, EPOCH + TIMES),
    "a Unix time last, no header": columns("", None, EPOCH + TIMES),
    "a subject first, no header": columns("", [33] * 500, EPOCH * 1000 + N * 4, None),
    "a sequence number": columns("time,seq,a,b", TIMES, N + 9, None),
    "a counter that wraps": columns("time,a,b,q", TIMES, None, (N + 9) % 16),
    "a counter of bytes": columns("time,a,byte_count,b", TIMES, SIGNAL[:, 0], N * 6, SIGNAL[:, 1]),
    ".NET": columns("ticks,a,b", 638 * 10**15 + N * 40_000, None),
    "intervals": columns("time,dt,a,b", TIMES, [0.004] * 500, None),
    "a colon before milliseconds": columns(
        "time,a,b", [f"{t[:8]}:{t[9:]}" for t in clock(TIMES)], None
    ),
    "bursts": columns("time,a,b", clock(np.ceil(TIMES / 0.033) * 0.033), None),
    "stamps a little coarser than the rows": columns(
        "time,a,b", clock(np.ceil(TIMES / 0.0047) * 0.0047), None
    ),
    "bursts without repeats": columns("time (s),a,b", N // 5 * 0.02 + N % 5 * 1e-4, None),
    "a rate and bursts": "# fs = 250\n" + columns("time,a,b", clock(N // 10 * 0.04), None),
    "a loop's iterations": columns("loopIteration,time,a,b", N * 4, TIMES, None),
    "whole seconds beside an uptime": columns("unix,millis,a,b", EPOCH + N // 250, WAVERING, None),
    "ROS 2": columns("stamp.sec,stamp.nanosec,a,b", EPOCH + N // 250, N % 250 * 4_000_000, None),
    "parts far apart": columns("msec,a,b,unix", N % 250 * 4, None, EPOCH + N // 250),
    "a timeval": columns("tv_sec,tv_usec,a,b", 12 + N // 250, N % 250 * 4000, None),
    "a fraction without a name": columns("", stamps("{:%s,%f}"), None),
    "milliseconds beside a date": columns("date,time,ms,a,b", stamps("{:%F,%T},{ms}"), None),
    "hours beside a date": columns("date,hour,min,sec,a,b", stamps("{:%F,%H,%M,%S.%f}"), None),
    "a calendar": columns(
        "Day,Month,Year,Hour,Minute,Second,Millis,a,b", stamps("{:%d,%m,%Y,%H,%M,%S},{ms}"), None
    ),
    "MATLAB's clock": columns("", stamps("{:%Y,%m,%d,%H,%M,%S.%f}"), None),
    "no padding": columns("time,a,b", stamps("{:%F} {t.hour}:{t.minute}:{t.second}:{ms}"), None),
    "four digits after a colon": columns("time,a,b", stamps("{:%T}:{ms:03}0"), None),
    "dots": columns("time,a,b", stamps("{:%H.%M.%S}.{ms:03}"), None),
    "dots after a date": columns("time,a,b", stamps("{:%FT%H.%M.%S}.{ms:03}"), None),
    "as a file's name": columns("time,a,b", stamps("{:%Y%m%d_%H%M%S.%f}"), None),
    "digits alone": columns("time,a,b", stamps("{:%Y%m%d%H%M%S}{ms:03}"), None),
    "ctime": columns("time,a,b", stamps("{:%a %b %e %T.%f %Y}"), None),
}


@pytest.mark.parametrize("form", CLOCKS)
def test_only_the_signal_is_left_and_has_its_rate(tmp_path, form):
    assert_clean_recording(recording(saved(tmp_path / "r.csv", CLOCKS[form])))


@pytest.mark.parametrize(
    ("header", "step", "rate"),
    [("time,temperature,b", 10, 0.1), ("timestamp,a,b", 600, 1 / 600), ("t,x,y", 1, 1)],
)
def test_slow_loggers_count_seconds(tmp_path, header, step, rate):
    assert recording(saved(tmp_path / "r.csv", columns(header, N * step, None))).rate == rate


@pytest.mark.parametrize("option", [{"rate": RATE}, {"time_unit": "ms"}, {"force_rate": RATE}])
def test_two_plausible_units_are_refused_until_an_option_tells(tmp_path, option):
    path = saved(tmp_path / "r.csv", columns("time,a,b", N * 4, None))
    assert "seconds (0.25 Hz) or milliseconds (250 Hz). Give --time-unit" in refusal(
        recording, path
    )
    assert_clean_recording(recording(path, **option))


def test_steps_of_one_may_number_the_samples(tmp_path):
    path = saved(tmp_path / "r.csv", columns("time,ecg,b", N, None))
    assert "--rate" in refusal(recording, path)
    assert_clean_recording(recording(path, rate=RATE))


@pytest.mark.parametrize("size", [16, 200, 256])
def test_a_counter_shows_lost_samples(tmp_path, size):
    rows, signal = with_column(SIGNAL.tolist(), 2, N % size), SIGNAL.copy()
    signal[254:258] = np.nan
    path = saved(tmp_path / "r.csv", "a,b,packet\n" + lines(rows[:254] + rows[258:]))
    assert_clean_recording(recording(path, rate=RATE), signal)


@pytest.mark.parametrize(
    ("header", "counts"), [("", (N + 200) % 256), ("Packet number,a,b", np.cumsum(2 + N % 2))]
)
def test_a_counter_in_front_is_no_clock(tmp_path, header, counts):
    path = saved(tmp_path / "r.csv", columns(header, counts, None))
    assert "does not state its sampling rate" in refusal(recording, path)
    assert_clean_recording(recording(path, rate=RATE))


@pytest.mark.parametrize(
    ("header", "times", "rate"),
    [("timestamp,audio,b", N / 16, 16_000), ("time,a,b", (3650 + N) * 86_400_000, 1 / 86_400)],
)
def test_milliseconds_of_sound_and_of_the_eighties(tmp_path, header, times, rate):
    assert recording(saved(tmp_path / "r.csv", columns(header, times, None))).rate == rate


def test_signals_that_rise_or_count_are_still_channels(tmp_path):
    steps, ramp = np.cumsum(N % 40 == 0), np.minimum(N, 300)
    text = columns(
        "time,step_count,angle,RR (ms),dT", TIMES, steps, ramp, 800 + N % 3, SIGNAL[:, 0]
    )
    assert recording(saved(tmp_path / "r.csv", text)).channels == (
        "step_count",
        "angle",
        "RR",
        "dT",
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("# Sample rate: 100 Hz\n" + columns("time,a,b", TIMES, None), "'Sample rate: 100 Hz'"),
        ("# fs: 250\n# ODR: 100 Hz\n" + columns("a,b", None), "'ODR: 100 Hz'"),
        (columns("time (s),clock (ms),a,b", TIMES, N * 10, None), "(clock (ms)) gives 100 Hz"),
    ],
)
def test_a_second_candidate_for_the_rate_is_named(tmp_path, caplog, text, said):
    path = saved(tmp_path / "r.csv", text)
    assert_clean_recording(recording(path))
    assert said in caplog.text
    found = recording(path, force_rate=100)
    assert (found.rate, found.signal.shape) == (100, SIGNAL.shape)


def test_a_wrong_option():
    with pytest.raises(ValueError, match="--time-unit is h"):
        ReadOptions(time_unit="h")


def test_each_sensor_has_its_own_times(tmp_path):
    slow = [[n / 125, n % 5] if n < 250 else ["", ""] for n in N]
    rows = [[*fast, *own] for fast, own in zip(sampled(), slow, strict=True)]
    path = saved(tmp_path / "r.csv", "X[s],a,b,X[s],c\n" + lines(rows))
    assert_clean_recording(recording(path, channel="a,b"))
    found = recording(path, channel="c")
    assert (found.rate, found.signal[:6, 0].tolist()) == (125, [0, 1, 2, 3, 4, 0])


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (EPOCH + TIMES, datetime(2025, 3, 14, 9, 26, 53, tzinfo=UTC)),
        ([f"2025-03-14 {each}" for each in clock(TIMES)], datetime(2025, 3, 14, 9, 26, 53)),
        (clock(TIMES), time(9, 26, 53)),
        (TIMES, None),
    ],
)
def test_the_start(tmp_path, times, start):
    assert recording(saved(tmp_path / "r.csv", columns("time,a,b", times, None))).start == start


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%f+01:00", "%H:%M:%S.%f"])
def test_many_written_times(tmp_path, form):
    stamps = [f"{datetime.fromtimestamp(EPOCH + n / RATE, UTC):{form}}" for n in range(1500)]
    signal = np.tile(SIGNAL, (3, 1))
    path = saved(tmp_path / "r.csv", "when,a,b\n" + lines(sampled(stamps, signal)))
    assert_clean_recording(recording(path), signal)


@pytest.mark.parametrize(
    ("header", "form", "hours"),
    [("year,month,day,hour", "%Y,%m,%d,%H", 1), ("year,month,day", "%Y,%m,%d", 24)],
)
def test_a_slow_logger_with_a_calendar(tmp_path, header, form, hours):
    moments = [datetime(2024, 2, 20) + timedelta(hours=hours * n) for n in range(500)]
    text = columns(f"{header},a,b", [f"{moment:{form}}" for moment in moments], None)
    found = recording(saved(tmp_path / "r.csv", text))
    assert (found.rate, found.start) == (1 / (3600 * hours), moments[0])
    np.testing.assert_allclose(found.signal, SIGNAL, atol=1e-6)


def test_a_count_after_whole_seconds_is_no_fraction(tmp_path):
    text = columns("unix,sample,a,b", EPOCH + N // 50, N % 50, None)
    assert recording(saved(tmp_path / "r.csv", text)).rate == 50


def test_a_row_of_totals_below_a_clock_in_parts_is_refused(tmp_path):
    text = columns("sec,msec,a,b", N[:150] // 50, N[:150] % 50 * 20, *SIGNAL[:150].T)
    assert "row 152" in refusal(recording, saved(tmp_path / "r.csv", text + "Total,9,1,1\n"))


def test_liters_are_no_iterations(tmp_path):
    text = columns("time,liters,a,b", TIMES, N * 3, None)
    assert recording(saved(tmp_path / "r.csv", text)).channels == ("liters", "a", "b")


def test_a_few_whole_seconds_show_the_rate(tmp_path):
    text = columns("time,a,b", clock((N + 37) // 100), None)
    assert recording(saved(tmp_path / "r.csv", text)).rate == 100


def test_a_clock_that_starts_again_parts_the_file(tmp_path, caplog):
    path = saved(tmp_path / "r.csv", columns("millis,a,b", 1203 + N % 300 * 4, None))
    first, second = read_recordings(path, multichannel=True)
    assert_clean_recording(first, SIGNAL[:300])
    assert_clean_recording(second, SIGNAL[300:])
    assert "row 302, column 1 (millis): the clock starts again" in caplog.text


@pytest.mark.parametrize(
    "times",
    [np.roll(N, 100) * 4, np.where(N == 300, 12, N * 4), np.where(N == 300, 9000, N * 4)],
    ids=["blocks out of order", "too small", "too large"],
)
def test_a_wrong_time_is_no_restart(tmp_path, times):
    path = saved(tmp_path / "r.csv", columns("millis,a,b", times, None))
    assert "out of order" in refusal(recording, path)


@pytest.mark.parametrize(
    ("header", "form", "sensors"),
    [
        ("time,channel,value", "{t},{sensor},{value}", "ab"),
        ("time,sensor_id,value", "{t},{sensor},{value}", "12"),
        ("time,quantity,value", "{t},{sensor},{value}", "ab"),
    ],
)
def test_sensors_that_take_turns_are_parted(tmp_path, header, form, sensors):
    rows = [
        form.format(t=t, sensor=sensor, value=value)
        for t, values in zip(TIMES, SIGNAL, strict=True)
        for sensor, value in zip(sensors, values, strict=True)
    ]
    found = recording(saved(tmp_path / "r.csv", "\n".join([header, *rows])))
    assert_clean_recording(found)
    assert found.channels == tuple(f"{sensor} value" for sensor in sensors)


def test_tagged_lines_are_parted(tmp_path):
    rows = [[tag, t, x, 1] for t, *xs in sampled() for tag, x in zip("AG", xs, strict=True)]
    assert_clean_recording(recording(saved(tmp_path / "r.txt", lines(rows)), channel="A 0,G 0"))


def test_a_remark_that_alternates_parts_nothing(tmp_path):
    text = columns("time,a,b,note", TIMES, None, ["even", "odd"] * 250)
    assert_clean_recording(recording(saved(tmp_path / "r.csv", text)))


def named_columns(**named):
    rows = np.column_stack(list(named.values()))
    return (
        "\n".join([",".join(named), *(",".join(f"{v:.12g}" for v in row) for row in rows)]) + "\n"
    )


ROW = np.arange(200)
WAVE = np.sin(ROW / 3).round(3)


@pytest.mark.parametrize(
    "bookkeeping",
    [
        {"header.stamp.secs": 1_700_000_000 + ROW // 100, "header.stamp.nsecs": ROW % 100 * 1e7},
        {"seq": ROW // 3},
        {"Frame": ROW // 10 + 1, "Sub Frame": ROW % 10},
        {"hour": 0 * ROW + 9, "minute": 0 * ROW + 26, "day": 0 * ROW + 14},
    ],
    ids=lambda named: next(iter(named)),
)
def test_parts_of_clocks_and_counts_of_packets_are_no_channels(tmp_path, bookkeeping):
    path = saved(
        tmp_path / "run.csv", named_columns(time_s=ROW / 100, **bookkeeping, x=WAVE, y=-WAVE)
    )
    (found,) = read_recordings(path, multichannel=True)
    assert (found.channels, found.rate) == (("x", "y"), 100)


@pytest.mark.parametrize("clock", [{"time_s": ROW / 100}, {}], ids=["second clock", "first"])
def test_a_signal_that_rises_as_time_does_can_be_asked_for(tmp_path, clock):
    distance = ROW / 100 + WAVE / 1000
    path = saved(
        tmp_path / "run.csv", named_columns(**clock, distance=distance, force=WAVE, x=-WAVE)
    )
    assert read_recordings(path, multichannel=True)[0].channels == ("force", "x")
    assert clock or read_recordings(path, ReadOptions(channel="0"))[0].channels == ("force",)
    (found,) = read_recordings(path, ReadOptions(channel="distance"))
    np.testing.assert_allclose(found.signal[:, 0], distance, atol=1e-6)


@pytest.mark.parametrize("times", [1203 + 60 * ROW, ROW / 2], ids=["minutes", "halves"])
def test_slow_times_without_a_unit_are_not_taken_for_seconds_in_silence(tmp_path, caplog, times):
    read_recordings(saved(tmp_path / "run.csv", named_columns(time=times, strain=WAVE)))
    assert "--time-unit" in caplog.text


def test_a_code_for_each_class_is_a_label_and_no_channel(tmp_path):
    text = named_columns(time_s=ROW / 100, x=WAVE, y=-WAVE, Label_Code=ROW // 50 % 2)
    (found,) = read_recordings(saved(tmp_path / "run.csv", text), multichannel=True)
    assert (found.channels, list(found.events.labels)) == (("x", "y"), ["0", "1", "0", "1"])


def test_files_of_two_sensors_are_not_taken_for_one(tmp_path, caplog):
    for name, heading in {"acc": "x (m/(s^2))", "gyro": "x (deg/s)"}.items():
        saved(tmp_path / f"{name}.csv", named_columns(time_s=ROW / 100, **{heading: WAVE}))
    read_recordings(tmp_path)
    assert "The channel x is in m/s^2 in acc, but in deg/s in gyro" in caplog.text


def test_packets_of_samples_are_warned_of(tmp_path, caplog):
    packets = {f"samples{k}": np.roll(WAVE, k) for k in range(8)}
    read_recordings(saved(tmp_path / "run.csv", named_columns(time_s=ROW / 10, **packets)))
    assert "a packet of samples" in caplog.text
