"""Short names for the number types used in signatures."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Texts = NDArray[np.str_]

Arithmetic = Literal["f32", "q15"]
"""What the C computes in: single precision, or 16-bit integers."""
