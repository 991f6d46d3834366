"""What the second revision of the stream adds, on simulated ECG and the model in the package."""

from dataclasses import replace

import numpy as np
import pytest

from tests.trainer.recipes.ecg.ordeal import NORMAL, TALL_T, VENTRICULAR, beats
from vpsvm.trainer import Model, Recording
from vpsvm.trainer.recipes.base import UNREADABLE

RATE = 360
BLOCKED = np.vstack([NORMAL[0] - [0.02, 0, 0], VENTRICULAR])
"""A bundle branch block: as wide as a ventricular beat, but after a P wave."""
ATRIAL = NORMAL * [[0.8, 1, -1], [1, 1, 1], [1, 1, 1], [1, 1, 1]]


@pytest.fixture(scope="module")
def model():
    return Model.load("ready:ecg")


def recording(*runs):
    """Each run is a shape, its interval in seconds and its number of beats."""
    rng = np.random.default_rng(0)
    intervals = np.concatenate([rng.normal(1, 0.01, count) * step for _, step, count in runs])
    signal = beats(RATE, intervals, [shape for shape, _, count in runs for _ in range(count)])
    return Recording("simulated", signal + rng.normal(0, 0.015, len(signal)), RATE)


def labels(model, *runs):
    """Return a letter for each event: N, S, V, or u for unreadable."""
    rows = model.front_end.detect(recording(*runs, (runs[-1][0], runs[-1][1], 2)))
    return "".join(np.where(rows.labels == UNREADABLE, "u", model.predict(rows.windows)))


@pytest.mark.parametrize("interval", [1.4, 0.8, 0.6, 0.35])
def test_a_ventricular_rhythm_never_becomes_normal(model, interval):
    found = labels(model, (NORMAL, 0.9, 40), (VENTRICULAR, interval, 600), (NORMAL, 0.9, 10))
    assert found[:40] == "N" * 40
    assert found[44:639] == "V" * 595
    assert found[642:650] == "N" * 8


def test_a_wearer_with_bundle_branch_block_is_normal(model):
    assert set(labels(model, (BLOCKED, 0.85, 100))) == {"N"}


def test_a_block_that_sets_in_is_soon_normal(model):
    assert set(labels(model, (NORMAL, 0.85, 40), (BLOCKED, 0.85, 100))[55:]) == {"N"}


def test_an_abrupt_narrow_tachycardia_stays_supraventricular(model):
    found = labels(model, (NORMAL, 0.9, 40), (ATRIAL, 0.4, 300))
    assert found[:40] == "N" * 40
    assert found[40:].count("S") > 0.95 * 300


def test_a_rate_that_rises_by_degrees_stays_normal(model):
    ramp = [(NORMAL, interval, 5) for interval in np.geomspace(0.9, 0.5, 20)]
    assert set(labels(model, (NORMAL, 0.9, 30), *ramp, (NORMAL, 0.5, 100))) == {"N"}


def test_tall_t_waves_are_no_beats(model):
    late = TALL_T + np.outer([0, 0, 0, 1], [0.08, 0.015, -0.2])
    source = recording((late, 1, 60))
    first, second = (replace(model.front_end, revision=n).detect(source) for n in (1, 2))
    assert len(first) > 100
    assert 58 <= len(second) <= 64


def test_a_fall_in_gain_is_followed_sooner(model):
    source = recording((NORMAL, 0.8, 60))
    source.signal[round(16.5 * RATE) :] *= 0.04
    first, second = (
        np.sum(replace(model.front_end, revision=n).detect(source).labels != UNREADABLE)
        for n in (1, 2)
    )
    assert second > first
    assert second >= 56
