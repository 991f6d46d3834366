import numpy as np
import pytest

from vpsvm.trainer import Dataset, InputError, RecipeOptions
from vpsvm.trainer.recipes.windows import Windows

NAN = np.nan
RAGGED = Dataset(
    [[0, 4, NAN, NAN, NAN, 9, 1, NAN, NAN, NAN], *[[0, 1, 2, 3, 4, 5, 5, 5, 5, 5]] * 3],
    channels=2,
    lengths=[2, 5, 5, 5],
)


def test_rows_of_unequal_length_are_stretched_and_keep_their_length_as_a_feature():
    rows = Windows.design([RAGGED], RecipeOptions()).windows(RAGGED)
    assert rows.windows[0].tolist() == [0, 1, 2, 3, 4, 9, 7, 5, 3, 1, 1]
    assert rows.windows[1].tolist() == [*RAGGED.windows[1], np.log2(5)]


def test_stretched_rows_of_very_different_sizes_are_scaled_and_keep_their_size():
    sizes = np.array([1, 1, 1023, 1023])[:, None]
    table = Dataset(sizes * [-1, 0.5, NAN], lengths=[2] * 4)
    rows = Windows.design([table], RecipeOptions()).windows(table)
    assert rows.windows[0].tolist() == [-0.5, 0.25, 1, 1]
    assert rows.windows[2].tolist() == [-1023 / 1024, 1023 / 2048, 1, 10]


def test_a_table_says_how_many_channels_it_has():
    table = Dataset(np.zeros((4, 12)), channels=3)
    assert Windows.design([table], RecipeOptions()).layout.length == 4
    assert Windows.design([table], RecipeOptions(window_channels=2)).layout.length == 6


def test_what_cannot_be_stretched_is_refused():
    with pytest.raises(InputError, match="differ in length, but the model takes 10"):
        Windows(length=5, channels=2).windows(RAGGED)
    with pytest.raises(InputError, match="cannot be split"):
        Windows.design([RAGGED], RecipeOptions(extras=1))
    with pytest.raises(InputError, match="has 2 channels"):
        Windows(length=5, extras=1, stretches=True).windows(RAGGED)
