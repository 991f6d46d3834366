"""Single lines, as boards print them."""

import numpy as np
import pytest

from vpsvm.trainer.data.serial_lines import LineFormat, parse_line

BARE = ("", "")
LINES = {
    "1.5,-2\r\n": ("", BARE),
    "1.5\t-2": ("", BARE),
    "$1.5 -2;": ("", BARE),
    "1,5;-2": ("", BARE),
    "[1.5, -2]": ("", BARE),
    r"b'1.5,-2\r\n'": ("", BARE),
    "15e-1|-2.": ("", BARE),
    "ax:1.5,ay:-2": ("", ("ax", "ay")),
    "A0 = 1.5 | A1 = -2": ("", ("A0", "A1")),
    "ch 1: 1.5 V, ch 2: -2mV": ("", ("ch1 (V)", "ch2 (mV)")),
    "a[0]=1.5 a[1]=-2": ("", ("a0", "a1")),
    "r:1.5 g:-2": ("", ("r", "g")),
    "x (g): 1.5 y (g): -2": ("", ("x (g)", "y (g)")),
    "Accel X: 1.5, Y: -2 m/s^2": ("", ("Accel X", "Accel Y (m/s^2)")),
    "gyro: 1.5 -2": ("", ("gyro", "gyro 1")),
    '{"x": 1.5, "y": -2}': ("", ("x", "y")),
    "09:26:53.020 -> 1.5,-2": ("09:26:53.020", BARE),
    "09:26:53.020 > 1.5,-2": ("09:26:53.020", BARE),
    "[2025-03-14 09:26:53.020] 1.5 -2": ("2025-03-14 09:26:53.020", BARE),
    "[   12.020] x=1.5 y=-2": ("12.020", ("x", "y")),
    "\x1b[0;32mI (12020) imu: 1.5,-2\x1b[0m": ("12020e-3", BARE),
    "[00:00:12.020,500] <inf> main: 1.5,-2": ("00:00:12.020500", BARE),
}


@pytest.mark.parametrize("text", LINES)
def test_a_line(text):
    line = parse_line(text)
    assert (line.stamp, line.names, line.values) == (*LINES[text], [1.5, -2])


def test_overflows_are_missing_and_a_word_is_kept():
    line = parse_line("ovf,nan,3,walk")
    np.testing.assert_array_equal(line.values, [np.nan, np.nan, 3])
    assert line.word == "walk"


def test_chatter_and_torn_lines_are_no_samples():
    lines = ["rst:0x1 (POWERON)", "MPU6050 ready", "5,6", *["1,2,3"] * 5, "battery: 97", "4,5,6"]
    samples = LineFormat.of(lines).samples(lines)
    assert [each and each.values for each in samples] == [
        *[None] * 3,
        *[[1, 2, 3]] * 5,
        None,
        [4, 5, 6],
    ]
    assert LineFormat.of(lines[:3]) is None


def test_a_sample_of_several_lines():
    lines = [">x:1", ">y:2"] * 10 + [">x:0", ">x:3", ">y:4"]
    form = LineFormat.of(lines)
    assert form.names == ("x", "y")
    assert [each.values for each in form.samples(lines) if each] == [[1, 2]] * 10 + [[3, 4]]
