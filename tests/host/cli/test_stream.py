import csv
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from tests.firmware.builds import ecg_model, motor_build, motor_signal
from tests.host.reporting.browser import view
from tests.sensors import (
    GAITS,
    faulty_vibration,
    gaits,
    recording_of,
    sliding_model,
    spikes_model,
    vibration,
    with_gaps,
    write_recording,
)
from tests.signals import bump_table
from vpsvm.codegen import generate
from vpsvm.host.streaming.replay import stream_recording
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.workflows.streaming import stream_files
from vpsvm.trainer import simulate_ecg, train
from vpsvm.trainer.data.stored import StoredRecording


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def files(tmp_path):
    """Save a model and a recording, and return their paths."""

    def save(model, recording):
        model.save(tmp_path / "model.json")
        return tmp_path / "model.json", write_recording(tmp_path / "signal.csv", recording)

    return save


def test_a_model_trained_on_ranges_is_scored_at_another_rate(vpsvm, tmp_path):
    first = write_recording(tmp_path / "first.csv", gaits())
    second = write_recording(tmp_path / "second.csv", gaits(seed=1, rate=250.0))
    assert vpsvm("train", first, "--window", 1, "--smoothing", 2, "-o", "m.json").status == 0
    streamed = vpsvm("stream", "m.json", second, "--json")

    assert "Resampling from 250 Hz to the model's 100 Hz" in streamed.err
    events = streamed.json["events"]
    assert [event["sample"] for event in events] == list(range(125, 15_000, 125))
    assert {event["record"] for event in events} == {"second"}
    assert all(streamed.json["classes"][label]["sensitivity"] > 0.85 for label in GAITS)
    assert streamed.json == stream_files(tmp_path / "m.json", [second]).to_dict()


def test_heartbeats_are_matched_within_150_ms_and_saved_by_their_symbols(vpsvm, files):
    recording = simulate_ecg(40, rate=250, seed=9)

    def detection(delay, *options):
        late = replace(recording.events, samples=recording.events.samples[:-1] + delay)
        paths = files(
            ecg_model(), replace(recording, events=replace(late, labels=late.labels[:-1]))
        )
        return vpsvm("stream", *paths, "--json", *options).json

    near = detection(30, "-o", "out")
    assert near["detection"]["sensitivity"] > 0.95
    assert detection(48)["detection"]["sensitivity"] < 0.05
    saved = wfdb.rdann("out/signal", "vpsvm")
    assert saved.fs == 250
    assert saved.sample.tolist() == [event["sample"] for event in near["events"]]
    assert saved.symbol == [event["label"] for event in near["events"]]


def test_a_folder_gets_the_same_events_in_every_format(vpsvm, files, tmp_path):
    paths = files(spikes_model(), with_gaps(faulty_vibration(), (3000, 3200)))
    result = vpsvm("stream", *paths, "--json", "-o", "out").json
    with (tmp_path / "out" / "events.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    notes = wfdb.rdann("out/signal", "vpsvm")

    expected = [(event["sample"], event["label"]) for event in result["events"]]
    assert {label for _, label in expected} == {"fault", "normal", "unreadable"}
    assert [(int(row["sample"]), row["label"]) for row in rows] == expected
    assert list(zip(notes.sample, notes.aux_note, strict=True)) == expected
    assert list(result["classes"]) == ["fault"]
    assert result["classes"]["fault"]["positive_predictivity"] > 0.85


def test_a_fault_at_the_very_end_is_reported_and_never_resampled(vpsvm, files):
    recording = replace(vibration(1000), rate=500.0)
    recording.signal[-6] += 3
    streamed = vpsvm("stream", *files(spikes_model(), recording), "--json")

    assert [e["sample"] for e in streamed.json["events"] if e["label"] == "fault"] == [994]
    assert "classes" not in streamed.json
    assert "at its own 500 Hz" in streamed.err


def test_the_terminal_lists_runs_and_scores(vpsvm, files):
    shown = vpsvm("stream", *files(sliding_model(), gaits(seed=1)), "--seconds", 12).out
    assert "23 events in 12.0 s of signal" in shown
    assert "Against the annotations" in shown
    assert sum(int(line.split()[-1]) for line in shown.split("\n\n")[0].splitlines()[1:]) == 23


def test_no_events_is_a_result(vpsvm, files):
    streamed = vpsvm(
        "stream", *files(spikes_model(), recording_of(np.ones(50), 1000.0)), "-o", "out"
    )
    assert "No events" in streamed.out
    assert not len(wfdb.rdann("out/signal", "vpsvm").sample)


def test_unknown_labels_and_saturation_are_warned_of(vpsvm, files):
    recording = gaits(seed=1)
    labels = np.char.replace(recording.events.labels, "run", "hop")
    changed = replace(
        recording, signal=9 * recording.signal, events=replace(recording.events, labels=labels)
    )
    streamed = vpsvm("stream", *files(replace(sliding_model(), arithmetic="q15"), changed))

    assert streamed.status == 0
    assert "the label hop, which is not scored" in streamed.err
    assert "q15 stream can take" in streamed.err


def test_the_emulator_gives_the_hosts_events_and_its_cycles(vpsvm, tmp_path):
    signal = write_recording(tmp_path / "motor.csv", recording_of(motor_signal(3, True), 200.0))
    host, chip = (
        vpsvm("stream", motor_build().folder, signal, "--target", target, "--json").json
        for target in ("host", "emulator")
    )
    assert chip["events"] == host["events"] != []
    assert (chip["cycles_source"], host["cycles_source"]) == ("modelled", None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "emulator"], "vpsvm build"),
        (["--seconds", 0], "--seconds"),
        (["--channel", "x"], "takes the channels x, y"),
        (["-o", "signal.events.csv"], "was not written by vpsvm"),
        (["-o", "signal.atr"], "not written as .atr"),
    ],
)
def test_bad_usage_is_refused(vpsvm, files, options, message):
    streamed = vpsvm("stream", *files(sliding_model(), gaits()), *options)
    assert streamed.status == 2
    assert message in streamed.err


def test_a_model_without_a_stream_is_refused(vpsvm, files):
    streamed = vpsvm("stream", *files(train([bump_table()], max_iter=2), gaits()))
    assert streamed.status == 2
    assert "takes cut windows" in streamed.err


def test_a_recording_is_never_read_whole():
    model, longest = sliding_model(), []
    code = generate(model)

    def read(start, stop):
        longest.append(stop - start)
        return np.zeros((stop - start, 2), np.float32)

    endless = StoredRecording("long", 1_500_000, read, 100.0, ("x", "y"), ("", ""))
    with HostTarget(code) as host:
        replay = stream_recording(model, code.interface, host, endless)
    assert replay.events.samples[-1] == 1_499_950
    assert max(longest) <= 2**19


def test_the_page_fits_a_phone_and_needs_nothing_else(vpsvm, files, tmp_path):
    assert vpsvm("stream", *files(sliding_model(), gaits(seed=1)), "-o", "page.html").status == 0
    seen = view(tmp_path / "page.html", tmp_path, 390)

    assert (seen["overflow"], seen["requests"], seen["pictures"]) == (0, 0, [True, True])
    assert "119 events in 60.0 s of signal" in seen["text"]
