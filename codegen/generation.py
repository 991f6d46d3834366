"""Writes a model as one C header and one C source file."""

import hashlib
from dataclasses import dataclass

import numpy as np

from vpsvm.codegen import interface as codes
from vpsvm.codegen.interface import Interface
from vpsvm.codegen.naming import check_name
from vpsvm.codegen.rendering import templates
from vpsvm.trainer.errors import require
from vpsvm.trainer.frontends.base import StreamingFrontEnd
from vpsvm.trainer.model import Arithmetic, Model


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
    require(arithmetic == "f32", "q15 has not landed yet.")
    front_end, classifier = model.front_end, model.classifier
    streams = isinstance(front_end, StreamingFrontEnd)
    try:
        text = model.to_json()
    except ImportError:
        text = repr(classifier.weights.tolist())
    digest = hashlib.sha256(f"{arithmetic}\n{text}".encode()).digest()
    interface = Interface(
        name=name,
        arithmetic=arithmetic,
        fingerprint=int.from_bytes(digest[:8], "big"),
        input_length=classifier.layout.inputs,
        score_count=len(classifier.bias),
        class_count=len(model.labels),
        stream_channels=len(front_end.channels) if streams else 0,
        stream_rate=front_end.rate if streams else 0.0,
    )
    context = dict(
        name=name,
        NAME=name.upper(),
        arithmetic=arithmetic,
        model=model,
        front_end=front_end,
        interface=interface,
        codes=codes,
    )
    stream = None
    if streams:
        stream = templates().get_template(f"streams/{front_end.recipe}.c.j2").make_module(context)
        require(arithmetic in stream.arithmetics, f"Recipe {front_end.recipe} has no {arithmetic}.")
    matrix = classifier.layout.project(np.eye(interface.input_length), classifier.transform).T
    context.update(stream=stream, matrix=matrix * classifier.scale[:, None], c=classifier)
    header, source = (templates().get_template(f"model.{x}.j2").render(context) for x in "hc")
    return GeneratedCode(interface, header, source)


def stage_of(function_name: str, name: str) -> str:
    """Return the stage that a function of the generated C belongs to, from its symbol."""
    own = function_name.partition(".")[0].removeprefix(f"{name}_")
    stages = {"project": "projection", "score": "kernel", "predict": "decision"}
    return stages.get(own.partition("_")[0], "front end")
