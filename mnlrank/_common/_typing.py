"""Names for the array types."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

__all__ = ["ArrayLike", "Flags", "Floats", "Integers"]
