"""Generates rows as the graph of a function: a few coordinates, and the rest regressed on them."""

import numpy as np

from vpsvm.trainer.augmentation.bernstein import BernsteinRegression
from vpsvm.trainer.augmentation.scaling import count_axes, principal_axes
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.distances import squared_distances

_PAPER_DIMENSION = 20
_PAPER_NOISE = 0.02
_NOISE = 0.6
_NEIGHBOURS = 9  # With the row itself.
_CLOSEST = 3
_EXPLAINED_VARIANCE = 0.99


def generate_frames(
    rows: Floats,
    count: int,
    options: GeneratorOptions,
    rng: np.random.Generator,
    *,
    successive: bool = False,
) -> tuple[Floats, Ints]:
    """Return `count` rows like these scaled ones, and the real row that each owes most to.

    `successive` rows drift from one shape to a similar one, as the cycles of a signal do.
    """
    if options.paper:
        return _chain(rows, count, options, rng)
    mean = rows.mean(axis=0)
    axes, shares = principal_axes(rows - mean, options.dimension or _PAPER_DIMENSION)
    if options.dimension is None:
        axes = axes[: count_axes(shares, _EXPLAINED_VARIANCE)]
    coordinates = (rows - mean) @ axes.T
    rest = rows - coordinates @ axes
    regression = BernsteinRegression.fit(coordinates, rest, options.order, isotropic=True)
    by_distance = np.argsort(squared_distances(coordinates, coordinates), axis=1)
    if successive:
        nearby = by_distance[:, :_NEIGHBOURS]
        parents = _walk(nearby, count, rng)
    else:
        nearby = by_distance[:, _spread_ranks(len(rows))]
        parents = draw_evenly(len(rows), count, rng)
    noise = _NOISE if options.noise is None else options.noise
    drawn = _perturb(coordinates, nearby, parents, noise, rng)
    # The noise of equation 25. Without it, broadband rows would come out smooth and weak.
    unexplained = _perturb(rest - regression.predict(coordinates), nearby, parents, noise, rng)
    return drawn @ axes + regression.predict(drawn) + unexplained, parents


def draw_evenly(size: int, count: int, rng: np.random.Generator) -> Ints:
    """Return `count` indices below `size`, using each once before any is used again."""
    return np.resize(rng.permutation(size), count)


def _spread_ranks(size: int) -> Ints:
    """Return which neighbours to use, from the closest out to half of the class.

    The closest alone are often near-duplicates, as one person's beats are, and add nothing new.
    """
    if size // 2 <= _NEIGHBOURS:
        return np.arange(min(size, _NEIGHBOURS))
    farther = np.geomspace(_CLOSEST + 1, size // 2, _NEIGHBOURS - _CLOSEST).round().astype(int)
    return np.append(np.arange(_CLOSEST), farther - 1)


def _walk(nearby: Ints, count: int, rng: np.random.Generator) -> Ints:
    path = [int(rng.integers(len(nearby)))]
    for step in rng.integers(nearby.shape[1], size=count - 1):
        path.append(nearby[path[-1], step])
    return np.array(path)


def _perturb(
    coordinates: Floats, nearby: Ints, parents: Ints, noise: float, rng: np.random.Generator
) -> Floats:
    """Replace part of each parent's offset from its neighbours by a draw from their spread.

    The noise thus lies along the manifold, and a neighbourhood keeps its variance.
    """
    centres = coordinates[nearby].mean(axis=1)[parents]
    drawn = centres + np.sqrt(1 - noise**2) * (coordinates[parents] - centres)
    for neighbour in nearby.T:
        gains = rng.normal(scale=noise / np.sqrt(nearby.shape[1]), size=(len(parents), 1))
        drawn += gains * (coordinates[neighbour[parents]] - centres)
    return drawn


def _chain(
    rows: Floats, count: int, options: GeneratorOptions, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Equation 88: regress frames on their first samples, and feed in the last of the previous."""
    dimension = min(options.dimension or _PAPER_DIMENSION, max(1, rows.shape[1] - 1))
    regression = BernsteinRegression.fit(rows[:, :dimension], rows, options.order)
    noise = _PAPER_NOISE if options.noise is None else options.noise
    frames, parents = np.empty((count, rows.shape[1])), np.empty(count, dtype=int)
    frame = rows[rng.integers(len(rows))]
    for index in range(count):
        start = rng.normal(frame[-dimension:], noise * np.linalg.norm(frame))
        weights = regression.weights(start[None])[0]
        frames[index] = frame = weights @ rows
        parents[index] = weights.argmax()
    return frames, parents
