"""The rules that keep the packages apart, and the names that they promise."""

import ast
import re
from importlib import import_module

import pytest

from tests.support import ROOT

# Code generation sees a `Model` and the values that it is made of, but no data and no training.
MODEL_PARTS = (
    r"vpsvm\.trainer\.(arrays|errors|model|frontends\.base|svm\.(bases|calibration|classifier|"
    r"kernels|layout))\b"
)
ALLOWED = {
    "trainer": r"vpsvm\.trainer\b",
    "codegen": rf"vpsvm\.codegen\b|{MODEL_PARTS}",
    "firmware": r"(?!)",
    "host": r"vpsvm\.(trainer|codegen|firmware|host)\b",
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ALLOWED)
def test_a_package_imports_only_what_lies_below_it(package):
    forbidden = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in (ROOT / package).rglob("*.py")
        for name in imports(path)
        if re.match(r"(vpsvm|tests|benchmarks|hil|pickle)\b", name)
        and not re.match(ALLOWED[package], name)
    ]
    assert not forbidden


def test_only_the_command_line_imports_the_command_line():
    library = [path for path in (ROOT / "host").rglob("*.py") if path.parent.name != "cli"]
    assert not [path for path in library if any(".host.cli" in name for name in imports(path))]


@pytest.mark.parametrize("package", ["trainer", "trainer.manifold", "codegen", "host"])
def test_every_public_name_is_documented(package):
    module = import_module(f"vpsvm.{package}")
    reference = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert module.__all__
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert re.search(rf"`{name}\b", reference), f"docs/python.md lacks {name}"
