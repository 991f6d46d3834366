from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter
from scipy.stats import zscore

from tests.signals import bump_table, write_table
from vpsvm.trainer import Dataset, InputError
from vpsvm.trainer.evaluation.folds import split
from vpsvm.trainer.evaluation.overlap import trace_origins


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


def cut_recordings(hop, length=64, recordings=20, rows=30):
    """Return shuffled windows of one random process, arbitrary labels, and their true origins."""
    rng = np.random.default_rng(0)
    signals = lfilter([1], [1, -0.9], rng.normal(size=(recordings, length + hop * (rows - 1))))
    windows = sliding_window_view(signals, length, axis=1)[:, ::hop].reshape(-1, length)
    order = rng.permutation(len(windows))
    return windows[order], order // rows, order % rows * hop


@pytest.mark.parametrize("hop", [1, 2, 32, 48])
@pytest.mark.parametrize("scaled", [False, True], ids=["raw", "each row scaled and rounded"])
def test_overlapping_rows_are_traced_to_their_recordings(hop, scaled):
    windows, recordings, starts = cut_recordings(hop)
    origins = trace_origins(zscore(windows, axis=1).round(7) if scaled else windows)
    assert len(set(zip(origins.stretches, recordings, origins.starts - starts, strict=True))) == 20
    assert len(set(origins.stretches)) == 20


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: rng.normal(size=(2000, 64)),
        lambda rng: rng.integers(0, 2, (2000, 64)).astype(float),
        lambda rng: np.pad(rng.normal(size=(500, 20)), [(0, 0), (40, 40)]),
        lambda rng: np.hstack(
            [np.tile(np.arange(40) ** 3 % 17, (50, 1)), rng.normal(size=(50, 300))]
        ),
        lambda rng: np.zeros((50, 30)),
        lambda rng: rng.normal(size=(50, 3)),
    ],
    ids=["noise", "a switch", "padding", "a common start", "silence", "short rows"],
)
def test_unrelated_rows_are_not_joined(make):
    assert trace_origins(make(np.random.default_rng(0))).shared == 0


def test_overlap_does_not_inflate_accuracy(vpsvm, tmp_path):
    windows, recordings, _ = cut_recordings(hop=2)
    table = Dataset(windows, recordings % 2)
    for fold in split(table):
        assert not set(recordings[fold.training]) & set(recordings[fold.validation])

    path = write_table(tmp_path / "rows.csv", table)
    result = vpsvm("deploy", path, "--n-basis", 12, "-o", tmp_path / "out", "--json")
    assert result.json["evaluation"]["accuracy"] < 0.65
    assert "600 of the 600 rows" in result.err
    assert "overlap or repeat" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_one_long_recording_of_each_class_is_split_by_time_with_a_gap():
    windows, recordings, starts = cut_recordings(hop=8, recordings=2, rows=200)
    for fold in split(Dataset(windows, recordings)):
        gaps = np.abs(starts[fold.training, None] - starts[fold.validation])
        assert gaps[recordings[fold.training, None] == recordings[fold.validation]].min() == 64


@pytest.mark.parametrize("groups", [0, 8])
def test_a_repeated_row_is_never_on_both_sides(groups):
    table = bump_table(groups=groups, length=6, rows=80)
    twins = np.arange(80) % 60
    for fold in split(replace(table, windows=table.windows[twins])):
        assert not set(twins[fold.training]) & set(twins[fold.validation])


def test_files_of_one_person_stay_together():
    people = ("ann", "bo", "cy")
    files = [f"{kind}/{who}_{take}" for kind in ("sit", "run") for who in people for take in (1, 2)]
    labels, owners = np.array([name.split("_")[0].split("/") for name in files]).T
    folds = split(Dataset(np.zeros((12, 3)), labels, files, np.zeros(12, int)))
    assert sorted(list(set(owners[fold.validation])) for fold in folds) == [[who] for who in people]
