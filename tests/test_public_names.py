"""Every public name is in the manual, and documents each of its arguments."""

import ast
import inspect
import re
import textwrap
from dataclasses import fields, is_dataclass
from importlib import import_module
from itertools import pairwise

import pytest

from tests.support import ROOT

PACKAGES = ["trainer", "trainer.manifold", "codegen", "host"]


def public(package):
    module = import_module(f"vpsvm.{package}")
    assert module.__all__
    return {name: getattr(module, name) for name in module.__all__}


def described(docstring):
    """Return the names in the section Parameters that are followed by some description."""
    section = inspect.cleandoc(docstring or "").partition("Parameters\n----------\n")[2]
    entries = re.findall(r"^([*\w, ]+?)(?: : \S|\n +\S)", section, re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


def described_fields(kind):
    """Return the fields that a docstring follows, or that the command line has help for."""
    names = {field.name for field in fields(kind) if "help" in field.metadata}
    for base in filter(is_dataclass, kind.__mro__):
        body = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0].body
        for first, second in pairwise(body):
            if isinstance(first, ast.AnnAssign) and isinstance(second, ast.Expr):
                names.add(first.target.id)
    return names


def arguments(function):
    names = inspect.signature(function).parameters
    return {name for name in names if name not in ("self", "cls") and not name.startswith("_")}


def undocumented(name, value):
    if not value.__doc__:
        yield name
    if not inspect.isclass(value):
        yield from (f"{name}({each})" for each in arguments(value) - described(value.__doc__))
        return
    if "__init__" in vars(value):
        known = described(value.__doc__) | (
            described_fields(value) if is_dataclass(value) else set()
        )
        yield from (f"{name}({each})" for each in arguments(value.__init__) - known)
    for member in vars(value):
        method = getattr(value, member, None)
        ours = inspect.isroutine(method) and str(getattr(method, "__module__", "")).startswith(
            "vpsvm"
        )
        if ours and not member.startswith("_"):
            yield from undocumented(f"{name}.{member}", method)


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_is_in_the_manual(package):
    reference = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert not [name for name in public(package) if not re.search(rf"`{name}\b", reference)]


@pytest.mark.parametrize("package", PACKAGES)
def test_every_argument_is_documented(package):
    missing = [each for item in public(package).items() for each in undocumented(*item)]
    assert not missing, " ".join(sorted(missing))


def test_a_missing_argument_is_noticed():
    def resample(signal, rate, order):
        """Return the signal at another rate.

        Parameters
        ----------
        signal : array of shape (samples,)
        rate
        """

    assert sorted(undocumented("f", resample)) == ["f(order)", "f(rate)"]
