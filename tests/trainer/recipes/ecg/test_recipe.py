from dataclasses import replace

import numpy as np
import pytest

from vpsvm.trainer import Events, InputError, RecipeOptions, evaluate, simulate_ecg, train
from vpsvm.trainer.data.matching import match_events
from vpsvm.trainer.recipes.base import UNREADABLE
from vpsvm.trainer.recipes.ecg import Ecg
from vpsvm.trainer.recipes.ecg_arithmetic import ONE
from vpsvm.trainer.simulation.noise import electrode_motion, muscle

RATE = 360
PERSON = simulate_ecg(90, seed=21)
TIMES = np.arange(len(PERSON)) / RATE
SPOILED = slice(30 * RATE, 50 * RATE)


def stream(model, signal):
    rows = model.front_end.detect(replace(PERSON, signal=signal[:, None]))
    labels = np.where(rows.labels == UNREADABLE, UNREADABLE, model.predict(rows.windows))
    return Events(rows.samples, labels)


def between(events, start, stop):
    kept = (events.samples >= start * RATE) & (events.samples < stop * RATE)
    return Events(events.samples[kept], events.labels[kept])


def assert_same_beats(found, real, start, stop):
    found, real = between(found, start, stop), between(real, start, stop)
    assert found.labels.tolist() == real.labels.tolist()
    assert len(match_events(real.samples, found.samples, 0.1 * RATE)[0]) == len(real)


def spliced(pattern):
    """Return the person's beats in another order, each V early and followed by a pause."""
    beats, signal = PERSON.events, PERSON.signal[:, 0]
    calm = (beats.labels == "N") & (np.roll(beats.labels, -1) == "N")
    sources = {"N": beats.samples[calm][3], "V": beats.samples[beats.labels == "V"][0]}
    labels = np.array(list(pattern))
    samples = 300 * (1 + np.arange(len(labels))) - 100 * (labels == "V")
    result = np.random.default_rng(0).normal(0, 0.02, samples[-1] + 4 * RATE)
    for sample, label in zip(samples, labels, strict=True):
        before = 80 if label == "N" else 30
        beat = signal[sources[label] - before : sources[label] + 150]
        result[sample - before : sample + 150] += beat - np.linspace(beat[0], beat[-1], len(beat))
    return result, Events(samples, labels)


def test_people_who_were_not_trained_on_are_classified(simulated_model):
    result = evaluate(simulated_model, [simulate_ecg(60, seed=seed) for seed in range(20, 30)])
    assert result.classes["V"].f1 > 0.98


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda x: -x, id="inverted"),
        pytest.param(lambda x: 0.1 * x, id="faint"),
        pytest.param(lambda x: 10 * x, id="strong"),
        pytest.param(lambda x: x + 300, id="offset"),
        pytest.param(lambda x: x + 0.5 * np.sin(2 * np.pi * 50.1 * TIMES), id="50 Hz"),
        pytest.param(lambda x: x + 0.5 * np.sin(2 * np.pi * 59.9 * TIMES), id="60 Hz"),
        pytest.param(lambda x: x + np.sin(2 * np.pi * 0.25 * TIMES), id="wander"),
        pytest.param(lambda x: np.where(np.arange(len(x)) % 97, x, np.nan), id="dropped samples"),
    ],
)
def test_labels_survive(simulated_model, change):
    assert_same_beats(stream(simulated_model, change(PERSON.signal[:, 0])), PERSON.events, 2, 85)


@pytest.mark.parametrize("pattern", ["V" + "N" * 30, "VN" * 30, "N" * 10 + "NV" * 150])
def test_neither_bigeminy_nor_an_ectopic_first_beat_becomes_the_template(simulated_model, pattern):
    signal, beats = spliced(pattern)
    assert_same_beats(stream(simulated_model, signal), beats, 3, beats.samples[-1] / RATE - 0.2)


@pytest.mark.parametrize(
    ("spoil", "most_ectopic", "recovery"),
    [
        pytest.param(lambda x, _: 0, 0, 5, id="flat"),
        pytest.param(lambda x, _: 5, 0, 5, id="at the rail"),
        pytest.param(lambda x, _: np.nan, 0, 5, id="missing"),
        pytest.param(lambda x, _: np.clip(x, -0.15, 0.15), 2, 5, id="clipped"),
        pytest.param(lambda x, rng: rng.normal(0, 0.01, len(x)), 0, 5, id="lead off"),
        pytest.param(lambda x, rng: 2 * muscle(len(x), RATE, rng), 2, 12, id="muscle"),
        pytest.param(lambda x, rng: 2 * electrode_motion(len(x), RATE, rng), 3, 5, id="motion"),
    ],
)
def test_a_spoiled_stretch_is_unreadable_and_soon_forgotten(
    simulated_model, spoil, most_ectopic, recovery
):
    signal = PERSON.signal[:, 0].copy()
    signal[SPOILED] = spoil(signal[SPOILED], np.random.default_rng(0))
    events = stream(simulated_model, signal)
    during = between(events, 30, 50).labels.tolist()
    assert during.count(UNREADABLE) >= 2
    assert during.count("V") <= most_ectopic
    assert np.all(np.diff(events.samples) > 0)
    assert_same_beats(events, PERSON.events, 50 + recovery, 85)


def test_events_do_not_depend_on_later_samples_and_come_within_the_latency(simulated_model):
    front_end = simulated_model.front_end
    signal = PERSON.signal.copy()
    signal[SPOILED] = 0
    whole = front_end.detect(replace(PERSON, signal=signal))
    for length in range(28 * RATE, 36 * RATE, 41):
        part = front_end.detect(replace(PERSON, signal=signal[:length]))
        assert np.array_equal(part.windows, whole.windows[: len(part)])
        assert len(part) >= (whole.samples < length - front_end.latency).sum()


def test_a_window_depends_on_the_places_of_annotations_but_not_on_their_labels(simulated_model):
    beats = PERSON.events
    relabelled = replace(PERSON, events=Events(beats.samples, np.full(len(beats), "N")))
    first, second = (simulated_model.front_end.windows(each) for each in (PERSON, relabelled))
    assert np.array_equal(first.windows, second.windows)
    assert np.array_equal(first.windows * ONE, np.rint(first.windows * ONE))


def test_without_annotations_the_windows_are_those_of_the_detector(simulated_model):
    rows = simulated_model.front_end.windows(replace(PERSON, events=None))
    assert rows.labels is None
    assert simulated_model.predict(rows.windows)[2:].tolist() == PERSON.events.labels[2:].tolist()


@pytest.mark.parametrize("rate", [125, 1000])
def test_a_model_of_any_rate_takes_recordings_of_another(rate):
    people = [simulate_ecg(20, 250, seed) for seed in range(8)]
    model = train(people, "ecg", options=RecipeOptions(model_rate=rate))
    assert model.front_end.rate == rate
    assert evaluate(model, [PERSON]).classes["V"].f1 > 0.95


def test_three_balanced_classes_tell_early_normal_beats_apart():
    people = [simulate_ecg(30, seed=seed) for seed in range(8)]
    options = RecipeOptions(classes=("N", "S", "V"))
    model = train(people, "ecg", options=options, class_weight="balanced")
    signal, beats = spliced("N" * 40)
    early = np.delete(signal, np.s_[beats.samples[29] + 110 : beats.samples[29] + 215])
    assert model.labels == ("N", "S", "V")
    assert "".join(between(stream(model, early), 17, 33.2).labels) == "N" * 10 + "S" + "N" * 9


def test_copies_stay_with_the_record_and_the_beat_that_they_came_from():
    people = [simulate_ecg(15, 500, seed) for seed in range(2)]
    rows = Ecg.design(people, RecipeOptions()).training_windows(people, np.random.default_rng(0))
    for person in people:
        own = rows.take(rows.groups == person.name)
        assert own.samples[~own.synthetic].tolist() == person.events.samples.tolist()
        ectopic = person.events.samples[person.events.labels == "V"]
        assert set(own.samples[own.synthetic & (own.labels == "V")]) == set(ectopic)


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([PERSON], {"model_rate": 100}, "125 to 1000 Hz, not 100 Hz"),
        ([PERSON], {"classes": ("N", "F")}, "N,V or N,S,V"),
        ([replace(PERSON, events=None)], {}, "simulated-21 has no beat annotations"),
    ],
)
def test_what_cannot_be_trained_is_refused_by_name(sources, options, message):
    with pytest.raises(InputError, match=message):
        train(sources, "ecg", options=RecipeOptions(**options))
