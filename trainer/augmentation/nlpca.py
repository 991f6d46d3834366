"""Synthetic copies by delay embedding and nonlinear PCA (Bahador et al., 2021)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from vpsvm.trainer.augmentation.frames import draw_evenly
from vpsvm.trainer.augmentation.network import PAPER_COMPONENTS, Network
from vpsvm.trainer.augmentation.scaling import count_axes, principal_axes
from vpsvm.trainer.augmentation.settings import GeneratorOptions
from vpsvm.trainer.support.arrays import Floats, Ints
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.svm.layout import Layout

_MOST_COMPONENTS = 8
_EXPLAINED_VARIANCE = 0.95
_WINDOW_EMBEDDING = 4
_WINDOW_NOISE = 0.3
_WINDOW_POINTS = 2000
_WINDOW_ITERATIONS = 60


def delay_embed(series: Floats, embedding: int, lag: int) -> Floats:
    """Return the trajectory matrix along the last axis: column j is the series j lags later."""
    return sliding_window_view(series, (embedding - 1) * lag + 1, axis=-1)[..., ::lag]


def count_components(points: Floats, options: GeneratorOptions) -> int:
    """Return the width of the network's middle layer.

    The paper's two components drop much of a broadband signal, so by default there are as many as
    linear PCA needs for most of the variance.
    """
    embedding = points.shape[1]
    if options.dimension:
        require(options.dimension <= embedding, f"--dimension exceeds the embedding, {embedding}.")
        return options.dimension
    if options.paper:
        return PAPER_COMPONENTS
    _, shares = principal_axes(points - points.mean(axis=0), _MOST_COMPONENTS)
    wanted = max(count_axes(shares, _EXPLAINED_VARIANCE), PAPER_COMPONENTS)
    return min(wanted, 2 * embedding // 3)  # Any wider, and a column could pass unchanged.


def copy_windows(
    rows: Floats, layout: Layout, count: int, options: GeneratorOptions, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Return `count` copies of these scaled rows, and the row that each was made from."""
    embedding, lag = options.embedding or min(_WINDOW_EMBEDDING, layout.length), options.lag or 1
    reach = (embedding - 1) * lag
    require(
        1 <= reach < layout.length,
        f"windows of {layout.length} samples are too short for this delay embedding. "
        "Lower --embedding or --lag, or use --method bernstein.",
    )
    noise = options.noise if options.noise is not None else 0 if options.paper else _WINDOW_NOISE
    parents = draw_evenly(len(rows), count, rng)
    columns = (parents + np.arange(count) // len(rows)) % embedding
    signals, extras = layout.split(rows)
    made = []
    for channel in range(layout.channels):
        padded = np.pad(signals[:, channel], ((0, 0), (reach, reach)), mode="edge")
        points = delay_embed(padded, embedding, lag)
        sample = points[tuple(rng.integers(size, size=_WINDOW_POINTS) for size in points.shape[:2])]
        network = Network.fit(sample, count_components(sample, options), _WINDOW_ITERATIONS, rng)
        codes = network.encode(points)
        spread = noise * codes.std(axis=0)
        copies = np.empty((count, layout.length))
        for copy, parent, column in zip(copies, parents, columns, strict=True):
            moved = codes[parent] + spread * smooth_noise(spread.shape, reach, rng)
            start = reach if options.paper else reach - column * lag
            kept = slice(start, start + layout.length)
            copy[:] = network.decode(moved[kept])[:, column]
            if not options.paper:
                # Detail that the network drops returns with its power, but not its waveform.
                dropped = points[parent, kept] - network.decode(codes[parent, kept])
                copy += dropped[:, column] * smooth_noise(copy.shape, reach, rng)
        made.append(copies)
    return np.hstack([*made, extras[parents]]), parents


def smooth_noise(shape: tuple[int, ...], width: int, rng: np.random.Generator) -> Floats:
    """Return noise of unit variance that changes over `width` samples of the first axis."""
    noise = gaussian_filter1d(rng.normal(size=shape), width, axis=0, mode="wrap")
    return noise * np.sqrt(2 * np.sqrt(np.pi) * width)
