"""Synthetic copies of one long series."""

from dataclasses import dataclass

import numpy as np

from vpsvm.trainer.augmentation.network import Network
from vpsvm.trainer.augmentation.nlpca import count_components, delay_embed, smooth_noise
from vpsvm.trainer.augmentation.scaling import Scaling, principal_axes
from vpsvm.trainer.augmentation.settings import DEFAULTS, MOST_VALUES, GeneratorOptions
from vpsvm.trainer.augmentation.similarity import distance_correlation
from vpsvm.trainer.data.gaps import bridge_gaps
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.errors import require
from vpsvm.trainer.support.progress import log

_EMBEDDING = 6
_FEWEST_POINTS = 20
_MOST_POINTS = 5000
_MOST_SCORED = 20_000
_ITERATIONS = 200
_REPEAT_NOISE = 0.1


@dataclass(frozen=True, eq=False)
class SeriesCopies:
    """Copies of a series, sample for sample, and how closely they follow it."""

    copies: Floats
    """Shape (samples, copies). A sample that is missing in the series is missing here too."""
    embedding: int
    lag: int
    components: int
    distance_correlations: Floats
    """Of the series with each of the first `embedding` copies."""
    linear_correlations: Floats
    """The same for as many linear principal components."""
    trajectory: Floats
    """Some rows of that matrix, standardised."""
    curve: Floats
    """Points along the first nonlinear component, in the same space."""


def copy_series(
    series: Floats,
    count: int | None = None,
    seed: int = 0,
    *,
    options: GeneratorOptions = DEFAULTS,
    name: str = "the series",
) -> SeriesCopies:
    """Return `count` synthetic copies of `series`, by default one for each embedding dimension.

    Each column of the reconstructed trajectory matrix is a copy. Beyond those, copies differ by
    smooth noise in the components. In the paper's form, column j runs j lags ahead of the
    series; by default it is moved back into step.

    Parameters
    ----------
    series : array of shape (samples,), in any unit
        Missing samples are NaN, and stay so.
    count : int or None
        The number of copies.
    seed : int
        The same seed gives the same result.
    options : GeneratorOptions
        The choices that apply to `nlpca`.
    name : str
        What messages call the data.
    """
    options.check_for("nlpca")
    series = np.asarray(series, dtype=float)
    require(series.ndim == 1, f"{name} must be one channel.")
    embedding, lag = options.embedding or _EMBEDDING, options.lag or 1
    count, reach = embedding if count is None else count, (embedding - 1) * lag
    require(1 <= count <= MOST_VALUES // max(len(series), 1), f"cannot make {count:,} copies.")
    known = np.isfinite(series)
    complete = delay_embed(known, embedding, lag).all(axis=1) if len(series) > reach else known[:0]
    require(
        complete.sum() >= _FEWEST_POINTS,
        f"{name} is too short: this needs {reach + _FEWEST_POINTS} samples without a gap.",
    )
    scaling = Scaling.of_columns(series[known])
    require(scaling.unit, f"{name} is flat, so there is nothing to copy.")
    bridged = bridge_gaps(np.asarray(scaling.apply(series), np.float64))
    points = delay_embed(np.pad(bridged, reach, mode="edge"), embedding, lag)
    real = reach + np.flatnonzero(complete)

    rng = np.random.default_rng(seed)
    sample = points[rng.permutation(real)[:_MOST_POINTS]]
    components = count_components(sample, options)
    network = Network.fit(sample, components, _ITERATIONS, rng)
    codes = network.encode(points)
    spread = _choose_noise(options, count, embedding) * codes.std(axis=0)
    is_known = delay_embed(np.pad(known, reach, mode="edge"), embedding, lag)
    scored = real[:: len(real) // _MOST_SCORED + 1]
    copies, correlations = np.empty((len(series), count)), []
    for index in range(count):
        column = index % embedding
        moved = codes + spread * smooth_noise(codes.shape, reach, rng)
        made = np.where(is_known[:, column], network.decode(moved)[:, column], np.nan)
        start = reach if options.paper else reach - column * lag
        copies[:, index] = made[start : start + len(series)]
        if index < embedding:
            correlations.append(distance_correlation(points[scored, column], made[scored]))

    along_first = np.zeros((200, components))
    along_first[:, 0] = np.linspace(codes[:, 0].min(), codes[:, 0].max(), len(along_first))
    return SeriesCopies(
        copies=scaling.undo(copies),
        embedding=embedding,
        lag=lag,
        components=components,
        distance_correlations=np.array(correlations),
        linear_correlations=_linear_correlations(points[scored], components)[:count],
        trajectory=sample,
        curve=network.decode(along_first),
    )


def _choose_noise(options: GeneratorOptions, count: int, embedding: int) -> float:
    if options.noise is None:
        return _REPEAT_NOISE if count > embedding else 0.0
    if count > embedding and not options.noise:
        log.warning("without noise there are only %d different copies.", embedding)
    return options.noise


def _linear_correlations(points: Floats, components: int) -> Floats:
    centred = points - points.mean(axis=0)
    axes, _ = principal_axes(centred, components)
    return np.array(list(map(distance_correlation, points.T, (centred @ axes.T @ axes).T)))
