"""What the judges of rhythm find, in Python."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.trainer.recipes.ecg.ordeal import NORMAL
from tests.trainer.recipes.rhythms.patients import (
    RATE,
    atrial_fibrillation,
    eventful,
    patient,
    rhythm_model,
    sinus,
    still,
    swings,
    ventricular_tachycardia,
)
from vpsvm.trainer import VPSVC, Events, InputError, Model, Recording
from vpsvm.trainer.evaluation.episodes import reported_episodes
from vpsvm.trainer.recipes.rhythms.machine import Machine
from vpsvm.trainer.simulation.noise import NOISES


def episodes(recording):
    front_end = rhythm_model().front_end
    changes = front_end.rhythms.follow(front_end.observe(recording, rhythm_model().predict))
    changes = replace(changes, samples=front_end.clock.samples(changes.samples))
    found = reported_episodes(changes, len(recording), RATE)
    return list(zip(found.labels, found.samples / RATE, found.ends / RATE, strict=True))


@pytest.mark.parametrize("gain", [1, -0.25, 8])
def test_each_rhythm_is_found_where_it_is_at_any_gain(gain):
    recording, truth = eventful()
    found = episodes(replace(recording, signal=gain * recording.signal))
    assert [label for label, _, _ in found] == list(truth)
    for label, *bounds in found:
        tolerance = {"AF": 12, "pause": 0.6}.get(label, 2.5)
        assert bounds == pytest.approx(truth[label], abs=tolerance)


def test_half_a_minute_of_fibrillation_is_covered_from_its_start():
    recording, (_, end) = patient(atrial_fibrillation(30))
    assert episodes(recording) == [("AF", 0, end)]


@pytest.mark.parametrize(("gap", "expected"), [(2.6, []), (3.2, [3.2]), (40, [40])])
def test_a_pause_lasts_from_beat_to_beat(gap, expected):
    found = episodes(patient(sinus(20), still(gap - 0.8), sinus(20))[0])
    assert [end - start for _, start, end in found] == pytest.approx(expected, abs=0.12)
    assert {label for label, _, _ in found} <= {"pause"}


def test_small_slow_complexes_after_fibrillation_are_no_heartbeat():
    agonal = 0.5 * ventricular_tachycardia(9, interval=1.5)
    found = episodes(patient(sinus(20), swings(20), agonal)[0])
    assert [label for label, _, _ in found] == ["VF", "pause"]
    assert episodes(patient(sinus(20), agonal)[0]) == []


def test_a_signal_that_has_shrunk_is_soon_no_pause():
    recording, _ = patient(sinus(20), sinus(60))
    recording.signal[20 * RATE :] /= 8
    assert all(end < 35 for _, _, end in episodes(recording))


@pytest.mark.parametrize(("count", "expected"), [(3, []), (7, ["VT"])])
def test_a_short_run_is_told_from_its_beats(count, expected):
    run = ventricular_tachycardia(0.5 * count, interval=0.5)
    assert [label for label, _, _ in episodes(patient(sinus(30), run, sinus(10))[0])] == expected


@pytest.mark.parametrize(
    "part",
    [
        sinus(90, shape=NORMAL * [[1, 1, 1], [1, 2.8, 1], [2, 2.8, 2], [1.2, 1, -1]]),
        sinus(90, interval=0.4),
        sinus(90, interval=1.9),
        np.concatenate([sinus(20), np.nan * still(20), sinus(20)]),
    ],
    ids=["bundle branch block", "sinus tachycardia", "bradycardia", "missing samples"],
)
def test_what_is_none_of_the_rhythms_gives_no_episode(part):
    assert episodes(patient(part)[0]) == []


@pytest.mark.parametrize("noise", NOISES)
def test_noise_gives_no_episode(noise):
    signal = sinus(120)
    signal[20 * RATE :] += (
        0.2 * NOISES[noise](len(signal), RATE, np.random.default_rng(0))[20 * RATE :]
    )
    assert episodes(patient(signal)[0]) == []


def test_fibrillation_needs_no_beat_before_it():
    assert [label for label, _, _ in episodes(patient(swings(15))[0])] == ["VF"]


@pytest.mark.parametrize("samples", [1, 30, 900])
def test_a_recording_too_short_to_judge_has_no_episode(samples):
    assert episodes(Recording("short", sinus(5)[:samples], RATE)) == []


def test_changes_become_ranges_without_empty_or_split_ones():
    labels = ["VT", "none", "VT", "VF", "none", "AF", "pause"]
    changes = Events(np.array([10, 20, 20, 30, 40, 50, 98]), np.array(labels))
    found = reported_episodes(changes, length=100, rate=1)
    assert found.labels.tolist() == ["VT", "VF", "AF"]
    assert (found.samples.tolist(), found.ends.tolist()) == ([10, 30, 50], [30, 40, 100])


def test_whole_numbers_give_the_scores_of_the_classifier():
    rows = np.random.default_rng(0).integers(0, 1024, (300, 12))
    classes = rows[:, 3:6].sum(axis=1) > 3 * rows[:, -1]
    fitted = VPSVC(4, 8, n_extras=3, C=0.3, random_state=0).fit(rows / 1024, classes)
    scores = Machine.of(fitted.classifier_).scores(rows) / 1024
    np.testing.assert_allclose(scores, fitted.decision_function(rows / 1024), atol=0.06)


@pytest.mark.parametrize(
    "damage",
    [
        lambda machine: machine["weights"].pop(),
        lambda machine: machine["projection"].clear(),
        lambda machine: machine["centers"][0].__setitem__(0, 5000),
        lambda machine: [row.pop() for row in machine["projection"]],
    ],
)
def test_a_damaged_rhythm_part_is_refused(damage, tmp_path):
    stored = json.loads(rhythm_model().to_json())
    damage(stored["front_end"]["rhythms"]["atrial"])
    (tmp_path / "m.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="a rhythm's classifier"):
        Model.load(tmp_path / "m.json")
