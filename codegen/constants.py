"""What an arithmetic hands to the templates."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vpsvm.codegen.projection import Projection
from vpsvm.codegen.units import Units
from vpsvm.codegen.views import FoldedViews


@dataclass(frozen=True, eq=False, kw_only=True)
class Constants:
    """A model folded for one arithmetic."""

    views: FoldedViews | None = None
    """For `templates/views/project.c.j2`. Without them, the next two make the features."""
    projection: Projection | None = None
    tables: Mapping[str, Any] | None = None
    """For `templates/ARITHMETIC/projection.c.j2`."""
    kernel: Mapping[str, Any]
    """For `templates/kernels/KERNEL.c.j2`."""
    input_units: Units | None = None
    """None for f32."""
    score_scale: float = 1.0
    """Counts per unit."""
