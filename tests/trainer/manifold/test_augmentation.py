from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from sklearn.svm import SVC

from tests.trainer.manifold.synthesis.shapes import bumps
from vpsvm.trainer.augmentation.classes import summarise_classes
from vpsvm.trainer.augmentation.rows import generate_rows
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.augmentation.similarity import nearest_distances
from vpsvm.trainer.data.dataset import Dataset
from vpsvm.trainer.data.reading import ReadOptions
from vpsvm.trainer.manifold.synthesis.reading import read_windows
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.svm.layout import Layout

each_method = pytest.mark.parametrize("method", ["bernstein", "nlpca"])
each_form = pytest.mark.parametrize("paper", [False, True])


@each_method
def test_generated_ecg200_rows_are_new_and_teach_a_classifier(data, method):
    train, test = (
        read_windows([data / "ucr" / f"ECG200_{part}.tsv"], ReadOptions())
        for part in ("TRAIN", "TEST")
    )
    made = generate_rows(train, method, 400)
    assert SVC().fit(made.windows, made.labels).score(test.windows, test.labels) >= 0.8
    new, usual = (np.median(nearest_distances(r.windows, train.windows)) for r in (made, test))
    assert usual / 5 <= new <= 1.5 * usual


@each_method
@each_form
def test_each_class_is_made_from_its_own_rows_and_a_seed_repeats_it(method, paper):
    options = GeneratorOptions(paper=paper)
    made, again, other = (generate_rows(bumps(), method, 21, s, options=options) for s in (1, 1, 2))
    assert made.windows.shape == (21, 40)
    assert made.synthetic.all()
    assert np.array_equal(made.windows.argmax(axis=1) < 20, made.labels == "a")
    assert np.array_equal(made.windows, again.windows)
    assert not np.array_equal(made.windows, other.windows)


@pytest.mark.parametrize(
    ("count", "balance", "expected"),
    [
        (None, False, {"a": 20, "b": 8, "c": 2}),
        (15, False, {"a": 10, "b": 4, "c": 1}),
        (1, False, {"a": 1}),
        (None, True, {"b": 12, "c": 18}),
        (10, True, {"b": 2, "c": 8}),
        (60, True, {"a": 10, "b": 22, "c": 28}),
    ],
)
def test_rows_are_shared_between_classes(count, balance, expected):
    assert (
        Counter(generate_rows(bumps((20, 8, 2)), count=count, balance=balance).labels) == expected
    )


def test_equal_classes_need_no_balancing():
    assert generate_rows(bumps(), balance=True).windows.shape == (0, 40)


@each_method
def test_rows_keep_their_parents_group_and_weight(method):
    real = bumps()
    real = replace(real, groups=np.char.upper(real.labels), weights=1.0 + (real.labels == "b"))
    joined = Dataset.join([real, generate_rows(real, method)])
    assert np.array_equal(joined.groups, np.char.upper(joined.labels))
    assert np.array_equal(joined.weights, 1 + (joined.labels == "b"))
    assert joined.synthetic.tolist() == [False] * 60 + [True] * 60


@each_method
@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_units_do_not_matter(method, scale):
    real = bumps((10,))
    scaled = generate_rows(replace(real, windows=real.windows * scale), method)
    assert np.allclose(scaled.windows / scale, generate_rows(real, method).windows)


@each_method
@each_form
@pytest.mark.parametrize(("rows", "length"), [(2, 2), (2, 3000), (3, 5), (100_000, 8)])
def test_any_number_and_length_of_rows(method, paper, rows, length):
    real = Dataset(np.random.default_rng(0).normal(size=(rows, length)))
    made = generate_rows(real, method, 7, options=GeneratorOptions(paper=paper))
    assert made.windows.shape == (7, length)
    assert made.labels is None
    assert np.abs(made.windows).max() < 10


@each_method
def test_channels_and_scalar_features_keep_their_own_ranges(method):
    first, second = bumps((30,)).windows, 1e6 * bumps((30,), seed=1).windows
    interval = np.linspace(0.001, 0.002, 30)
    rows = np.column_stack([first, second, np.full((30, 40), 5.0), interval, np.ones(30)])
    layout = Layout(40, channels=3, extras=2)
    signals, extras = layout.split(generate_rows(Dataset(rows), method, 90, layout=layout).windows)
    assert np.allclose(signals.mean(axis=0)[:2] / [[1], [1e6]], first.mean(axis=0), atol=0.12)
    assert np.all(signals[:, 2] == 5)
    assert 0.001 <= extras[:, 0].min() < extras[:, 0].max() <= 0.002
    assert np.all(extras[:, 1] == 1)


@each_method
def test_near_duplicates_still_give_new_rows(method):
    people = bumps((10,)).windows
    beats = np.random.default_rng(0).normal(people.repeat(12, axis=0), 0.001)
    made = generate_rows(Dataset(beats), method).windows
    apart = np.median(nearest_distances(people, people, rank=2))
    assert np.median(nearest_distances(made, beats)) > apart / 5


@each_method
def test_broadband_rows_keep_their_power(method):
    real = Dataset(np.random.default_rng(0).normal(size=(80, 150)))
    made = generate_rows(real, method).windows
    assert made.std() == pytest.approx(1, abs=0.06)
    assert np.diff(made).std() == pytest.approx(np.sqrt(2), rel=0.06)


def test_a_flat_class_is_passed_over_but_still_sets_the_balance(caplog):
    real = bumps((20, 8))
    real.windows[:20] = 0
    assert Counter(generate_rows(real, balance=True).labels) == {"b": 12}
    assert "class 'a' of bumps is flat" in caplog.text


@each_method
def test_more_noise_gives_newer_rows(method):
    real = bumps((40,))
    made = (generate_rows(real, method, options=GeneratorOptions(noise=n)) for n in (0.1, 1.0))
    low, high = (summarise_classes(real, rows, Layout(40))["a"].novelty for rows in made)
    assert 0 < 1.3 * low < high


@each_method
@pytest.mark.parametrize(
    ("real", "message"),
    [
        (bumps((1, 1)), "class 'a' of bumps has only one row"),
        (Dataset(np.eye(300), np.arange(300).astype(str)), "has 300 classes"),
        (Dataset(np.ones((9, 20))), "flat"),
        (Dataset(np.empty((0, 20))), "no rows"),
        (Dataset(np.array([[1, np.nan], [2, 3]])), "missing values"),
    ],
)
def test_unusable_rows_get_a_plain_answer(method, real, message):
    with pytest.raises(InputError, match=message):
        generate_rows(real, method)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "gan"}, "no method 'gan'"),
        ({"count": 0}, "--count must be"),
        ({"count": 10**8}, "would not fit"),
        ({"layout": Layout(7)}, "40 values a row, not 7"),
        ({"options": GeneratorOptions(lag=2)}, "--lag does not apply"),
        ({"method": "nlpca", "options": GeneratorOptions(lag=20)}, "too short"),
        ({"method": "nlpca", "options": GeneratorOptions(dimension=9)}, "exceeds the embedding"),
    ],
)
def test_bad_choices_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate_rows(bumps(), **arguments)
