"""The model file: versioned JSON, checked field by field when it is read."""

import json
from collections.abc import Callable
from dataclasses import Field, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from vpsvm.trainer.model.guard import Guard
from vpsvm.trainer.model.provenance import Provenance
from vpsvm.trainer.model.ready import resolve_model
from vpsvm.trainer.recipes import front_end_class
from vpsvm.trainer.support.arrays import Arithmetic, Floats
from vpsvm.trainer.support.errors import InputError, require
from vpsvm.trainer.support.limits import MAX_MODEL_BYTES, require_within
from vpsvm.trainer.support.outputs import write_file
from vpsvm.trainer.support.versions import version_of
from vpsvm.trainer.svm.bases import BASES, Features
from vpsvm.trainer.svm.calibration import Calibration
from vpsvm.trainer.svm.classifier import Classifier
from vpsvm.trainer.svm.kernels import KERNELS
from vpsvm.trainer.svm.layout import Layout
from vpsvm.trainer.svm.views.combined import Views

_FORMAT = "vpsvm-model"
_VERSION = 2

Model = TypeVar("Model")


class _StoredClassifier(msgspec.Struct, forbid_unknown_fields=True):
    layout: Layout
    basis: dict[str, Any]
    features: Features
    offset: list[float]
    scale: list[float]
    kernel: dict[str, Any]
    centers: list[list[float]]
    weights: list[list[float]]
    bias: list[float]
    views: dict[str, Any] | None = None


class _StoredCalibration(msgspec.Struct, forbid_unknown_fields=True):
    input_peak: float
    input_levels: list[float]
    input_spreads: list[float]
    feature_peaks: list[float]
    score_peak: float


class _StoredModel(msgspec.Struct):
    labels: tuple[str, ...]
    arithmetic: Arithmetic
    front_end: dict[str, Any]
    classifier: _StoredClassifier
    calibration: _StoredCalibration
    provenance: dict[str, Any]
    guard: Guard | None = None
    sharpness: float | None = None


def encode_model(model: Any) -> str:
    """Return the text that holds a `Model`. Every number reads back exactly."""
    classifier, front_end = model.classifier, model.front_end
    document = {
        "format": _FORMAT,
        "version": version_needed(model),
        "labels": model.labels,
        "arithmetic": model.arithmetic,
        "provenance": dict(model.provenance),
        "front_end": {"recipe": front_end.recipe, **_plain(front_end)},
        "classifier": {
            **_plain(classifier),
            "basis": {"form": classifier.basis.form, **_plain(classifier.basis)},
            "kernel": {"name": classifier.kernel.name, **_plain(classifier.kernel)},
        }
        | ({"views": classifier.views.to_dict()} if classifier.views else {}),
        "calibration": _plain(model.calibration),
    }
    later = (field.name for field in _written_fields(model) if version_of(field) > 1)
    document |= {name: _plain(getattr(model, name)) for name in later}
    return _indented(document) + "\n"


def decode_model(text: bytes, make: Callable[..., Model]) -> Model:
    """Return the model that `text` holds, or raise `InputError` with the reason."""
    try:
        document = json.loads(text, parse_float=_finite, parse_constant=_finite)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is damaged, or not a vpsvm model ({error})") from None
    require(isinstance(document, dict) and document.get("format") == _FORMAT, "is no vpsvm model")
    version = document.get("version")
    require(type(version) is int and version >= 1, "is damaged: it has no valid format version")
    require(
        version <= _VERSION,
        f"has model format {version}, newer than the {_VERSION} that this release reads. "
        "Upgrade vpsvm",
    )
    try:
        json.dumps(document, ensure_ascii=False).encode()  # Refuses half a surrogate pair.
        return make(**_fields(msgspec.convert(document, _StoredModel)))
    except (msgspec.ValidationError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"is a damaged model: {error}") from None


def read_model(path: Path, make: Callable[..., Model]) -> Model:
    """Read a model file, or `ready:NAME`. Any failure names it."""
    path = resolve_model(path)
    require(path.is_file(), f"{path}: no such model file. Make one with: vpsvm train")
    size = path.stat().st_size
    require_within(size, MAX_MODEL_BYTES, f"{path} has {{}} bytes", "Is it a model file?")
    try:
        return decode_model(path.read_bytes(), make)
    except InputError as error:
        raise InputError(f"{path} {str(error).rstrip('.')}.") from None


def write_model(text: str, path: Path) -> None:
    """Write a model file, replacing nothing but another model."""
    require_within(len(text), MAX_MODEL_BYTES, f"{path} needs {{}} bytes", "Use fewer --centers.")
    write_file(path, text, ours=is_model_file)


def is_model_file(path: Path) -> bool:
    """Tell whether a file starts as those that we write do."""
    with path.open("rb") as file:
        return f'"format": "{_FORMAT}"'.encode() in file.read(64)


def _fields(stored: _StoredModel) -> dict[str, Any]:
    msgspec.convert(stored.provenance, Provenance)
    front_end = front_end_class(str(stored.front_end.get("recipe")))
    classifier = stored.classifier
    return {
        "front_end": msgspec.convert(stored.front_end, front_end),
        "classifier": Classifier(
            **{
                **_with_arrays(classifier),
                "basis": _tagged(classifier.basis, "form", BASES),
                "kernel": _tagged(classifier.kernel, "name", KERNELS),
                "views": None
                if classifier.views is None
                else Views.from_dict(classifier.views, classifier.layout),
            }
        ),
        "labels": stored.labels,
        "calibration": Calibration(**_with_arrays(stored.calibration)),
        "arithmetic": stored.arithmetic,
        "provenance": stored.provenance,
        "guard": stored.guard,
        "sharpness": stored.sharpness,
    }


def _tagged(stored: dict[str, Any], tag: str, choices: dict[str, Any]) -> Any:
    name = str(stored.get(tag))
    require(name in choices, f"{name!r} is none of {', '.join(choices)}")
    return msgspec.convert(stored, choices[name])


def _with_arrays(stored: msgspec.Struct) -> dict[str, Any]:
    def array(name: str, values: list[Any]) -> Floats:
        require(len({np.shape(row) for row in values}) <= 1, f"the rows of {name} differ in length")
        return np.array(values, dtype=np.float64)

    return {
        name: array(name, value) if isinstance(value, list) else value
        for name, value in msgspec.structs.asdict(stored).items()
    }


def _finite(literal: str) -> float:
    number = float(literal)
    require(abs(number) < np.inf, f"{literal[:20]} is not a finite number")
    return number


def _written_fields(value: Any) -> list[Field[Any]]:
    """Leave out the later additions that this value does not use."""
    return [
        field
        for field in fields(value)
        if version_of(field) == 1 or not _is_default(getattr(value, field.name), field)
    ]


def _is_default(member: Any, field: Field[Any]) -> bool:
    return not isinstance(member, np.ndarray) and member == field.default


def version_needed(value: Any) -> int:
    """Return the first version of the format that can hold a model, or a part of one."""
    if isinstance(value, tuple):
        return max(map(version_needed, value), default=1)
    if not is_dataclass(value):
        return 1
    return max(
        (
            max(version_of(f), version_needed(getattr(value, f.name)))
            for f in _written_fields(value)
        ),
        default=1,
    )


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in _written_fields(value)}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _indented(value: Any, margin: str = "\n") -> str:
    """Format JSON with each key, and each row of a matrix, on a line of its own."""
    inner = margin + "  "
    if isinstance(value, dict) and value:
        items = (f"{json.dumps(str(key))}: {_indented(item, inner)}" for key, item in value.items())
        return "{" + inner + f",{inner}".join(items) + margin + "}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[" + inner + f",{inner}".join(map(json.dumps, value)) + margin + "]"
    return json.dumps(value, allow_nan=False)
