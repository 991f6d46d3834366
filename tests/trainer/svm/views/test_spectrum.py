from dataclasses import replace

import numpy as np
import pytest

from vpsvm.trainer import InputError
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.spectrum import Spectrum
from vpsvm.trainer.svm.views.spectrum.levels import OCTAVE, Summary, level
from vpsvm.trainer.svm.views.spectrum.transform import Transform


def noise(*shape, size=1000):
    return np.rint(np.random.default_rng(0).normal(0, size, shape)).astype(np.int16)


def test_a_level_is_a_logarithm_that_never_falls():
    powers = np.unique(np.geomspace(1, 2**31 - 1, 20_000).astype(int))
    assert np.abs(level(powers) / OCTAVE - np.log2(powers)).max() < 0.015
    assert np.diff(level(powers)).min() >= 0


@pytest.mark.parametrize("size", 2 ** np.arange(3, 11))
@pytest.mark.parametrize("loudness", [5, 5000])
def test_the_transform_is_numpys_to_within_its_rounding(size, loudness):
    summary, transform = Summary.of(noise(20, 1, size, size=loudness)), Transform(int(size))
    deviations, shift = summary.deviations[:, 0], summary.shift
    exact = np.abs(np.fft.rfft(deviations * 2.0**shift * transform.taper / 2**15))[:, 1:] / size
    assert exact.mean() > 100
    assert np.abs(np.sqrt(transform(deviations, shift[:, 0])) - exact).max() < 8


@pytest.mark.parametrize("length", [64, 100, 5000])
def test_a_faint_tone_shows_beside_one_40_db_louder(length):
    n = np.arange(length)
    tones = 9000 * np.sin(2 * np.pi * n * 3.5 / 64) + [[0], [90]] * np.sin(2 * np.pi * n * 26 / 64)
    without, with_it = Spectrum(length=length).levels(np.rint(tones).astype(np.int16)[:, None])[
        :, 0
    ]
    assert np.argmax(with_it - without) in (25, 26)
    assert (with_it[25] - with_it.max()) / OCTAVE == pytest.approx(np.log2(1e-4), abs=1)


def test_only_the_statistics_change_with_gain_and_offset():
    counts = noise(8, 2, 100)
    view = replace(Spectrum.design(counts), statistics=((0, "power"), (1, "balance")))
    change = view(counts * 4 + 5000).astype(int) - view(counts)
    assert np.abs(change[:, 0] - 4 * OCTAVE).max() <= 2
    assert np.abs(change[:, 1:]).mean() < 0.02 * OCTAVE


def test_pairs_tell_correlation_and_which_channel_leads():
    angle = 2 * np.pi * np.arange(256) / 32
    waves = np.rint([9000 * np.cos(angle), 50 * np.sin(angle), 700 - 300 * np.cos(angle)])
    view = Spectrum(length=256, pairs=((0, 1, 0), (0, 2, 0), (0, 1, 8), (1, 0, 8)))
    assert view(waves.astype(np.int16)[None])[0] / 4096 == pytest.approx([0, -1, 1, -1], abs=0.04)


def test_kept_features_are_the_same_columns():
    counts = noise(5, 3, 70)
    view = Spectrum.design(counts)
    columns = list(range(4, view.width, 7))
    kept = view.keep(columns)
    assert kept(counts).tolist() == view(counts)[:, columns].tolist()
    assert kept.names(50.0) == [view.names(50.0)[column] for column in columns]
    assert len(kept.work(Layout(70, 3))) == len(columns)


def test_bands_are_named_in_hertz():
    assert Spectrum(length=64, bands=((0, 7, 32),)).names(640) == ["share of 75 to 320 Hz"]


@pytest.mark.parametrize(
    "features",
    [
        {"length": 65},
        {"statistics": ((2, "mean"),)},
        {"bands": ((0, 0, 33),)},
        {"bands": ((1, 0, 3), (0, 0, 3))},
        {"shapes": ((0, 12),)},
        {"pairs": ((0, 1, 64),)},
    ],
    ids=str,
)
def test_features_that_do_not_fit_are_refused(features):
    with pytest.raises(InputError, match="does not fit"):
        Spectrum(**{"length": 64, **features}).check(Layout(64, 2))
