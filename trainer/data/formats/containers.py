"""The variables of MATLAB and HDF5 files, read in a process of their own.

Their libraries trust the sizes and types that a file states, so a damaged one can crash them.
"""

import faulthandler
import math
import os
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vpsvm.trainer.data.parsing import needing, parsing
from vpsvm.trainer.data.wording import listed
from vpsvm.trainer.support import limits
from vpsvm.trainer.support.errors import InputError
from vpsvm.trainer.support.progress import log

Array = NDArray[Any]
_Variables = Iterator[tuple[str, Array | None]]
"""None stands for what cannot be read as an array."""

_PATIENCE_SECONDS = 60
_SLOWEST_BYTES_PER_SECOND = 2**19
_IDLE_SECONDS = 10


def read_container(path: Path) -> dict[str, Array]:
    """Return the arrays of a file, with the fields of structs and groups as `outer.inner`."""
    from joblib.externals.loky import BrokenProcessPool

    patience = _PATIENCE_SECONDS + path.stat().st_size / _SLOWEST_BYTES_PER_SECOND
    try:
        found = _worker().submit(_read, Path.cwd(), path).result(patience)
    except (BrokenProcessPool, TimeoutError):
        _worker().shutdown(kill_workers=True)
        _worker.cache_clear()
        raise InputError(
            f"{path} is damaged: the library that reads it gave out. Copy or export it again."
        ) from None
    if others := [name for name, array in found.items() if array is None]:
        log.warning(
            f"{path}: left out {listed(others)}, for being no plain array. In MATLAB, convert "
            "tables, strings and cells with table2array, cellstr or cell2mat."
        )
    return {name: array for name, array in found.items() if array is not None}


@cache
def _worker() -> Any:
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)


def _read(folder: Path, path: Path) -> dict[str, Array | None]:
    faulthandler.disable()
    os.chdir(folder)
    with parsing(path, f"a {path.suffix} file"), warnings.catch_warnings(action="ignore"):
        with path.open("rb") as file:
            is_hdf5 = path.suffix.lower() != ".mat" or file.read(10).startswith(b"MATLAB 7.3")
        return dict(_read_hdf5(path) if is_hdf5 else _read_matlab(path))


def _read_matlab(path: Path) -> _Variables:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        limits.require_values(sum(math.prod(shape) for _, shape, _ in whosmat(file)), path)
        file.seek(0)
        fields = loadmat(file, simplify_cells=True)
    return _flattened(path, {name: v for name, v in fields.items() if name[:2] != "__"}, "", 1)


def _flattened(path: Path, fields: Mapping[str, Any], prefix: str, depth: int) -> _Variables:
    limits.require_depth(depth, path)
    for name, value in fields.items():
        if isinstance(value, Mapping):
            yield from _flattened(path, value, f"{prefix}{name}.", depth + 1)
        elif type(value) is np.ndarray and value.dtype == object:
            is_text = all(isinstance(cell, str) for cell in value.flat)
            yield prefix + name, value.astype(str) if is_text else None
        else:
            is_plain = type(value) is np.ndarray or isinstance(value, str | float | int | complex)
            yield prefix + name, np.asarray(value) if is_plain else None


def _read_hdf5(path: Path) -> _Variables:
    with needing("hdf5", path):
        import h5py

    with h5py.File(path) as file:
        nodes = {"": file}

        def visit(name: str, node: Any) -> None:  # Links to other files are not visited.
            limits.require_depth(name.count("/") + 1, path)
            limits.require_entries(len(nodes), path)
            nodes[name.replace("/", ".")] = node

        file.visititems(visit)
        sets = [node for node in nodes.values() if isinstance(node, h5py.Dataset) and node.shape]
        limits.require_values(sum(n.size * max(n.dtype.itemsize // 8, 1) for n in sets), path)
        for name, node in nodes.items():
            if name.startswith("#"):  # MATLAB's own tables.
                continue
            if isinstance(node, h5py.Dataset):
                yield from _dataset(name, node)
            for key in node.attrs:
                if not key.isupper() and not key.startswith("MATLAB_"):
                    yield f"{name}@{key}", _plain(np.asarray(node.attrs[key]), np.empty(0))


def _dataset(name: str, node: Any) -> _Variables:
    kind = node.attrs.get("MATLAB_class")
    if node.external or node.is_virtual or "MATLAB_object_decode" in node.attrs:
        yield name, None
    elif "MATLAB_empty" in node.attrs or node.shape is None:
        return
    elif kind == b"char":
        yield name, _matlab_text(node)
    elif kind == b"cell":
        cells = [node.file[reference] for reference in node[()].flat]
        is_text = all(cell.attrs.get("MATLAB_class") == b"char" for cell in cells)
        yield name, np.array([_matlab_text(cell).item() for cell in cells]) if is_text else None
    elif node.dtype.names == ("real", "imag"):
        yield name, np.array(1j)
    elif node.dtype.names:
        yield from ((f"{name}.{field}", _plain(node[field], None)) for field in node.dtype.names)
    else:  # MATLAB's axes are stored in reverse.
        yield name, np.asarray(node[()]).T.squeeze() if kind else _plain(np.asarray(node[()]), None)


def _matlab_text(node: Any) -> Array:
    return np.array(["".join(map(chr, row)) for row in np.atleast_2d(node[()]).T]).squeeze()


def _plain(array: Array, otherwise: Array | None) -> Array | None:
    if array.dtype != object:
        return array
    cells = [cell.decode() if isinstance(cell, bytes) else cell for cell in array.flat]
    return np.array(cells) if all(isinstance(cell, str) for cell in cells) else otherwise
