import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Integers
from ._grid import Grid
from ._table import Table

WIDEST: int

def bytes_per_width(depth: int) -> int: ...
def set_keys(counts: Integers) -> NDArray[np.uint64]: ...

class Branching:
    bound: float
    is_fragile: bool
    prefixes: int
    tried: int
    widest: int
    def __init__(
        self,
        table: Table,
        grid: Grid,
        keys: NDArray[np.uint64],
        charges: Floats,
        width: int,
        thin: bool,
        strict: bool,
    ) -> None: ...
    def run(self, incumbent: float) -> Integers | None: ...
