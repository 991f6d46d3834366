"""The named arrays in a .npy, .npz, .mat or HDF5 file. Nothing is ever unpickled."""

import warnings
from pathlib import Path

import numpy as np

from vpsvm.trainer.data.formats.containers import Array, read_container
from vpsvm.trainer.data.parsing import parsing, unpacked_size
from vpsvm.trainer.data.tables.cells import as_label
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Texts
from vpsvm.trainer.support.errors import InputError, require

__all__ = ["Array", "as_labels", "as_vector", "read_only_array", "read_variables"]

_HOW_TO_SAVE = "Save plain arrays of numbers or strings: objects could run code when loaded."


def read_variables(path: Path) -> dict[str, Array]:
    """Return arrays of numbers or text by name. A .npy file's one array is mapped, not read."""
    suffix = path.suffix.lower()
    with parsing(path, f"a {suffix} file"), warnings.catch_warnings(action="ignore"):
        try:
            found = _read_numpy(path) if suffix in (".npy", ".npz") else read_container(path)
        except ValueError as error:
            if "pickle" in str(error) or "Python objects" in str(error):
                raise InputError(f"{path} holds no plain arrays. {_HOW_TO_SAVE}") from None
            raise
        for name, array in found.items():
            require(
                array.dtype.kind != "c",
                f"{path}: {name or 'the array'} is complex. Save its parts as real channels.",
            )
        return {
            name: np.char.decode(array, "utf-8") if array.dtype.kind == "S" else array
            for name, array in found.items()
            if array.dtype.kind in "biufUS" and array.size
        }


def read_only_array(path: Path, content: str) -> Array:
    """Return the array of a file that should hold nothing else."""
    arrays = [array for name, array in read_variables(path).items() if "@" not in name]
    require(len(arrays) == 1, f"{path} must hold one array, of {content}. Save them alone.")
    return arrays[0]


def as_labels(path: Path, values: Array) -> Texts:
    """Return each value in the one spelling of a label."""
    classes, indices = np.unique(values.ravel(), return_inverse=True)
    limits.require_within(
        len(classes), limits.MAX_CLASSES, f"{path} has {{}} classes", "Check its labels."
    )
    labels = np.array([as_label(str(value)) for value in classes.tolist()])[indices]
    if (missing := labels == "nan").any():
        raise InputError(f"{path}: label {np.argmax(missing) + 1} is NaN. Fill it in.")
    return labels


def as_vector(labels: Array) -> Array:
    """Return one label a row: for one-hot rows, the index of the 1."""
    matrix = labels.squeeze()
    is_flags = matrix.ndim == 2 and matrix.dtype.kind != "U" and np.isin(matrix, (0, 1)).all()
    for axis in (1, 0) if is_flags else ():
        if (matrix.sum(axis) == 1).all():
            return matrix.argmax(axis)
    return labels.ravel()


def _read_numpy(path: Path) -> dict[str, Array]:
    with path.open("rb") as file:
        if file.read(2) == b"PK":
            limits.require_values(unpacked_size(path) // 8, path)
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                return {name: np.asarray(archive[name]) for name in archive.files}
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    return {name: array[name] for name in array.dtype.names} if array.dtype.names else {"": array}
