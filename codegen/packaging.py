"""What a build system needs to take generated C in, and its self-test."""

import re

from vpsvm.codegen.interface import Interface
from vpsvm.codegen.naming import macro_prefix
from vpsvm.codegen.rendering import templates
from vpsvm.codegen.self_test import known_answers
from vpsvm.trainer.model.trained import Model

_BUILT_MODEL = re.compile(r'(?:add_library\(vpsvm_|"\+<)(\w+)[ .]')
BUILD_FILES = ("CMakeLists.txt", "library.json")
"""Each names the sources of just one model."""


def model_built_by(build_file: str) -> str | None:
    """Return the name of the model that the text of one of our `BUILD_FILES` compiles."""
    found = "by vpsvm" in build_file and _BUILT_MODEL.search(build_file)
    return found[1] if found else None


def companion_files(
    model: Model, interface: Interface, *, library: bool, cmake: bool, self_test: bool
) -> dict[str, str]:
    """Return the text of each file that goes beside `NAME.h` and `NAME.c`, by relative name."""
    name, self_test = interface.name, self_test or library
    chosen: dict[str, str] = {}
    if self_test:
        chosen |= {f"{name}_selftest.h": "selftest.h", f"{name}_selftest.c": "selftest.c"}
    if cmake:
        chosen["CMakeLists.txt"] = "CMakeLists.txt"
    if library:
        chosen |= {manifest: manifest for manifest in ("library.json", "library.properties")}
        chosen["examples/Classify/Classify.ino"] = "example.ino"
    context = {
        "name": name,
        "NAME": macro_prefix(name),
        "interface": interface,
        "self_test": known_answers(model, interface) if self_test else None,
    }
    return {
        file: templates().get_template(f"packaging/{template}.j2").render(context)
        for file, template in chosen.items()
    }
