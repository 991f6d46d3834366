"""The named arrays in a .npy, .npz or .mat file. Nothing is ever unpickled."""

import math
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vpsvm.trainer.data.parsing import parsing, unpacked_size
from vpsvm.trainer.data.tables.cells import as_label
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.arrays import Texts
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.progress import log

Array = NDArray[Any]

_HOW_TO_SAVE = "Save plain arrays of numbers or strings: objects could run code when loaded."


def read_variables(path: Path) -> dict[str, Array]:
    """Return arrays of numbers or text by name. A .npy file's one array is mapped, not read."""
    suffix = path.suffix.lower()
    with parsing(path, f"a {suffix} file"), warnings.catch_warnings(action="ignore"):
        try:
            found = _read_matlab(path) if suffix == ".mat" else _read_numpy(path)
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
    arrays = list(read_variables(path).values())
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
            _require_size(path, unpacked_size(path) // 8)
            file.seek(0)
            with np.load(file, allow_pickle=False) as archive:
                return {name: np.asarray(archive[name]) for name in archive.files}
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    return {name: array[name] for name in array.dtype.names} if array.dtype.names else {"": array}


def _read_matlab(path: Path) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        require(
            not file.read(10).startswith(b"MATLAB 7.3"),
            f"{path} is in MATLAB's version 7.3 format. Save it with the option -v7.",
        )
        file.seek(0)
        _require_size(path, sum(math.prod(shape) for _, shape, _ in whosmat(file)))
        file.seek(0)
        return dict(_flattened(path, loadmat(file, simplify_cells=True)))


def _flattened(
    path: Path, fields: Mapping[str, Any], prefix: str = ""
) -> Iterator[tuple[str, Array]]:
    from scipy.io.matlab import MatlabOpaque

    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(path, value, f"{prefix}{name}.")
        elif isinstance(value, MatlabOpaque):
            log.warning(
                f"{path}: left out a table, string or categorical, which only MATLAB can read. "
                "Convert it with table2array or cellstr."
            )
        elif not name.startswith("__") and isinstance(value, np.ndarray | str | float | int):
            array = np.asarray(value)
            is_cell_of_text = array.dtype == object and all(isinstance(v, str) for v in array.flat)
            yield prefix + name, array.astype(str) if is_cell_of_text else array


def _require_size(path: Path, values: int) -> None:
    limits.require_within(values, limits.MAX_VALUES, f"{path} holds {{}} values", "Split it.")
