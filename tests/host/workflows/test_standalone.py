from dataclasses import replace

import numpy as np
import pytest

from tests.firmware.builds import (
    ROUGH,
    ecg_build,
    motor_build,
    motor_model,
    motor_signal,
    reference_build,
    some_signal,
    stream_on_host,
)
from tests.sensors import gaits
from tests.trainer.recipes.rhythms.patients import patient, rhythm_model, sinus, still
from vpsvm.codegen.interface import UNKNOWN, UNREADABLE
from vpsvm.host.boards.analog import AnalogInput
from vpsvm.host.building.firmware import build_firmware
from vpsvm.host.building.options import Standalone
from vpsvm.host.emulator.stm32f4.port import EmulatedPort
from vpsvm.host.link.client import Client
from vpsvm.host.link.protocol import ResetCause
from vpsvm.host.workflows.standalone import emulate_standalone
from vpsvm.trainer import train
from vpsvm.trainer.data.options import ReadOptions
from vpsvm.trainer.data.reading import read_recordings
from vpsvm.trainer.support.errors import InputError


def assert_as_on_host(run, build, signal):
    """The printed events are those of the host's C, given the same 12-bit samples."""
    analog = build.standalone.analog
    sampled = analog.to_signal(analog.to_counts(signal))
    expected = stream_on_host(build, build.code.interface.encode_samples(sampled))
    names = dict(enumerate(label.replace("\n", "?") for label in build.model.labels))
    names |= {UNREADABLE: "unreadable", UNKNOWN: "unknown"}

    count = len(expected.samples)
    assert count > 10
    assert run.events.samples[:count].tolist() == expected.samples.tolist()
    assert run.events.labels[:count].tolist() == [names[index] for index in expected.classes]


@pytest.mark.parametrize("kind", [("f32", "gcc"), ("q15", "zig")], ids="-".join)
def test_two_pins_are_scaled_classified_and_printed(kind):
    build = motor_build(*kind)
    signal = some_signal(build, 8)

    run = emulate_standalone(build, signal)

    assert run.text.startswith("# vpsvm: sampling at 200 Hz\r\n")
    assert_as_on_host(run, build, signal)
    assert set(run.events.labels) == {"smooth", ROUGH.replace("\n", "?")}
    assert 4 < run.blinks[0] < 4.6, "the rattle starts at 4 s"


def test_counts_beyond_the_fixed_point_range_saturate(tmp_path):
    upside_down = Standalone(analog=AnalogInput(gain=-0.5, offset=2047.3))
    build = build_firmware(motor_model(), tmp_path, arithmetic="q15", standalone=upside_down)
    signal = some_signal(build, 8) * np.repeat([1, 500, 1, 500], 400)[:, None]

    assert_as_on_host(emulate_standalone(build, signal), build, signal)
    assert build.code.interface.stream_units.counts(signal).max() > 2**16


def test_a_real_recording_blinks_once_for_each_abnormal_beat(data):
    build = ecg_build()
    (recording,) = read_recordings([data / "mitdb" / "119"], ReadOptions())
    signal = recording.signal[: 30 * 360, :1]

    run = emulate_standalone(build, signal)

    assert_as_on_host(run, build, signal)
    abnormal = run.events.samples[run.events.labels == "V"] / 360
    assert len(run.blinks) == len(abnormal) > 0
    assert np.all((abnormal < run.blinks) & (run.blinks < abnormal + 3))


def test_what_is_unknown_is_printed_as_such_and_blinks(tmp_path):
    build = build_firmware(motor_model(unknown=True), tmp_path, standalone=motor_build().standalone)
    signal = motor_signal(4, rough=False, seed=1)
    signal[400:] = np.random.default_rng(0).normal(size=(400, 2))

    run = emulate_standalone(build, signal)

    assert_as_on_host(run, build, signal)
    late = run.events.labels[(run.events.samples > 500) & (run.events.samples < 800)]
    assert set(late) == {"unknown"}
    assert 2 < run.blinks[0] < 2.6
    assert set(run.events.labels) == {"smooth", "unknown"}, "so nothing else lit the LED"


def test_an_episode_is_printed_and_blinks(tmp_path):
    mode = Standalone(analog=AnalogInput(gain=0.002))
    build = build_firmware(rhythm_model(), tmp_path, standalone=mode)
    recording, (_, stopped, resumed, _) = patient(sinus(15), still(6), sinus(8))

    run = emulate_standalone(build, recording.signal)

    others = [label for label in run.events.labels if label != "N"]
    assert others == ["rhythm pause", "rhythm none"]
    assert len(run.blinks) == 1
    assert stopped < run.blinks[0] < resumed


def test_it_starts_again_after_a_crash_and_says_so():
    with EmulatedPort(motor_build().elf, timeout=1) as port:
        Client(port).restart(ResetCause.FAULT)

        assert b"# vpsvm: sampling at 200 Hz, after a fault\r\n" in port.read(100)


def test_what_cannot_be_emulated_is_refused():
    with pytest.raises(InputError, match="Build it with --standalone"):
        emulate_standalone(reference_build(), np.zeros((10, 1)))
    with pytest.raises(InputError, match="missing sample"):
        emulate_standalone(motor_build(), np.full((10, 2), np.nan))
    with pytest.raises(InputError, match=r"shape \(samples, 2\)"):
        emulate_standalone(motor_build(), np.zeros(10))


@pytest.mark.parametrize(
    ("standalone", "message"),
    [
        (Standalone(normal="fine"), "none of the labels"),
        (Standalone(analog=AnalogInput(pins=("A0",))), "1 pins, but there are 2 channels"),
        (Standalone(analog=AnalogInput(gain=1e9)), "fixed-point range"),
    ],
)
def test_settings_that_do_not_suit_the_model_are_refused(standalone, message, tmp_path):
    with pytest.raises(InputError, match=message):
        build_firmware(motor_model(), tmp_path, arithmetic="q15", standalone=standalone)


@pytest.mark.parametrize(
    ("rate", "baud", "message"),
    [
        (
            100_000,
            115_200,
            r"needs about [\d,]+ cycles a sample, .* STM32F401RE \(84 MHz\) has 840",
        ),
        (2000, 9600, r"takes about [\d,]+ baud, but the port has 9,600"),
    ],
)
def test_a_model_that_cannot_keep_up_is_refused(rate, baud, message, tmp_path):
    model = motor_model()
    hurried = replace(model, front_end=replace(model.front_end, rate=rate))

    with pytest.raises(InputError, match=message):
        build_firmware(hurried, tmp_path / "out", baud=baud, standalone=Standalone())
    assert not (tmp_path / "out").exists()


def test_the_command_line_passes_every_setting_on(vpsvm, tmp_path):
    expected = motor_build()
    options = "--standalone --adc-pins a2,PA0 --adc-gain 0.002 --adc-offset 2000 --normal smooth"

    done = vpsvm("build", expected.folder / "model.json", "-o", tmp_path, *options.split())

    assert "PA4, PA0 at 200 Hz; the LED blinks on all but 'smooth'" in done.out
    for name in ("firmware.elf", "firmware.bin"):
        assert (tmp_path / name).read_bytes() == (expected.folder / name).read_bytes()


def test_a_signal_beyond_the_converter_is_warned_of(tmp_path, caplog):
    walk = gaits(rounds=2)
    model = train(replace(walk, signal=101_325 + walk.signal), view="spectrum", max_iter=5)
    build_firmware(model, tmp_path, standalone=Standalone())
    assert "about 101325, but the ADC gives only -1.65 to 1.65" in caplog.text
