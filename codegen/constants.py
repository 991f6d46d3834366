"""What an arithmetic hands to the templates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vpsvm.codegen.projection import Projection


@dataclass(frozen=True, eq=False, kw_only=True)
class Constants:
    """A model folded for one arithmetic. Scales are in counts per unit."""

    projection: Projection
    tables: Mapping[str, Any]
    """For `templates/ARITHMETIC/projection.c.j2`."""
    kernel: Mapping[str, Any]
    """For `templates/kernels/KERNEL.c.j2`."""
    input_scale: float = 1.0
    score_scale: float = 1.0
