"""`capture --lines`, against boards that print in every manner."""

from contextlib import nullcontext
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from tests.host.workflows.lines_board import printing
from vpsvm.host.link.transport import LinkError
from vpsvm.host.workflows.lines.reading import LineReader
from vpsvm.host.workflows.lines.takes import capture_lines
from vpsvm.host.workflows.lines.timing import Clock, arrival_rate, find_clock, silences
from vpsvm.trainer.data.reading import read_recordings

VALUES = np.random.default_rng(0).normal(size=(60, 3)).round(3)
BOOT = ["rst:0x1 (POWERON_RESET),boot:0x13", "load:0x3fff0018,len:4", "Sensor is ready"]


def printed(form):
    return [form.format(*row) for row in VALUES]


class Script:
    """A port that gives its bytes in odd pieces, and is then unplugged."""

    port, baudrate = "COM7", 9600

    def __init__(self, lines, end=b"\n"):
        data = b"".join((x if isinstance(x, bytes) else x.encode()) + end for x in lines)
        self.pieces = [data[at : at + 97] for at in range(0, len(data), 97)]

    def read(self, size):
        if not self.pieces:
            raise OSError
        return self.pieces.pop(0)


def read_all(lines, **options):
    reader = LineReader(Script(lines, **options))
    return reader, [sample.line.values for sample in reader.read()]


@pytest.mark.parametrize(
    ("before", "form", "names"),
    [
        (BOOT, "{},{},{}", ("", "", "")),
        (BOOT, "{} {} {}", ("", "", "")),
        ([*BOOT, "aX\taY\taZ", "Go!"], "{}\t{}\t{}", ("aX", "aY", "aZ")),
        (["acc_x acc_y acc_z"], "{} {} {}", ("acc_x", "acc_y", "acc_z")),
        (["# left (mV); right (mV); back"], "{};{};{}", ("left (mV)", "right (mV)", "back")),
        (BOOT, "x:{} y:{} z:{}", ("x", "y", "z")),
        (BOOT, "x = {}\ny = {}\nz = {}", ("x", "y", "z")),
    ],
)
@pytest.mark.parametrize("end", [b"\r\n", b"\r"])
def test_the_separator_and_the_names_are_found(before, form, names, end):
    reader, values = read_all([*before, *printed(form)], end=end)
    assert (reader.names, reader.bad) == (names, 0)
    np.testing.assert_array_equal(values, VALUES)


def test_bad_lines_are_counted_apart_from_chatter():
    lines = printed("{},{},{}")
    lines[20:20] = ["0.5,0.2", b"0.1,\xff\xfe2,0.3", "1,2,31,2,3", "battery: 97 %", "calibrating"]
    reader, values = read_all(["hello", *lines])
    assert (reader.bad, reader.chatter) == (3, 3)
    np.testing.assert_array_equal(values, VALUES)


def test_a_line_that_was_under_way_is_dropped():
    _, values = read_all(["23,4,5", *printed("{},{},{}")])
    np.testing.assert_array_equal(values, VALUES)


def test_a_number_in_chatter_is_no_single_value():
    _, values = read_all(["ready", "3 sensors found", *printed("{}")])
    np.testing.assert_array_equal(values, VALUES[:, :1])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [([b"\xf8\x80\x01x"] * 9, "--baud"), (["IMU failed"] * 9, "'IMU failed'"), ([], "nothing")],
)
def test_a_board_without_samples_is_explained(lines, cause, monkeypatch):
    monkeypatch.setattr("vpsvm.host.workflows.lines.reading._PATIENCE_SECONDS", 0)
    port = Script(lines)
    port.pieces.append(b"")
    with pytest.raises(LinkError, match=cause):
        LineReader(port).read()


@pytest.mark.parametrize("rate", [10, 62.5, 100, 104, 119, 1000])
def test_the_rate_is_found_despite_batches_and_stalls(rate):
    sent = np.arange(round(10 * rate)) / (rate * 1.001)
    pauses = np.random.default_rng(0).choice([0.02, 0.023, 0.4], 600, p=[0.7, 0.28, 0.02])
    polls = np.cumsum(pauses)
    assert arrival_rate(polls[np.searchsorted(polls, sent)]) == rate


def test_a_pause_is_a_gap_and_leaves_the_rate_alone():
    sent = np.arange(1000) / 100 + 3 * (np.arange(1000) >= 600)
    arrivals = np.ceil(sent / 0.021) * 0.021
    arrivals[200:290] = arrivals[290]  # These were only held up.
    assert arrival_rate(arrivals) == 100
    np.testing.assert_allclose(silences(arrivals, 100), 3 * (sent > 7), atol=0.03)


def test_only_a_column_that_keeps_time_is_a_clock():
    values = np.column_stack([np.arange(60) * 10.0, VALUES])
    assert find_clock([""] * 4, values, 98) == Clock(0, 1e-3)
    assert find_clock([""] * 4, values, 20) is None
    assert find_clock(["x", "y", "z", "micros"], values[:, ::-1], None) == Clock(3, 1e-6)
    assert find_clock(["t", "y", "z"], VALUES, 100) is None


def test_unplugging_keeps_the_take_with_the_boards_own_rate_and_gaps(vpsvm, tmp_path):
    rows = [f"{5000 + 16 * n},{x},{y},{z}" for n, (x, y, z) in enumerate(VALUES) if n != 40]
    with printing([*BOOT, "millis,ax,ay,az", *rows], 500) as port:
        result = vpsvm("capture", "--lines", "--port", port, "-o", tmp_path / "a.csv", "--json")
    assert (result.status, result.json["missing"]) == (0, 1)
    assert "was unplugged" in result.err
    (recording,) = read_recordings(tmp_path / "a.csv", multichannel=True)
    assert (recording.rate, recording.channels) == (62.5, ("ax", "ay", "az"))
    expected = np.where(np.arange(60)[:, None] == 40, np.nan, VALUES)
    np.testing.assert_allclose(recording.signal, expected, atol=1e-6)


def test_garbled_lines_do_not_lower_the_rate(monkeypatch):
    lines = ["0.5,0.2" if n % 5 == 2 else f"{n % 7},{n % 3},1" for n in range(400)]
    now = [0.0]

    class Paced(Script):
        def read(self, size):
            due = self.pieces[: round(now[0] * 100) - (len(lines) - len(self.pieces))]
            del self.pieces[: len(due)]
            return b"".join(due) if due or self.pieces else super().read(size)

    port = Paced([])
    port.pieces = [f"{line}\n".encode() for line in lines]
    clock = SimpleNamespace(monotonic=lambda: now[0], sleep=lambda s: now.append(now.pop() + s))
    for module in ("reading", "takes"):
        monkeypatch.setattr(f"vpsvm.host.workflows.lines.{module}.time", clock)
    monkeypatch.setattr("vpsvm.host.workflows.lines.takes.open_port", lambda *_: nullcontext(port))
    take = capture_lines(60, port="COM7")
    assert (take.recording.rate, take.bad) == (100, 80)


def test_a_reset_is_named_and_leaves_a_gap(caplog):
    rows = [f"{900 + 10 * (n % 40)},{x},{y},{z}" for n, (x, y, z) in enumerate(VALUES)]
    with printing(["millis,ax,ay,az", *rows], 5000) as port:
        signal = capture_lines(60, port=port, rate=100).recording.signal
    assert "clock starts again" in caplog.text
    is_gap = np.isnan(signal[:, 1])
    np.testing.assert_array_equal(signal[~is_gap, 1:], VALUES)
    assert is_gap[np.flatnonzero(~is_gap)[39] + 1]


def test_labelled_takes_are_numbered_and_never_replaced(vpsvm, tmp_path):
    options = ["--lines", "--rate", 100, "--seconds", 0.4, "--names", "x,y,z", "--label", "up/down"]
    for _ in range(2):
        with printing(printed("{},{},{}"), 5000) as port:
            assert vpsvm("capture", *options, "--port", port, "-o", tmp_path / "takes").status == 0
    takes = read_recordings(tmp_path / "takes", multichannel=True)
    assert [(take.name, take.channels) for take in takes] == [
        (f"up-down-{number}", ("x", "y", "z")) for number in (1, 2)
    ]
    events = takes[1].events
    assert (*events.samples, *events.ends, *events.labels) == (0, len(takes[1]), "up/down")
    again = vpsvm("capture", *options, "--port", "none", "-o", takes[0].path)
    assert (again.status, "earlier take" in again.err) == (2, True)


def test_the_board_may_print_the_labels():
    lines = [line + (",tap" if 20 <= n < 30 else "") for n, line in enumerate(printed("{},{},{}"))]
    with printing(lines, 5000) as port:
        events = capture_lines(60, port=port, rate=100).recording.events
    assert (*events.samples, *events.ends, *events.labels) == (20, 30, "tap")


def test_ctrl_c_keeps_what_was_recorded():
    seen = []

    def press_ctrl_c(reader, samples):
        seen.extend(samples)
        if len(seen) > 150:
            raise KeyboardInterrupt
        return True

    with printing((f"{n % 7} {n % 5}" for n in count()), 100) as port:
        take = capture_lines(600, port=port, goes_on=press_ctrl_c)
    assert take.cut_short == "interrupted"
    kept = take.recording.signal[~np.isnan(take.recording.signal[:, 0])]
    assert kept[: len(seen)].tolist() == [sample.line.values for sample in seen]
    assert take.recording.channels == ("ch1", "ch2")
    assert take.recording.rate == pytest.approx(100, rel=0.5)
