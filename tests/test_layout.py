"""The rules that keep the packages apart, and the names that they promise."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

# Each folder imports only from those before it.
ORDER = {
    "trainer": [
        "support",
        "data",
        "svm",
        "simulation",
        "augmentation",
        "recipes",
        "model",
        "evaluation",
        "training",
        "manifold",
    ],
    "host": [
        "boards",
        "toolchain",
        "link",
        "emulator",
        "profiling",
        "building",
        "targets",
        "streaming",
        "validation",
        "reporting",
        "workflows",
        "studio",
        "cli",
    ],
}
ALLOWED = {
    "trainer": r"vpsvm\.trainer\b",
    # Code generation sees a `Model` and the values that it is made of, but no files or training.
    "codegen": r"vpsvm\.(codegen|trainer\.(support|svm|recipes|model))\b",
    "firmware": r"vpsvm\.firmware\b",
    "host": r"vpsvm\.(trainer|codegen|firmware|host)\b",
}


def modules(package):
    """Return the path of each module, by its dotted name."""
    names = {
        ".".join(("vpsvm", *path.relative_to(ROOT).with_suffix("").parts)): path
        for path in (ROOT / package).rglob("*.py")
    }
    return {name.removesuffix(".__init__"): path for name, path in names.items()}


def imports(path):
    """Yield every name that a file imports, late imports and those for typing included."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ALLOWED)
def test_a_package_imports_only_what_lies_below_it(package):
    forbidden = [
        f"{module} imports {name}"
        for module, path in modules(package).items()
        for name in imports(path)
        if re.match(r"(vpsvm|tests|benchmarks|hil|pickle)\b", name)
        and not re.match(ALLOWED[package], name)
    ]
    assert not forbidden


@pytest.mark.parametrize("package", ORDER)
def test_folders_import_in_one_order(package):
    rank = {f"vpsvm.{package}.{folder}": place for place, folder in enumerate(ORDER[package])}

    def place_of(name):
        return rank.get(".".join(name.split(".")[:3]), len(rank))

    inside = {name: path for name, path in modules(package).items() if name.count(".") > 1}
    assert not [name for name in inside if place_of(name) == len(rank)], "outside the folders"
    assert not [
        f"{module} imports {name}"
        for module, path in inside.items()
        for name in imports(path)
        if name.startswith(f"vpsvm.{package}.") and place_of(name) > place_of(module)
    ]


@pytest.mark.parametrize("package", ALLOWED)
def test_no_modules_import_each_other_in_a_circle(package):
    known = modules(package)
    graph = {
        module: {name if name in known else name.rpartition(".")[0] for name in imports(path)}
        for module, path in known.items()
    }
    assert set(TopologicalSorter(graph).static_order()) >= set(known)


@pytest.mark.parametrize(
    ("folder", "library"),
    [("validation", "matplotlib"), ("streaming", "matplotlib"), ("workflows", "typer")],
)
def test_drawing_and_parsing_stay_in_their_folders(folder, library):
    paths = modules(f"host/{folder}").values()
    assert not [path for path in paths if any(name.startswith(library) for name in imports(path))]
