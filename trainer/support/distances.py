"""Distances between rows."""

import numpy as np

from vpsvm.trainer.support.arrays import Floats


def squared_distances(rows: Floats, columns: Floats) -> Floats:
    """Return the squared Euclidean distance from each of `rows` to each of `columns`."""
    centre = columns.mean(axis=0)  # Keeps the expansion below from cancelling.
    rows, columns = rows - centre, columns - centre
    squared = rows @ (-2 * columns.T)
    squared += np.square(rows).sum(axis=1)[:, None]
    squared += np.square(columns).sum(axis=1)
    return np.maximum(squared, 0, out=squared)
