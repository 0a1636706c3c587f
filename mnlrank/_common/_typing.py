"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

__all__ = ["Array", "ArrayLike", "Flags", "Floats", "Integers"]
