"""Writes a model as one C header and one C source file."""

import hashlib
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from vpsvm.codegen import f32, q15
from vpsvm.codegen import interface as codes
from vpsvm.codegen.constants import Constants
from vpsvm.codegen.interface import Interface
from vpsvm.codegen.naming import check_name, label_identifiers, macro_prefix
from vpsvm.codegen.rendering import Helpers, render_c, templates
from vpsvm.codegen.units import Units, input_runs, stream_units
from vpsvm.codegen.unknown import fold_guard
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.arrays import Arithmetic
from vpsvm.trainer.support.errors import require

_FOLDS = {"f32": f32.fold, "q15": q15.fold}
# A main loop may be away this long. Up to 128 samples, a byte can count them on any processor.
_QUEUE_SECONDS = 0.05
_QUEUE_LENGTHS = (32, 128)


@dataclass(frozen=True)
class GeneratedCode:
    """The text of `NAME.h` and `NAME.c`, which need nothing else."""

    interface: Interface
    """The header's constants, and how to encode values for the C."""
    header: str
    """The text of `NAME.h`."""
    source: str
    """The text of `NAME.c`."""


def generate(
    model: Model,
    name: str = "model",
    arithmetic: Arithmetic | None = None,
    *,
    tables_in_ram: bool = False,
) -> GeneratedCode:
    """Return the C for a model.

    Parameters
    ----------
    model : Model
        What to compute.
    name : str
        Names the files, and prefixes the C. A C identifier of at most 40 characters.
    arithmetic : "f32" or "q15", optional
        Floating point, or integers only. By default, the model's own.
    tables_in_ram : bool
        Whether start-up copies the tables to RAM, which has no wait states.
    """
    check_name(name)
    arithmetic = arithmetic or model.arithmetic
    require(arithmetic in _FOLDS, f"There is no arithmetic {arithmetic!r}; use f32 or q15.")
    front_end, constants = model.front_end, _FOLDS[arithmetic](model)
    interface, prefix = _interface(model, name, arithmetic, constants), macro_prefix(name)
    context: dict[str, Any] = {
        **vars(constants),
        "name": name,
        "NAME": prefix,
        "arithmetic": arithmetic,
        "model": model,
        "front_end": front_end,
        "interface": interface,
        "codes": codes,
        "label_identifiers": label_identifiers(model.labels),
        "tables_in_ram": tables_in_ram,
        "TABLE": f"{prefix}_IN_RAM" if tables_in_ram else f"static const {prefix}_FLASH",
        "guard": fold_guard(model, constants.input_units),
        "stream": None,
    }
    helpers = Helpers(context)
    context.update(helpers=helpers, need=helpers.need)
    if interface.stream_channels:
        stream: Any = templates().get_template(f"streams/{front_end.recipe}.c.j2")
        stream = stream.make_module(context)
        require(
            arithmetic in stream.arithmetics,
            f"The recipe {front_end.recipe} cannot run in {arithmetic}. "
            f"Use --arithmetic {stream.arithmetics[0]}.",
        )
        context.update(stream=stream, queue_length=_queue_length(interface.stream_rate))
    header, source = (render_c(f"model.{suffix}.j2", context) for suffix in "hc")
    if prefix != name.upper():
        macros = dict.fromkeys(re.findall(rf"(?m)^(?:#define| {{3}}) {prefix}_([A-Z]\w*)", header))
        header += render_c("aliases.h.j2", {**context, "macros": macros})
    return GeneratedCode(interface, header, source)


def stage_of(function_name: str, name: str) -> str:
    """Return the stage that a function of the generated C belongs to, from its symbol."""
    symbol = function_name.partition(".")[0]  # GCC adds suffixes to specialised copies.
    if symbol == f"{name}_project" or symbol.startswith(f"{name}_view_"):
        return "projection"
    if symbol.startswith(f"{name}_guard_"):
        return "guard"
    if symbol == f"{name}_predict":
        return "kernel"
    return "front end" if symbol.startswith(f"{name}_") else "library"


def _queue_length(rate: float) -> int:
    """Return a power of two that holds the samples of `_QUEUE_SECONDS`, within limits."""
    return int(np.clip(2 ** np.ceil(np.log2(rate * _QUEUE_SECONDS)), *_QUEUE_LENGTHS))


def _interface(model: Model, name: str, arithmetic: Arithmetic, constants: Constants) -> Interface:
    digest = hashlib.sha256(f"{arithmetic}\n{model.to_json()}".encode()).digest()
    front_end, inputs = model.front_end, constants.input_units
    fields = _unit_fields("input", inputs) if inputs else {}
    if "input_scales" in fields:
        fields["input_runs"] = tuple(input_runs(front_end.layout))
    if isinstance(front_end, StreamingFrontEnd):
        fields.update(stream_channels=len(front_end.channels), stream_rate=front_end.rate)
        fields.update(_unit_fields("stream", stream_units(front_end, inputs)) if inputs else {})
    return Interface(
        name=name,
        arithmetic=arithmetic,
        fingerprint=int.from_bytes(digest[:8], "big"),
        input_length=front_end.layout.inputs,
        score_count=len(model.classifier.bias),
        class_count=len(model.labels),
        score_scale=constants.score_scale,
        **fields,
    )


def _unit_fields(kind: str, units: Units) -> dict[str, Any]:
    if units.shared_scale:
        return {f"{kind}_scale": units.shared_scale}
    return {
        f"{kind}_scale": 0.0,
        f"{kind}_scales": tuple(units.scales.tolist()),
        f"{kind}_offsets": tuple(units.offsets.tolist()),
    }
