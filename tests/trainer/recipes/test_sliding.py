from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.sensors import gaits, labelled_stretches, recording_of, sliding_model, with_gaps
from vpsvm.trainer import Events, InputError, RecipeOptions, evaluate, train
from vpsvm.trainer.recipes.base import UNREADABLE, UNSCORED
from vpsvm.trainer.recipes.sliding import labelling
from vpsvm.trainer.training.problem import pose_problem


def wave(hertz, times, rng):
    return np.sin(2 * np.pi * hertz * rng.uniform(0.95, 1.05) * times + rng.uniform(0, 7))


def faint_tone(label, times, rng):
    loud = rng.uniform(0.5, 1.5) * wave(2, times, rng) + rng.uniform(0, 1) * wave(5, times, rng)
    return [loud + 0.15 * (label == "b") * wave(30, times, rng) + rng.normal(0, 0.1, len(times))]


def rotation(label, times, rng):
    angle = rng.uniform(15, 25) * times * (1 if label == "a" else -1)
    return rng.normal([np.cos(angle), np.sin(angle)], 0.1)


def ramp(label, times, rng):
    return [(times - 2.5) * (1 if label == "a" else -1) + rng.normal(0, 0.2, len(times))]


def named(*paths):
    return [recording_of(np.zeros(9), name=Path(path).stem, path=Path(path)) for path in paths]


@pytest.mark.parametrize("make", [faint_tone, rotation, ramp])
def test_classes_carry_over_to_another_recording(make):
    first, second = (labelled_stretches(make, ["a", "b"], rounds=8, seed=seed) for seed in (0, 1))
    assert evaluate(train([first], "sliding", max_iter=20), [second]).accuracy > 0.95


def test_only_windows_wholly_inside_a_range_are_labelled():
    ranges = Events(np.array([0, 20, 45]), np.array(["a", "a", "b"]), np.array([20, 40, 70]))
    joined = labelling.labelled_ranges(recording_of(np.zeros(80), events=ranges), ())
    labels = labelling.window_labels(joined, np.array([0, 15, 30, 31, 45, 60, 61]), 10)
    assert labels.tolist() == ["a", "a", "a", UNSCORED, "b", "b", UNSCORED]


def test_an_instants_label_lasts_until_the_next():
    instants = Events(np.array([5, 30]), np.array(["a", "b"]))
    ranges = labelling.labelled_ranges(recording_of(np.zeros(80), events=instants), ())
    assert ranges.ends.tolist() == [30, 80]


def test_files_without_events_are_labelled_by_their_names():
    sources = named("d/walk_1.csv", "d/walk_2.csv", "d/run (3).csv")
    classes = labelling.file_classes(sources)
    found = [labelling.labelled_ranges(source, classes).labels.tolist() for source in sources]
    assert found == [["walk"], ["walk"], ["run"]]


@pytest.mark.parametrize("count", [1, 3])
def test_no_sample_is_on_both_sides_of_a_fold(count):
    sources = [gaits(seed=seed, rounds=2) for seed in range(count)]
    problem = pose_problem(sources, "sliding", RecipeOptions(hop=0.1), "veb", 0)
    rows, length = problem.rows, problem.front_end.span

    assert np.diff(rows.samples[:2]) < length
    assert len(problem.folds()) >= 3
    for fold in problem.folds():
        fitted, held = rows.take(fold.training), rows.take(fold.validation)
        same_file = fitted.groups[:, None] == held.groups
        assert (np.abs(fitted.samples[:, None] - held.samples)[same_file] >= length).all()


def test_smoothing_averages_the_latest_scores():
    scores = np.array([[3.0], [0], [6], [-3], [0]])
    assert sliding_model().front_end.smooth(scores)[:, 0].tolist() == [3, 1.5, 3, 1, 1]


def test_a_short_gap_is_bridged_and_a_long_one_is_unreadable():
    model, recording = sliding_model(), gaits(seed=1)
    whole = model.front_end.detect(recording)
    rows = model.front_end.detect(with_gaps(recording, (210, 214), (1200, 1300)))
    readable = rows.labels != UNREADABLE

    assert rows.samples[~readable].tolist() == [1200, 1250, 1300]
    assert (model.predict(rows.windows) == model.predict(whole.windows))[readable].all()


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([gaits()], {"window": 0.01}, "is 1 samples"),
        ([gaits()], {"window": 30.0}, "no labelled range holds a whole window"),
        ([gaits()], {"hop": 0.001}, "--hop"),
        ([gaits()], {"smoothing": 0}, "--smoothing"),
        ([replace(gaits(), events=None)], {}, "has no labels"),
        ([gaits(), recording_of(np.zeros(900))], {}, "number of channels"),
    ],
)
def test_what_cannot_work_is_refused(sources, options, message):
    with pytest.raises(InputError, match=message):
        train(sources, "sliding", options=RecipeOptions(**options))
