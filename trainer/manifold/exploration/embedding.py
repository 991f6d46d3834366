"""The diffusion map of a signal's cycles, under the paper's kernels or a self-tuning one."""

import numpy as np

from vpsvm.trainer.manifold.diffusion import embed, neighbour_distances
from vpsvm.trainer.manifold.exploration.cycles import SignalKind
from vpsvm.trainer.support.arrays import Floats

DIMENSIONS = 32


def embed_cycles(shapes: Floats, neighbour: int = 15) -> Floats:
    """Return each cycle's coordinates, with its own bandwidth: the distance to this `neighbour`.

    Under one bandwidth for all, an outlier is cut off from the graph and takes a coordinate.
    """
    rank = min(neighbour, max(len(shapes) // 8, 3))
    points = shapes[:, ::2] / max(float(shapes.std()), 1e-30)  # Filtering left half redundant.
    return embed(
        points, lambda squared: neighbour_distances(squared, rank), DIMENSIONS
    ).coordinates(2)


def embed_as_printed(shapes: Floats, kind: SignalKind) -> Floats:
    """Return each cycle's coordinates under the paper's settings for this kind of signal."""

    def bandwidth(squared: Floats) -> Floats:
        lengths = squared if kind == "ecg" else neighbour_distances(squared, 40)
        return np.asarray(np.quantile(lengths, 0.25))

    walk = embed(shapes.astype(np.float64), bandwidth, DIMENSIONS, alpha=1)
    return (walk.coordinates(10 if kind == "ecg" else 1)).astype(np.float32)
