from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.codegen.running import WARNINGS
from tests.trainer.recipes.clips_signals import KINDS, clips_model, knock, performance
from vpsvm.codegen import generate
from vpsvm.host.streaming.replay import stream_recording
from vpsvm.host.targets.library import HostTarget
from vpsvm.host.validation.streams import compare_streams
from vpsvm.trainer import (
    Events,
    InputError,
    Model,
    RecipeOptions,
    Recording,
    cut_windows,
    evaluate,
    train,
)
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.recipes.clips import Clips
from vpsvm.trainer.support.progress import muted

kinds = pytest.mark.parametrize("kind", KINDS)


def files(count=12, seed=0):
    rng, labels = np.random.default_rng(seed), KINDS["knocks"][1]
    return [
        Recording(f"{label}/{take}", knock(label, rng), 4000.0, path=Path(label, f"{take}.wav"))
        for label in labels
        for take in range(count // len(labels))
    ]


def replayed(model, recording, arithmetic="f32"):
    code = generate(model, arithmetic=arithmetic)
    with HostTarget(code) as host:
        return stream_recording(model, code.interface, host, recording)


@pytest.mark.parametrize(
    ("kind", "waveform", "bands"),
    [("knocks", False, True), ("gestures", True, False), ("shoves", True, True)],
)
def test_slow_signals_keep_their_waveform_and_fast_ones_their_bands(kind, waveform, bands):
    framing = clips_model(kind).front_end.framing
    assert (framing.waveform, framing.bands > 0) == (waveform, bands)
    assert 2 not in framing.watched, "a channel of mere noise must not start a clip"


def test_ranges_of_mere_noise_are_not_promised_to_work(caplog):
    rng, starts = np.random.default_rng(0), np.arange(40) * 200
    events = Events(starts, rng.permutation(["a", "b"] * 20), starts + 200)
    signal = lfilter([1], [1, -0.9], rng.normal(size=(8000, 2)), axis=0)
    model = train([Recording("noise", signal, 100.0, events=events)], "clips", n_features=8)
    assert "of 40 labelled clips" in caplog.text
    assert max(model.provenance["view_scores"].values()) < 0.75, "a clip was judged by its copies"


@kinds
def test_clips_between_rests_get_no_warning(kind, caplog):
    Clips.design([performance(kind)], RecipeOptions())
    assert "notices only" not in caplog.text


def test_an_overloaded_clip_is_unknown():
    model, recording = clips_model("knocks", unknown=True), performance("knocks", seed=1)
    overloaded = replace(recording, signal=np.clip(100 * recording.signal, -1, 1))
    assert model.rejects(cut_windows(model, [overloaded]).windows).all()
    assert model.rejects(cut_windows(model, [recording]).windows).mean() < 0.1


@kinds
def test_each_range_is_one_example_and_the_stream_finds_each_once(kind):
    model, recording = clips_model(kind), performance(kind, seed=1)
    scored = evaluate(model, [recording])
    assert (scored.n, scored.accuracy) == (24, 1)
    assert replayed(model, recording, "q15").events.labels.tolist() == list(recording.events.labels)


@kinds
@pytest.mark.parametrize("arithmetic", ["f32", "q15"])
def test_the_c_cuts_and_scores_as_python_does(kind, arithmetic):
    model, recording = clips_model(kind), performance(kind, seed=1)
    rng, signal = np.random.default_rng(0), recording.signal
    motion = signal - np.median(signal, axis=0)
    noisy = signal + rng.normal(0, 0.03, signal.shape)
    crowded = signal + np.roll(motion, 777, axis=0) + np.roll(motion, len(signal) // 3, axis=0) / 9
    lost = np.repeat(rng.random(len(signal) // 50 + 1) < 0.1, 50)[: len(signal), None]
    variants = [signal, noisy, crowded, np.where(lost, np.nan, signal), signal + 50 * motion]
    code = generate(model, arithmetic=arithmetic)
    with HostTarget(code, flags=("-std=c99", *WARNINGS)) as host:
        recordings = [replace(recording, signal=each) for each in variants]
        found = compare_streams(model, code.interface, recordings, host)
    assert found.events > 80
    assert found.event_agreement >= (0.99 if arithmetic == "q15" else 1), "q15 may tip a tie"
    assert found.max_score_error < (0.01 if arithmetic == "q15" else 1e-4)


def test_slow_gestures_are_found_in_more_noise_than_training_had():
    model, recording = clips_model("gestures"), performance("gestures", seed=1)
    noisy = replace(recording, signal=np.random.default_rng(0).normal(recording.signal, 0.03))
    found = model.predict(model.front_end.detect(noisy).windows)
    assert found.tolist() == list(recording.events.labels)


def test_a_file_with_no_rest_round_it_is_one_example_and_one_event():
    model = clips_model("knocks")
    model = replace(model, front_end=replace(model.front_end, classes=model.labels))
    assert evaluate(model, files(seed=1)).n == 12
    assert [replayed(model, each).events.labels.tolist() for each in files(3, seed=1)] == [
        [label] for label in model.labels
    ]


def test_unlabelled_recordings_give_the_clips_that_the_stream_would_cut():
    model, recording = clips_model("knocks"), performance("knocks", seed=1)
    rows = model.front_end.windows(replace(recording, events=None))
    assert model.predict(rows.windows).tolist() == list(recording.events.labels)
    assert (
        (recording.events.samples < rows.samples) & (rows.samples < recording.events.ends)
    ).all()


def test_an_instant_labels_the_clip_round_it():
    model, recording = clips_model("knocks"), performance("knocks", seed=1)
    instants = Events(recording.events.samples + 100, recording.events.labels)
    assert evaluate(model, [replace(recording, events=instants)]).accuracy > 0.9


@pytest.mark.parametrize("size", [0, 0.002, 0.3])
def test_steady_noise_of_any_size_is_no_clip(size):
    noise = Recording("noise", np.random.default_rng(0).normal(0, size, 40_000), 4000.0)
    assert len(replayed(clips_model("knocks"), noise).events) == 0


def test_loudness_is_taken_out_unless_it_tells_the_classes_apart():
    recording = performance("knocks")
    faint = replace(recording, name="faint", signal=recording.signal / 8)
    front_end = Clips.design([recording, faint], RecipeOptions())
    change = front_end.windows(recording).windows - front_end.windows(faint).windows
    assert not front_end.keeps_loudness
    assert np.abs(change).mean() < 0.2

    faint = replace(faint, events=replace(faint.events, labels=["faint"] * len(faint.events)))
    front_end = Clips.design([recording, faint], RecipeOptions())
    change = front_end.windows(recording).windows - front_end.windows(faint).windows
    assert change[:, -1] == pytest.approx(6, abs=0.05)


def test_the_trigger_is_in_the_signals_unit():
    recording = performance("knocks")
    found = [
        len(Clips.design([recording], RecipeOptions(trigger=level)).detect(recording))
        for level in (0.05, 0.3, 1)
    ]
    assert 24 == found[0] > found[1] > found[2] == 0


def test_a_clip_that_lacks_many_samples_is_unreadable():
    front_end, recording = clips_model("gestures").front_end, performance("gestures", rounds=1)
    (start, second, _), (end, *_) = recording.events.samples, recording.events.ends
    signal = recording.signal.copy()
    signal[start:end:2, 0] = signal[second + 20 : second + 23] = np.nan
    labels = front_end.detect(replace(recording, signal=signal)).labels
    assert (labels == UNREADABLE).tolist() == [True, False, False]


def test_a_clip_with_no_samples_is_left_out_with_a_warning():
    recording = performance("gestures", rounds=1)
    recording.signal[: recording.events.ends[0], 1] = np.nan
    with muted() as notes:
        assert len(clips_model("gestures").front_end.windows(recording)) == 2
    assert "1 clip left out" in notes[-1].getMessage()


def test_a_model_reads_back_as_it_was(tmp_path):
    model = clips_model("shoves")
    model.save(tmp_path / "model.json")
    assert '"version": 2' in model.to_json()
    assert Model.load(tmp_path / "model.json").front_end == model.front_end


def test_a_clip_too_long_for_the_chip_is_refused_by_name():
    drone = np.random.default_rng(0).normal(0, 0.3, 120_000)
    sources = [*files(), Recording("wood/drone", drone, 4000.0, path=Path("wood", "drone.wav"))]
    with pytest.raises(InputError, match=r"wood/drone has a clip of 30 s, but .* RAM holds"):
        Clips.design(sources, RecipeOptions())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 1.0}, "--window 1 is 4000 samples"),
        ({"trigger": -1.0}, "--trigger"),
        ({"classes": ("wood", "glass")}, "named after none of the classes"),
    ],
)
def test_what_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Clips.design(files(), RecipeOptions(**options))
