import numpy as np
import pytest

from benchmarks.augment_series import SERIES, read_series
from tests.trainer.manifold.synthesis.shapes import tones
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.manifold.synthesis.series import copy_series
from vpsvm.trainer.support.errors import InputError


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("name", SERIES)
def test_copies_of_real_series_reach_the_papers_correlation(name):
    embedding, lag, published = SERIES[name]
    made = copy_series(read_series(name), options=GeneratorOptions(embedding=embedding, lag=lag))
    assert made.distance_correlations.mean() >= published


def test_copies_follow_the_series_in_its_own_units_and_all_differ():
    series = 1000 + 50 * tones()
    copies = copy_series(series, 9).copies
    errors = np.sqrt(np.mean((copies - series[:, None]) ** 2, axis=0)) / series.std()
    assert np.all((errors > 0.01) & (errors < 0.3))
    assert np.unique(copies, axis=1).shape == (600, 9)


def test_the_papers_columns_run_ahead_of_the_series():
    series = tones()
    made = copy_series(series, options=GeneratorOptions(paper=True, embedding=3, lag=2))
    assert made.components == 2
    assert np.std(made.copies[:-4, 2] - series[4:]) < 0.2 * np.std(made.copies[:, 2] - series)


def test_missing_samples_stay_missing():
    series = tones()
    series[[0, 100, 101]] = np.nan
    assert np.array_equal(np.isnan(copy_series(series).copies).T, [np.isnan(series)] * 6)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (np.ones(200), "flat"),
        (tones(3), "too short"),
        (np.full(200, np.nan), "too short"),
        (np.ones((200, 2)), "one channel"),
    ],
)
def test_an_unusable_series_gets_a_plain_answer(series, message):
    with pytest.raises(InputError, match=message):
        copy_series(series)
