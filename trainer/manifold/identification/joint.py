"""Sulam, Romano and Talmon's comparison of two dynamical systems: embed their outputs together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from vpsvm.trainer.manifold.diffusion import diffusion_map
from vpsvm.trainer.manifold.identification.metric import whitener
from vpsvm.trainer.manifold.identification.scattering import scatter
from vpsvm.trainer.manifold.identification.separation import Distance, separation
from vpsvm.trainer.support.arrays import Floats
from vpsvm.trainer.support.distances import squared_distances
from vpsvm.trainer.support.errors import require

_DIMENSIONS = 10
_MOST_POINTS = 320
_RIDGE = 30.0
_SMOOTHED_FRAMES = 3
_WIDENING = 15  # At the paper's scale, the median, stray frames take the coordinates.


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Observations in order of time, each with the Mahalanobis metric of those around it."""

    points: Floats
    """Shape (points, features)."""
    axes: Floats
    """Each point's directions of local variation, scaled: shape (points, rank, features)."""
    as_printed: bool

    @staticmethod
    def of(frames: Floats, reach: int, as_printed: bool = False) -> "Trajectory":
        """Estimate each frame's covariance from those within `reach` of it.

        As printed, the logarithm is undone, the local mean removed and the covariance
        pseudo-inverted, which discards much of what tells systems apart. Otherwise the mean stays,
        and `frames`, which should be whitened, keep their own metric in the directions that the
        few neighbours do not span.
        """
        frames = np.exp(frames, dtype=np.float64) if as_printed else frames
        size = min(2 * reach + 1, len(frames))
        starts = np.clip(np.arange(len(frames)) - reach, 0, len(frames) - size)
        neighbours = frames.astype(np.float64)[starts[:, None] + np.arange(size)]
        means = neighbours.mean(axis=1)
        deviations = (neighbours - means[:, None]) / np.sqrt(size)
        variances, mixtures = np.linalg.eigh(deviations @ deviations.mT)
        if as_printed:
            spanned = variances > 1e-8 * variances[:, -1:] + 1e-30
            scales, frames = spanned / np.where(spanned, variances, 1), frames - means
        else:
            scales = 1 / np.sqrt(_RIDGE + variances)  # Woodbury's identity for (I + C / ridge)^-1.
        axes = scales[..., None] * (mixtures.mT @ deviations)
        return Trajectory(frames.astype(np.float32), axes.astype(np.float32), as_printed)

    @staticmethod
    def join(parts: Sequence["Trajectory"], most: int | None = _MOST_POINTS) -> "Trajectory":
        """Put trajectories end to end, thinned evenly to `most` points."""
        rank = min(part.axes.shape[1] for part in parts)
        points = np.concatenate([part.points for part in parts])
        axes = np.concatenate([part.axes[:, -rank:] for part in parts])
        kept = np.linspace(0, len(points) - 1, min(len(points), most or len(points))).astype(int)
        return Trajectory(points[kept], axes[kept], parts[0].as_printed)

    def distances(self) -> Floats:
        """Return every pair's squared distance: the mean of those under its two local metrics."""
        count, rank, features = self.axes.shape
        points = self.points - self.points.mean(axis=0)
        offsets = (self.axes.reshape(-1, features) @ points.T).reshape(count, rank, count)
        offsets -= np.einsum("prf,pf->pr", self.axes, points)[..., None]
        local = np.einsum("prq,prq->pq", offsets, offsets)
        local = (local + local.T) / 2
        if self.as_printed:
            return local
        return np.maximum(squared_distances(points, points) - local, 0)


def smooth(frames: Floats) -> Floats:
    """Average each frame with its neighbours, so that noise and phase matter less."""
    return uniform_filter1d(frames.astype(np.float64), _SMOOTHED_FRAMES, axis=0)


def embed_jointly(known: Trajectory, query: Trajectory) -> tuple[Floats, Floats]:
    """Return the known points and the query's, in one diffusion map of both."""
    squared = Trajectory.join([known, query], most=None).distances()
    scale = float(np.median(squared)) * (1 if known.as_printed else _WIDENING)
    affinity = np.exp(-squared / max(scale, 1e-12))
    modes = diffusion_map(affinity, _DIMENSIONS).modes.astype(np.float64)
    return modes[: len(known.points)], modes[len(known.points) :]


def compare_systems(
    references: Sequence[Floats],
    query: Floats,
    *,
    window: int = 32,
    reach: int = 5,
    distance: Distance = "fisher",
    as_printed: bool = False,
) -> Floats:
    """Return the distance from a signal to each reference signal: the least names its system.

    Parameters
    ----------
    references : sequence of arrays of shape (samples,), in one unit
        A signal of each known system: finite, and at least `window * (10 + reach)` samples long.
    query : array of shape (samples,), in the same unit
        The signal to place, at the same rate and under the same conditions.
    window : int, samples
        What scattering averages over; at least 8.
    reach : int, frames
        To each side of a frame, for its local covariance.
    distance : "fisher", "kl" or "likelihood"
        How far apart two sets of points lie in their joint diffusion map.
    as_printed : bool
        Follow the paper: remove local means, and do not whiten.
    """
    require(window >= 8 and reach >= 1, "window must be at least 8, and reach at least 1.")
    signals = [np.asarray(signal, dtype=np.float64) for signal in (*references, query)]
    fewest = window * (_DIMENSIONS + reach)
    require(
        len(references)
        and all(s.ndim == 1 and len(s) >= fewest and np.isfinite(s).all() for s in signals),
        f"give references and a query that are 1-D and finite, of at least {fewest} samples.",
    )
    frames = [scatter(signal, window) for signal in signals]
    if not as_printed:
        frames = list(map(smooth, frames))
        whitening = whitener([[rows] for rows in frames[:-1]])
        frames = [rows @ whitening for rows in frames]
    *known, asked = (Trajectory.join([Trajectory.of(rows, reach, as_printed)]) for rows in frames)
    return np.array([separation(*embed_jointly(system, asked), distance) for system in known])
