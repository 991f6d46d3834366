"""Gives the arrays that Python users pass the types that the readers return."""

import numpy as np
from numpy.typing import ArrayLike

from vpsvm.trainer.data.tables.cells import as_label
from vpsvm.trainer.support.arrays import Floats, Ints, Texts
from vpsvm.trainer.support.errors import InputError, require


def as_floats(values: ArrayLike, what: str) -> Floats:
    """Return floats, without copying an array that already is."""
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return array if array.dtype.kind == "f" else array.astype(float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be real numbers, in rows of one length.")


def as_positions(values: ArrayLike, what: str) -> Ints:
    """Return a vector of sample numbers."""
    array = np.asarray(values)
    is_integer = array.dtype.kind == "i"
    require(
        array.ndim == 1 and (is_integer or (as_floats(array, what) % 1 == 0).all()),
        f"{what} must be a list of whole numbers of samples.",
    )
    return array if is_integer else array.astype(np.int64)


def as_texts(values: ArrayLike, what: str) -> Texts:
    """Return a vector of text, in which numbers are spelled as in files: 1.0 is `1`."""
    array = np.asarray(values)
    require(array.ndim == 1, f"{what} must be a flat list, not of shape {array.shape}.")
    if array.dtype.kind == "U":
        return array
    distinct, indices = np.unique(array.astype(str), return_inverse=True)
    if (missing := np.isin(distinct, ("nan", "None", "<NA>"))[indices]).any():
        raise InputError(f"{what} lack a value at index {np.argmax(missing)}. Fill it in.")
    return np.array([as_label(text) for text in distinct.tolist()], str)[indices]
