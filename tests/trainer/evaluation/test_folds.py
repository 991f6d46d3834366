from dataclasses import replace

import numpy as np
import pytest

from tests.signals import bump_table
from vpsvm.trainer import Dataset, InputError
from vpsvm.trainer.evaluation.folds import split


def test_a_group_stays_on_one_side_and_every_row_is_validated_once():
    table = bump_table(groups=7)
    folds = split(table)
    for fold in folds:
        assert not set(table.groups[fold.training]) & set(table.groups[fold.validation])
    assert sorted(np.concatenate([fold.validation for fold in folds])) == list(range(len(table)))


def test_windows_of_one_recording_never_overlap_across_a_fold():
    samples = np.tile(np.arange(0, 1000, 10), 2)
    files = np.repeat(["idle", "busy"], 100)
    for fold in split(Dataset(np.zeros((200, 3)), files, files, samples), span=50):
        assert set(files[fold.training]) == {"idle", "busy"}
        gaps = np.abs(samples[fold.training, None] - samples[fold.validation])
        assert gaps[files[fold.training, None] == files[fold.validation]].min() == 50


def test_synthetic_rows_follow_their_group_and_are_not_validated():
    table = replace(bump_table(groups=4), synthetic=np.arange(60) >= 30)
    for fold in split(table):
        assert not table.synthetic[fold.validation].any()
        assert table.synthetic[fold.training].any()
        assert not set(table.groups[fold.training]) & set(table.groups[fold.validation])


def test_groups_are_never_split_to_make_do():
    table = bump_table()
    with pytest.raises(InputError, match="two or more groups"):
        split(replace(table, groups=table.labels))
