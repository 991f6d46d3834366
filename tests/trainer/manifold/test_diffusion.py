from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from vpsvm.trainer import manifold
from vpsvm.trainer.manifold.diffusion import diffusion_map, embed, neighbour_distances
from vpsvm.trainer.manifold.waveforms import align
from vpsvm.trainer.support.distances import squared_distances

SELF_TUNING = partial(neighbour_distances, rank=15)


def test_every_public_name_loads():
    assert all(callable(getattr(manifold, name)) for name in manifold.__all__)


def test_distances_survive_a_large_offset():
    points = (np.random.default_rng(0).normal(size=(20, 5)) + 1e4).astype(np.float32)
    expected = cdist(points, points, "sqeuclidean")
    assert squared_distances(points, points) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("alpha", [0, 1])
def test_embedded_distances_are_diffusion_distances(alpha):
    points = np.random.default_rng(0).normal(size=(30, 2))
    affinity = np.exp(-cdist(points, points, "sqeuclidean"))
    density = affinity.sum(axis=1) ** alpha
    kernel = affinity / np.outer(density, density)
    degrees = kernel.sum(axis=1)
    walk = np.linalg.matrix_power(kernel / degrees[:, None], 3)
    expected = pdist(walk / np.sqrt(degrees / degrees.sum()))
    assert pdist(diffusion_map(affinity, 29, alpha).coordinates(3)) == pytest.approx(expected)


@pytest.mark.parametrize("anchors", [600, 250])
def test_a_spiral_is_unrolled_also_from_a_sample(anchors):
    angles = np.linspace(2, 9, 600)
    spiral = angles[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    first = embed(spiral, partial(neighbour_distances, rank=8), 2, most_anchors=anchors).modes[:, 0]
    assert abs(np.corrcoef(first, angles)[0, 1]) > 0.95


def test_an_outlier_takes_no_coordinate():
    line = np.linspace(0, 1, 300)
    points = np.column_stack([line, 50.0 * (np.arange(300) == 7)])
    assert np.abs(embed(points, SELF_TUNING, 3).modes).max() < 3


def test_identical_points_embed_finitely():
    assert np.isfinite(embed(np.ones((250, 4)), SELF_TUNING, 3).coordinates(2)).all()


def test_cycles_are_aligned_to_a_fraction_of_a_sample():
    rng = np.random.default_rng(0)
    centres = 100 * np.arange(1, 30) + rng.uniform(0, 1, 29)
    signal = np.exp(-0.5 * ((np.arange(3000)[:, None] - centres) / 3) ** 2).sum(axis=1)
    aligned = align(signal, centres + rng.uniform(-3, 3, 29), 12, reach=6)
    assert np.std(aligned - centres) < 0.05
