"""The firmware's server as one C file, with which any board can speak the protocol."""

import re
from importlib.resources import files

from vpsvm.codegen.interface import Interface
from vpsvm.codegen.naming import macro_prefix
from vpsvm.codegen.rendering import templates

_FOLDER = "examples/Validate"
# The part of firmware/app that needs no hardware, each file after those that it includes.
_SERVER = (
    "protocol.h",
    "frame.h",
    "device.h",
    "inference.h",
    "server.h",
    "frame.c",
    "inference.c",
    "server.c",
)
_INCLUDE_OR_GUARD = re.compile(r"^#include .*\n|^#ifndef (\w+_H)\n#define \1\n", re.MULTILINE)
_DECLARED_OR_DEFINED = re.compile(r"^(?!static|typedef)(?=\w+ \w+(\(.*|;)$)", re.MULTILINE)


def port_files(interface: Interface) -> dict[str, str]:
    """Return the text of the `Validate` sketch and of the C that it wraps, by relative name."""
    name = interface.name
    context = {"name": name, "NAME": macro_prefix(name), "interface": interface}
    server = "\n".join(map(_for_one_file, _SERVER))
    # Some of the server's own names would be those of a model called `inference` or `wire`.
    server = re.sub(r"\b(?=inference_|wire_event)", "vpsvm_", server)
    server = re.sub(r"\bMODEL_", f"{macro_prefix(name)}_", re.sub(r"\bmodel_", f"{name}_", server))
    outputs = {
        "Validate.ino": "Validate.ino",
        f"{name}_validate.h": "validate.h",
        f"{name}_validate.c": "validate.c",
    }
    return {
        f"{_FOLDER}/{file}": templates()
        .from_string(_text("port", f"{template}.j2"))
        .render(context, server=server)
        for file, template in outputs.items()
    }


def _for_one_file(name: str) -> str:
    """Return a file of the firmware with every name static, so that none clashes with a user's."""
    text = _text("app", name)
    if name.endswith(".h"):
        text = text.removesuffix("#endif\n").replace("\nextern ", "\n")
    text = _DECLARED_OR_DEFINED.sub("static ", _INCLUDE_OR_GUARD.sub("", text))
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def _text(folder: str, name: str) -> str:
    return (files("vpsvm.firmware") / folder / name).read_text(encoding="utf-8")
