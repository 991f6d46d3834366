"""Lets the readers say why they read a file as they did, to whoever asks."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Literal, NamedTuple

Role = Literal["channel", "samples", "time", "counter", "label", "group", "rate", "left out"]


class Finding(NamedTuple):
    """The role of a column, a variable or a whole file, and the reason for it."""

    path: Path
    subject: str
    role: Role
    reason: str


_findings: ContextVar[list[Finding] | None] = ContextVar("findings", default=None)


def explain(path: Path, subject: str, role: Role, reason: str) -> None:
    """Record a finding, if anyone is collecting them."""
    if (findings := _findings.get()) is not None:
        findings.append(Finding(path, subject, role, reason))


@contextmanager
def explaining() -> Iterator[list[Finding]]:
    """Collect the findings of what is read in this block."""
    findings: list[Finding] = []
    token = _findings.set(findings)
    try:
        yield findings
    finally:
        _findings.reset(token)
