import numpy as np
import pytest

from tests.firmware.board import FakeBoard, plug_in
from tests.firmware.builds import motor_build, motor_signal, reference_build
from tests.host.link.faults import FaultyPort
from vpsvm.host.boards.analog import AnalogInput
from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.host.link.client import Client
from vpsvm.host.workflows.capturing import sample_pins, write_capture
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.reading import read_recordings
from vpsvm.trainer.model.trained import Model

COUNTS = AnalogInput(gain=1, offset=0)
RAMP = 1 + np.arange(4000)


def record(counts, seconds, rate, analog, rate_of_faults=0.0, pause=0.0):
    """Capture `counts` from the emulator, with the host away for `pause` seconds on the way."""
    with EmulatedPort(reference_build().elf, adc=counts) as port:
        line = FaultyPort(port, rate_of_faults)
        line.before_write[5] = lambda: port.chip.run(pause)
        return sample_pins(Client(line), seconds, rate, analog)


def test_train_reads_what_capture_wrote(vpsvm, tmp_path):
    analog = AnalogInput(pins=("A1", "D12"), gain=0.002)
    files = [tmp_path / "smooth.csv", tmp_path / "rough.csv"]
    for rough, file in enumerate(files):
        signal = motor_signal(6, rough)
        write_capture(record(analog.to_counts(signal), 6, 200, analog), file)

    done = vpsvm("train", *files, "--recipe", "sliding", "-o", tmp_path / "model.json")

    assert done.status == 0, done.err
    model = Model.load(tmp_path / "model.json")
    assert (set(model.labels), model.front_end.rate) == ({"rough", "smooth"}, 200)
    assert model.front_end.channels == ("PA1", "PA6")


def test_a_noisy_line_neither_drops_nor_repeats_a_sample():
    recording = record(RAMP, 4, 1000, COUNTS, rate_of_faults=1e-3)

    assert recording.signal[:, 0].tolist() == RAMP.tolist()


def test_samples_lost_while_the_host_was_away_leave_a_gap_in_their_place(tmp_path, caplog):
    write_capture(record(RAMP, 4, 1000, COUNTS, pause=2), tmp_path / "gap.csv")

    (recording,) = read_recordings([tmp_path / "gap.csv"], ReadOptions())
    signal = recording.signal[:, 0]
    kept = np.isfinite(signal)
    assert (recording.rate, len(signal)) == (1000, 4000)
    assert 1500 < np.sum(~kept) < 2000
    assert signal[kept].tolist() == RAMP[kept].tolist()
    assert f"{np.sum(~kept):,} samples were lost" in caplog.text


def test_clipping_is_pointed_out(caplog):
    record(np.full(10, 4095), 0.5, 100, COUNTS)

    assert "100% of the samples are at 0 V or 3.3 V" in caplog.text


def test_the_only_board_is_recorded_with_the_settings_of_its_build(vpsvm, tmp_path, monkeypatch):
    build, file = motor_build(), tmp_path / "taken.csv"
    with FakeBoard(tmp_path, build) as board:
        plug_in(monkeypatch, board)

        told = vpsvm("capture", build.folder, "-o", file, "--seconds", 0.5, "--json").json

    assert told == {
        "file": str(file),
        "channels": ["PA4", "PA0"],
        "samples": 100,
        "rate": 200,
        "missing": 0,
    }
    assert file.read_text().splitlines()[:2] == ["time,PA4,PA0", "0.0,0.096,0.096"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "with --rate"),
        ("--rate 0", "cannot sample at 0 Hz"),
        ("--rate 10000", "Lower --rate"),
        ("--rate 100 --seconds 0", "--seconds must be from 0.02"),
        ("--rate 100 -o mine.csv", "not written by vpsvm"),
        ("--rate 100 -o new.wav", "End its name in .csv"),
    ],
)
def test_what_cannot_be_captured_is_refused(options, message, vpsvm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text("mine")
    folder = reference_build().folder

    done = vpsvm("capture", folder, "--port", "emulator", "-o", "new.csv", *options.split())

    assert done.status == 2
    assert message in done.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
