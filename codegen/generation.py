"""Writes a model as one C header and one C source file."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

from vpsvm.codegen import f32, q15
from vpsvm.codegen import interface as codes
from vpsvm.codegen.constants import Constants
from vpsvm.codegen.interface import Interface
from vpsvm.codegen.naming import check_name
from vpsvm.codegen.rendering import render_c, templates
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.recipes.base import StreamingFrontEnd
from vpsvm.trainer.support.arrays import Arithmetic
from vpsvm.trainer.support.errors import require

_FOLDS = {"f32": f32.fold, "q15": q15.fold}


@dataclass(frozen=True)
class GeneratedCode:
    """The text of `NAME.h` and `NAME.c`, which need nothing else."""

    interface: Interface
    header: str
    source: str


def generate(
    model: Model,
    name: str = "model",
    arithmetic: Arithmetic | None = None,
    *,
    tables_in_ram: bool = False,
) -> GeneratedCode:
    """Return the C for `model`, in its own arithmetic unless another is given."""
    check_name(name)
    arithmetic = arithmetic or model.arithmetic
    require(arithmetic in _FOLDS, f"There is no arithmetic {arithmetic!r}; use f32 or q15.")
    front_end, constants = model.front_end, _FOLDS[arithmetic](model)
    interface = _interface(model, name, arithmetic, constants)
    context = {
        "name": name,
        "NAME": name.upper(),
        "arithmetic": arithmetic,
        "model": model,
        "front_end": front_end,
        "interface": interface,
        "codes": codes,
        "TABLE": f"{name.upper()}_IN_RAM" if tables_in_ram else "static const",
    }
    stream: Any = None
    if interface.stream_channels:
        stream = templates().get_template(f"streams/{front_end.recipe}.c.j2").make_module(context)
        require(
            arithmetic in stream.arithmetics,
            f"The recipe {front_end.recipe} cannot run in {arithmetic}. "
            f"Use --arithmetic {stream.arithmetics[0]}.",
        )
    context.update(vars(constants), stream=stream, tables_in_ram=tables_in_ram)
    header, source = (render_c(f"model.{suffix}.j2", context) for suffix in "hc")
    return GeneratedCode(interface, header, source)


def stage_of(function_name: str, name: str) -> str:
    """Return the stage that a function of the generated C belongs to, from its symbol."""
    symbol = function_name.partition(".")[0]  # GCC adds suffixes to specialised copies.
    stages = {f"{name}_project": "projection", f"{name}_predict": "kernel"}
    return stages.get(symbol, "front end" if symbol.startswith(f"{name}_") else "library")


def _interface(model: Model, name: str, arithmetic: Arithmetic, constants: Constants) -> Interface:
    digest = hashlib.sha256(f"{arithmetic}\n{model.to_json()}".encode()).digest()
    interface = Interface(
        name=name,
        arithmetic=arithmetic,
        fingerprint=int.from_bytes(digest[:8], "big"),
        input_length=model.classifier.layout.inputs,
        score_count=len(model.classifier.bias),
        class_count=len(model.labels),
        input_scale=constants.input_scale,
        score_scale=constants.score_scale,
    )
    front_end = model.front_end
    if not isinstance(front_end, StreamingFrontEnd):
        return interface
    return replace(
        interface,
        stream_channels=len(front_end.channels),
        stream_rate=front_end.rate,
        stream_scale=front_end.stream_scale if arithmetic == "q15" else 1.0,
    )
